#!/usr/bin/env python3
"""Times `Solution.b` for docs/python.md. Needs the module `vemag`; RAYON_NUM_THREADS=1 gives one core.

The points are random, and none is asked for twice. The first call, which is not timed, has one.
"""

import os
import re
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import vemag

ROOT = Path(__file__).parents[1]
RANDOM = np.random.default_rng(0)


def cpu_seconds(solution: vemag.Solution, calls: Any) -> float:
    """For each of the `calls`, on average."""
    start = time.process_time()
    for points in calls:
        solution.b(points)
    return (time.process_time() - start) / len(calls)


def measure(name: str, solution: vemag.Solution, low: Any, high: Any, many: int = 10**6) -> None:
    first = cpu_seconds(solution, RANDOM.uniform(low, high, (1, 3)))
    one = cpu_seconds(solution, RANDOM.uniform(low, high, (2000, 3)))
    all_at_once = cpu_seconds(solution, RANDOM.uniform(low, high, (1, many, 3)))
    print(
        f"{name}, {solution.summary['mesh']['cells']} cells, order {solution.summary['order']}: "
        f"first call {first:.2f} s, one point {1e6 * one:.0f} µs, {many} points {all_at_once:.2f} s"
    )


def main() -> None:
    tutorial = (ROOT / "docs/tutorial.md").read_text()
    for ending in ["geo", "toml"]:
        Path(f"pull.{ending}").write_text(re.findall(f"(?s)```{ending}\n(.*?)```", tutorial)[0])
    for settings in [{"mesh.refine": 2}, {"accuracy.target": 0.001}]:
        solution = vemag.solve("pull.toml", settings, progress=False)
        measure("The tutorial", solution, -0.012, 0.012)
    measure("The same, beyond the mesh", solution, [-0.05, -0.05, 0.03], [0.05, 0.05, 0.13])
    for order in [1, 3]:
        cells = {"kind": "voronoi", "cells": 5000, "seeds": "random"}
        case = {
            "mesh": {"generate": cells},
            "material": [{"region": "all", "mu_r": 1, "remanence": [0, 0, "x * y"]}],
            "discretization": {"order": order},
        }
        measure("Voronoi cells", vemag.solve(case, progress=False), 0, 1)


if __name__ == "__main__":
    warnings.simplefilter("ignore", vemag.ModelWarning)
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        main()

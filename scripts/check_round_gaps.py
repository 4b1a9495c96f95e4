#!/usr/bin/env python3
"""Checks that round gaps and walls mesh from STEP with no size, and keep their volumes.

    scripts/check_round_gaps.py target/release/vemag-mpi [RATIO...]

It uses the `gmsh` on the PATH. A ratio is a radius over the width of its gap or wall.
"""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from math import pi
from pathlib import Path
from typing import Any

RATIOS = [10, 25, 50, 100, 250]
TOO_THIN = 20000
TOLERANCE = 1e-3

CASE = """
mesh = { file = "parts.step", unit = "mm", air = {} }
discretization.order = 2
material = [{ region = "all", mu_r = 1 }]
"""
HOLLOW = "BooleanDifference(3) = { Volume{1}; Delete; }{ Volume{2}; Delete; };"


@dataclass
class Model:
    script: str
    # Of the solids in mm³, rising.
    volumes: list[float]


def rotor(ratio: float) -> Model:
    """A rotor of radius 25 in its stator."""
    bore = 25 + 25 / ratio
    script = f"""Cylinder(1) = {{0, 0, 0, 0, 0, 20, 40}};
        Cylinder(2) = {{0, 0, 0, 0, 0, 20, {bore}}}; {HOLLOW}
        Cylinder(4) = {{0, 0, 0, 0, 0, 20, 25}};"""
    return Model(script, [pi * 25**2 * 20, pi * (40**2 - bore**2) * 20])


def plunger(ratio: float) -> Model:
    """A rod of radius 5 that is half way into a sleeve."""
    bore = 5 + 5 / ratio
    script = f"""Cylinder(1) = {{0, 0, 0, 0, 0, 16, 9}};
        Cylinder(2) = {{0, 0, 0, 0, 0, 16, {bore}}}; {HOLLOW}
        Cylinder(4) = {{0, 0, 8, 0, 0, 20, 5}};"""
    return Model(script, [pi * 5**2 * 20, pi * (9**2 - bore**2) * 16])


def can(ratio: float) -> Model:
    """A can of radius 40 that is open at the top."""
    wall = 40 / ratio
    script = f"""Cylinder(1) = {{0, 0, 0, 0, 0, 60, 40}};
        Cylinder(2) = {{0, 0, {wall}, 0, 0, 60, {40 - wall}}}; {HOLLOW}"""
    return Model(script, [pi * (40**2 * 60 - (40 - wall) ** 2 * (60 - wall))])


def shell(ratio: float) -> Model:
    """A hollow ball of radius 50."""
    inner = 50 - 50 / ratio
    script = f"Sphere(1) = {{0, 0, 0, 50}}; Sphere(2) = {{0, 0, 0, {inner}}}; {HOLLOW}"
    return Model(script, [4 / 3 * pi * (50**3 - inner**3)])


def check(program: Path, model: Model) -> tuple[dict[str, Any], float]:
    """The summary of `check` on the model as a STEP file, and the seconds that it took."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "parts.geo").write_text(f'SetFactory("OpenCASCADE");\n{model.script}\n')
        Path(folder, "case.toml").write_text(CASE)
        export = ["gmsh", "parts.geo", "-0", "-o", "parts.step"]
        subprocess.run(export, cwd=folder, check=True, capture_output=True, timeout=60)
        start = time.monotonic()
        command = [str(program), "check", "case.toml", "--json", "--threads", "1"]
        run = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, timeout=600, check=False)
        return json.loads(run.stdout), time.monotonic() - start


def meshes(program: Path, shape: Callable[[float], Model], ratio: float) -> bool:
    model = shape(ratio)
    summary, seconds = check(program, model)
    title = f"{shape.__name__:8} 1/{ratio:<6g}{seconds:5.1f} s"
    if summary.get("problems"):
        print(title, "FAILED:", *summary["problems"])
        return False
    regions = summary["mesh"]["regions"]
    volumes = sorted(region["volume"] * 1e9 for name, region in regions.items() if name != "air")
    error = max(abs(found / true - 1) for found, true in zip(volumes, model.volumes, strict=True))
    tangles = (
        ", with tangles" if any("straightened" in text for text in summary["warnings"]) else ""
    )
    print(f"{title}{summary['mesh']['cells']:8} cells, volume off by {100 * error:.4f} %{tangles}")
    return error <= TOLERANCE


def is_refused(program: Path, shape: Callable[[float], Model]) -> bool:
    summary, seconds = check(program, shape(TOO_THIN))
    problem = "".join(summary.get("problems", [])).partition("\n")[0]
    print(f"{shape.__name__:8} 1/{TOO_THIN:<6}{seconds:5.1f} s  {problem or 'NOT REFUSED'}")
    return "too thin" in problem and "cells" in problem


def main() -> None:
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    program = Path(sys.argv[1]).resolve()
    ratios = [float(word) for word in sys.argv[2:]] or RATIOS
    shapes = [rotor, plunger, can, shell]
    passed = [meshes(program, shape, ratio) for shape in shapes for ratio in ratios]
    if len(sys.argv) == 2:
        passed += [is_refused(program, shape) for shape in shapes]
    sys.exit(not all(passed))


if __name__ == "__main__":
    main()

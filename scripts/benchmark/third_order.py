"""The electromagnet at order 3 on two cores, and at larger sizes. See benchmark.sh."""

import argparse
import json
import os
import subprocess
import sys
import time
from functools import partial
from pathlib import Path
from typing import Any

from timing import ELECTROMAGNET, ONE_CORE, ROOT, Ratio, Run, Solver, gmsh, in_turn, judge


def bandwidth() -> float:
    """The bytes in a second that one core moves when it adds two long vectors."""
    import numpy as np

    source, target = np.ones(1 << 27), np.ones(1 << 27)
    start = time.perf_counter()
    for _ in range(5):
        target += source
    return 5 * 3 * source.nbytes / (time.perf_counter() - start)


def streamed(summary: dict[str, Any]) -> float:
    """The bytes in a second that CG reads of the triangle of L, whose entries have 12 bytes.

    Each step reads all rows twice, and those of the vertices twice more.
    """
    vertices, edges, faces, cells = (
        int(summary["mesh"][key]) for key in ("vertices", "edges", "faces", "cells")
    )
    of_vertices = vertices + 5 * edges + 9 * faces + 4 * cells
    of_bubbles = 3 * edges + 19 * faces + 42 * cells
    entries = (4 * of_vertices + 2 * of_bubbles) * summary["solver"]["iterations"]
    return float(12 * entries / summary["seconds"]["solve"])


def products(folder: Path) -> dict[str, float]:
    """The seconds of one product with L, stored and matrix-free."""
    path = folder / "products.json"
    command = ["cargo", "test", "--release", "--lib", "--", "--ignored", "matrix_free"]
    # The build may use all cores.
    subprocess.run([*command[:4], "--no-run"], cwd=ROOT, check=True)
    settings = {**os.environ, "VEMAG_PRODUCTS": str(path)}
    subprocess.run([*ONE_CORE, *command], cwd=ROOT, env=settings, check=True, stdout=sys.stderr)
    return dict(json.loads(path.read_text()))


def row(name: str, run: Run) -> float:
    """Returns the count of unknowns."""
    unknowns, iterations = run.figures["mesh"]["unknowns"], run.figures["solver"]["iterations"]
    costs = f"{run.seconds:.2f} | {run.mebibytes:,.0f}"
    print(f"| {name} | {unknowns:,} | {iterations} | {costs} |", flush=True)
    return float(unknowns)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("folder", type=Path, help="for meshes, which are kept, and scratch files")
    parser.add_argument("--huge", action="store_true", help="also 20M unknowns, in 16 GiB")
    options = parser.parse_args()
    folder = options.folder.resolve()
    folder.mkdir(parents=True, exist_ok=True)
    solver = Solver(options.binary.resolve(), folder)

    def solve(size: float, refine: int = 0, ranks: int = 0, threads: int = 1) -> Run:
        mesh = gmsh(ELECTROMAGNET, folder, {"size": size}, "-bin")
        settings = [f"mesh.file={mesh}", f"mesh.refine={refine}"]
        return solver.solve(Path(f"{ELECTROMAGNET}.toml"), *settings, ranks=ranks, threads=threads)

    print("| Run | Unknowns | Iterations | Seconds | Peak MiB |\n|---|---|---|---|---|")
    ways = {"One core": {}, "Two threads": {"threads": 2}, "mpirun -n 1": {"ranks": 1}}
    ways["mpirun -n 2"] = {"ranks": 2}
    runs = in_turn([partial(solve, 0.013, **way) for way in ways.values()], 3)
    unknowns = min(row(name, run) for name, run in zip(ways, runs, strict=True))
    one, threads, launched, ranks = runs
    large = solve(0.012, refine=1)
    growth = row("One core, ten times the size", large) / unknowns
    if options.huge:
        row("Two threads", solve(0.0196, refine=2, threads=2))

    print("\nPhases on one core:", {k: round(t, 2) for k, t in one.figures["seconds"].items()})
    rate, most = streamed(one.figures), bandwidth()
    print(f"CG reads L at {rate / 1e9:.1f} GB/s, {rate / most:.0%} of {most / 1e9:.1f} GB/s.")
    print("The seconds of one product with L:", products(folder))
    return judge(
        [
            Ratio("One thread over two", one.seconds / threads.seconds, least=1.5),
            Ratio("One rank over two", launched.seconds / ranks.seconds, least=1.6),
            Ratio("Growth of time per unknown", large.seconds / one.seconds / growth, most=1.4),
            Ratio("Growth of memory per unknown", large.mebibytes / one.mebibytes / growth, most=1),
        ]
    )


if __name__ == "__main__":
    sys.exit(main())

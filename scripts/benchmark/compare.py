"""Times vemag-mpi beside its peers, one after another on the same meshes. See benchmark.sh."""

import argparse
import json
import os
import shutil
import subprocess
import sys
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
MODEL = HERE.parents[1] / "meshes/electromagnet/electromagnet"
CONVERGED_ENERGY = 9.09104e-7 + 4.72959e-10 + 3.61521e-8
ONE_CORE = ["taskset", "-c", str(min(os.sched_getaffinity(0)))]
NO_CURRENT = ["current=[]", "boundary=[{ on = 'all', type = 'tangential-h', value = [0, 0, 1] }]"]


@dataclass
class Run:
    seconds: float
    mebibytes: float
    figures: dict[str, Any] = field(default_factory=dict)


def measure(command: list[Any], folder: Path) -> Run:
    """The whole process's time and peak memory, and the JSON that it prints."""
    start = time.perf_counter()
    timed = ["/usr/bin/time", "-f", "%M", "-o", "peak", "timeout", "3600", *map(str, command)]
    out = subprocess.run(timed, cwd=folder, check=True, text=True, stdout=subprocess.PIPE).stdout
    seconds = time.perf_counter() - start
    figures = json.loads(out[out.index("{") :]) if "{" in out else {}
    return Run(seconds, int((folder / "peak").read_text()) / 1024, figures)


class Bench:
    def __init__(self, binary: Path, folder: Path, repeats: int) -> None:
        self.binary, self.folder, self.repeats = binary, folder, repeats
        print("| Solver | Seconds | Peak MiB | Iterations | Energy error |\n|---|---|---|---|---|")

    def mesh(self, size: float, version: str = "msh41") -> Path:
        path = self.folder / f"electromagnet-{size}-{version}.msh"
        if not path.exists():
            options = ["-3", "-v", "1", "-format", version, "-setnumber", "size", str(size)]
            options += ["-setnumber", "curved", "0"]
            subprocess.run(["gmsh", *options, f"{MODEL}.geo", "-o", path], check=True)
        return path

    def row(self, name: str, run: Run, reference: float | None = CONVERGED_ENERGY) -> Run:
        error = f"{100 * (run.figures['energy'] / reference - 1):+.2f} %" if reference else ""
        iterations = run.figures.get("iterations", "")
        print(
            f"| {name} | {run.seconds:.2f} | {run.mebibytes:.0f} | {iterations} | {error} |",
            flush=True,
        )
        return run

    def ours(
        self, mesh: Path, *settings: str, ranks: int = 0, threads: int = 1, once: bool = False
    ) -> Run:
        """With no `ranks`, it runs without a launcher."""
        launcher = ["mpirun", "-n", str(ranks)] if ranks else ONE_CORE if threads == 1 else []
        settings = (f"mesh.file={mesh}", "discretization.order=1", *settings)
        keys = [word for key in settings for word in ("--set", key)]
        runs = []
        for _ in range(1 if once else self.repeats):
            (self.folder / "electromagnet.vtkhdf").unlink(missing_ok=True)
            command = [self.binary, f"{MODEL}.toml", "-q", "--json", "--threads", threads, *keys]
            runs.append(measure([*launcher, *command], self.folder))
        run = sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]
        summary = run.figures
        run.mebibytes = summary["memory"]["sum_bytes"] / 2**20
        summary.update(
            energy=summary["energy"]["total"], iterations=summary["solver"]["iterations"]
        )
        return run

    def ngsolve(self, task: str, mesh: Path) -> Run:
        arrays = mesh.with_suffix(".npz")
        if not arrays.exists():
            from tetrahedra import save_arrays

            save_arrays(mesh, arrays)
        more = [self.folder] if task in ("export", "energy") else []
        run = measure(
            [*ONE_CORE, sys.executable, HERE / "ngsolve_peer.py", task, arrays, *more], self.folder
        )
        run.seconds = run.figures.get("seconds", run.seconds)
        return run

    def ams(self, mesh: Path, cycles: list[int]) -> list[Run]:
        """The full cycle on a matrix made definite, and the quickest one on the singular matrix."""
        flags = ["-O2", "-I/usr/include/hypre", "-o", self.folder / "ams_peer", "-lHYPRE"]
        subprocess.run(["mpicc", str(HERE / "ams_peer.c"), *map(str, flags)], check=True)
        self.ngsolve("export", mesh)
        best = []
        for mass, choices in ((1, [13]), (0, cycles)):
            commands = ([*ONE_CORE, "./ams_peer", ".", cycle, mass] for cycle in choices)
            runs = [measure(command, self.folder) for command in commands]
            run = min(runs, key=lambda run: float(run.figures["seconds"]))
            run.seconds = run.figures["seconds"]
            run.figures.update(self.ngsolve("energy", mesh).figures)
            best.append(run)
        return best

    def getdp(self, size: float) -> Run:
        shutil.copy(HERE / "electromagnet.pro", self.folder)
        options = ["-msh", self.mesh(size, "msh22"), "-solve", "Solve", "-pos", "Energy", "-v", "1"]
        run = measure([*ONE_CORE, "getdp", "electromagnet.pro", *options], self.folder)
        run.figures["energy"] = float((self.folder / "energy.txt").read_text().split()[-1])
        return run


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("folder", type=Path, help="for meshes, which are kept, and scratch files")
    parser.add_argument("--size", type=float, default=0.0079, help="gives 1.14M tetrahedra")
    parser.add_argument("--small-size", type=float, default=0.017, help="for GetDP")
    parser.add_argument("--tenfold-size", type=float, default=0.00722, help="refined once")
    parser.add_argument("--cycles", type=int, nargs="+", default=[13, 14], help="of the AMS peer")
    parser.add_argument("--repeats", type=int, default=3, help="of our runs; the median counts")
    options = parser.parse_args()
    options.folder.mkdir(parents=True, exist_ok=True)
    bench = Bench(options.binary.resolve(), options.folder.resolve(), options.repeats)
    mesh = bench.mesh(options.size)

    one = bench.ours(mesh)
    bench.row(f"vemag-mpi, {one.figures['mesh']['cells']} cells", one)
    launched = bench.row("vemag-mpi, mpirun -n 1", bench.ours(mesh, ranks=1))
    ranks = bench.row("vemag-mpi, mpirun -n 2", bench.ours(mesh, ranks=2))
    threads = bench.row("vemag-mpi, 2 threads", bench.ours(mesh, threads=2))
    full, ams = bench.ams(mesh, options.cycles)
    bench.row("hypre AMS, full cycle with a small mass term: set-up and solve", full)
    bench.row("hypre AMS, quickest settings: set-up and solve", ams)
    minres = bench.row("vemag-mpi, minres", bench.ours(mesh, "solver.method=minres", once=True))
    bench.row("NGSolve, vector potential", bench.ngsolve("vector", mesh))
    free = bench.row("No current: vemag-mpi", bench.ours(mesh, *NO_CURRENT), None)
    scalar = bench.row("No current: NGSolve, scalar potential", bench.ngsolve("scalar", mesh), None)
    small = bench.ours(bench.mesh(options.small_size))
    bench.row(f"vemag-mpi, {small.figures['mesh']['cells']} cells", small)
    bench.row("GetDP, the same mesh", bench.getdp(options.small_size))
    large = bench.ours(bench.mesh(options.tenfold_size), "mesh.refine=1", once=True)
    bench.row(f"vemag-mpi, {large.figures['mesh']['cells']} cells", large)
    many = bench.ours(mesh, ranks=64, once=True)

    growth = large.figures["mesh"]["cells"] / one.figures["mesh"]["cells"]
    minres_solve = sum(minres.figures["seconds"][phase] for phase in ("preconditioner", "solve"))
    ratios = [
        ("Full AMS over our whole run", full.seconds / one.seconds, 6.0, None),
        ("Quickest AMS over our whole run", ams.seconds / one.seconds, 6.0, None),
        ("mpirun -n 1 over mpirun -n 2", launched.seconds / ranks.seconds, 1.4, None),
        ("One thread over two", one.seconds / threads.seconds, 1.25, None),
        ("Peak memory, GiB", one.mebibytes / 1024, None, 0.8),
        (
            f"Time per cell at {growth:.1f} times the size",
            large.seconds / one.seconds / growth,
            None,
            1.4,
        ),
        ("Memory per cell there", large.mebibytes / one.mebibytes / growth, None, 1.0),
        ("minres set-up and solve over the quickest AMS", minres_solve / ams.seconds, None, 2.5),
        (
            "Iterations on 64 ranks over one",
            many.figures["iterations"] / one.figures["iterations"],
            None,
            1.3,
        ),
    ]
    print("\n| Ratio | Measured | Target | |\n|---|---|---|---|")
    missed = 0
    for name, value, least, most in ratios:
        is_met = (least or 0) <= value <= (most or value)
        missed += not is_met
        print(
            f"| {name} | {value:.2f} | {f'≥ {least}' if least else f'≤ {most}'} | {'met' if is_met else 'missed'} |"
        )
    gap = free.figures["energy"] / scalar.figures["energy"] - 1
    print(f"\nWith no current, the two energies differ by {gap:.0e}.")
    print(
        "Our phases on one core:",
        {phase: round(t, 2) for phase, t in one.figures["seconds"].items()},
    )
    report_bandwidth(one.figures)
    return int(missed > 0)


def report_bandwidth(summary: dict[str, Any]) -> None:
    """Counts only the finest level's matrix, which each CG step reads four times, as 12-byte entries."""
    import numpy as np

    source, target = np.ones(1 << 27), np.ones(1 << 27)
    start = time.perf_counter()
    for _ in range(5):
        target += source
    bandwidth = 5 * 3 * source.nbytes / (time.perf_counter() - start)
    entries = summary["mesh"]["vertices"] + 2 * summary["mesh"]["edges"]
    rate = 4 * 12 * entries * summary["iterations"] / summary["seconds"]["solve"]
    print(
        f"The solve streams at least {rate / 1e9:.1f} GB/s, {100 * rate / bandwidth:.0f} % of the {bandwidth / 1e9:.1f} GB/s measured."
    )


if __name__ == "__main__":
    sys.exit(main())

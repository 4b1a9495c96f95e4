"""Times vemag-mpi beside its peers at order 1, on the same meshes. See benchmark.sh."""

import argparse
import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path

from timing import (
    CONVERGED_ENERGY,
    ELECTROMAGNET,
    HERE,
    ONE_CORE,
    Ratio,
    Run,
    Solver,
    gmsh,
    in_turn,
    judge,
    measure,
)

NO_CURRENT = ["current=[]", "boundary=[{ on = 'all', type = 'tangential-h', value = [0, 0, 1] }]"]


class Bench:
    def __init__(self, binary: Path, folder: Path, repeats: int) -> None:
        self.solver, self.folder, self.repeats = Solver(binary, folder), folder, repeats
        print("| Solver | Seconds | Peak MiB | Iterations | Energy error |\n|---|---|---|---|---|")

    def mesh(self, size: float, version: str = "msh41") -> Path:
        return gmsh(ELECTROMAGNET, self.folder, {"size": size, "curved": 0}, "-format", version)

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
        case = Path(f"{ELECTROMAGNET}.toml")
        settings = (f"mesh.file={mesh}", "discretization.order=1", *settings)
        solve = partial(self.solver.solve, case, *settings, ranks=ranks, threads=threads)
        (run,) = in_turn([solve], 1 if once else self.repeats)
        summary = run.figures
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
    parser.add_argument("--repeats", type=int, default=3, help="of our runs; the quickest counts")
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
    free = bench.row("No current: vemag-mpi", bench.ours(mesh, *NO_CURRENT), None)
    scalar = bench.row("No current: NGSolve, scalar potential", bench.ngsolve("scalar", mesh), None)
    small = bench.ours(bench.mesh(options.small_size))
    bench.row(f"vemag-mpi, {small.figures['mesh']['cells']} cells", small)
    bench.row("NGSolve, vector potential", bench.ngsolve("vector", bench.mesh(options.small_size)))
    bench.row("GetDP, the same mesh", bench.getdp(options.small_size))
    large = bench.ours(bench.mesh(options.tenfold_size), "mesh.refine=1", once=True)
    bench.row(f"vemag-mpi, {large.figures['mesh']['cells']} cells", large)
    many = bench.ours(mesh, ranks=64, once=True)

    growth = large.figures["mesh"]["cells"] / one.figures["mesh"]["cells"]
    minres_solve = sum(minres.figures["seconds"][phase] for phase in ("preconditioner", "solve"))
    iterations = many.figures["iterations"] / one.figures["iterations"]
    status = judge(
        [
            Ratio("Full AMS over our whole run", full.seconds / one.seconds, least=6),
            Ratio("Quickest AMS over our whole run", ams.seconds / one.seconds, least=6),
            Ratio("mpirun -n 1 over mpirun -n 2", launched.seconds / ranks.seconds, least=1.4),
            Ratio("One thread over two", one.seconds / threads.seconds, least=1.25),
            Ratio("Peak memory, GiB", one.mebibytes / 1024, most=0.8),
            Ratio("Growth of time per cell", large.seconds / one.seconds / growth, most=1.4),
            Ratio("Growth of memory per cell", large.mebibytes / one.mebibytes / growth, most=1),
            Ratio("minres set-up and solve over AMS", minres_solve / ams.seconds, most=1.7),
            Ratio("Iterations on 64 ranks over one", iterations, most=1.3),
        ]
    )
    gap = free.figures["energy"] / scalar.figures["energy"] - 1
    print(f"\nWith no current, the two energies differ by {gap:.0e}.")
    print(
        "Our phases on one core:",
        {phase: round(t, 2) for phase, t in one.figures["seconds"].items()},
    )
    return status


if __name__ == "__main__":
    sys.exit(main())

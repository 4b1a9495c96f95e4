"""Times vemag-mpi and its peers to the same accuracy, on one core. See benchmark.sh.

Each program runs a ladder of meshes at each order. A rung counts if it and all finer ones are within
the accuracy, so that errors which cancel by luck do not. The quickest such rungs then run in turn.
Our time and GetDP's are the whole process. NGSolve's is its assembly and solve. Meshing is left out.
"""

import argparse
import shutil
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from timing import (
    CONVERGED_ENERGY,
    HERE,
    ONE_CORE,
    ROOT,
    Ratio,
    Run,
    Solver,
    gmsh,
    in_turn,
    judge,
    measure,
)

Sizes = tuple[float, ...]


@dataclass
class Model:
    name: str
    reference: list[float]
    # The numbers of its .geo script that grade a mesh.
    keys: list[str]
    # By program and order, the sizes of ever finer meshes. NGSolve's are those of ngsolve_curved.py.
    ladders: dict[tuple[str, int], list[Sizes]]
    # By accuracy, how many times faster than NGSolve we must be.
    targets: dict[float, float]


MODELS = [
    Model(
        "electromagnet",
        [CONVERGED_ENERGY],
        ["at_rims", "from_rims", "at_coil", "from_coil"],
        {
            ("vemag-mpi", 1): [(0.02, 0.3, 0.03, 0.25), (0.01, 0.15, 0.016, 0.12)],
            ("vemag-mpi", 2): [
                (0.018, 0.7, 0.048, 0.4),
                (0.009, 0.6, 0.04, 0.3),
                (0.004, 0.5, 0.03, 0.2),
            ],
            ("vemag-mpi", 3): [
                (0.03, 1.2, 0.07, 0.6),
                (0.02, 1.0, 0.04, 0.6),
                (0.012, 0.9, 0.03, 0.5),
                (0.007, 0.7, 0.022, 0.35),
                (0.004, 0.7, 0.02, 0.3),
            ],
            ("NGSolve", 1): [(0.04, 0.06, 0.4), (0.02, 0.04, 0.3)],
            ("NGSolve", 2): [(0.02, 0.07, 0.5), (0.01, 0.05, 0.4)],
            ("NGSolve", 3): [
                (0.08, 0.09, 0.7),
                (0.04, 0.09, 0.7),
                (0.02, 0.07, 0.6),
                (0.01, 0.06, 0.5),
            ],
            ("NGSolve", 4): [
                (0.1, 0.12, 0.7),
                (0.08, 0.09, 0.7),
                (0.04, 0.09, 0.7),
                (0.025, 0.09, 0.7),
                (0.02, 0.09, 0.7),
            ],
            ("GetDP", 2): [(0.018, 0.7, 0.048, 0.4), (0.009, 0.6, 0.04, 0.3)],
        },
        {1e-3: 3, 2e-4: 3},
    ),
    Model(
        "team20",
        [8.335, 55.58, 75.36, 80.49],
        ["at_foot", "from_foot", "at_head", "from_head", "at_pole", "from_pole"],
        {
            ("vemag-mpi", 1): [(0.3, 0.5, 0.1, 0.4, 3, 0.3)],
            ("vemag-mpi", 2): [
                (0.2, 0.8, 0.05, 0.8, 6, 0.6),
                (0.2, 0.7, 0.07, 0.7, 4.5, 0.5),
                (0.2, 0.55, 0.05, 0.5, 3, 0.35),
            ],
            ("vemag-mpi", 3): [
                (1, 1.5, 0.1, 1.2, 10, 0.8),
                (0.3, 1.5, 0.1, 1.3, 10, 0.8),
                (0.2, 1.2, 0.05, 1.0, 8, 0.7),
                (0.15, 0.8, 0.04, 0.6, 4, 0.45),
            ],
            ("NGSolve", 2): [(0.5, 10, 0.2, 0.7), (0.7, 4, 0.3, 0.5), (0.5, 3, 0.25, 0.45)],
            ("NGSolve", 3): [(2, 20, 1, 0.7), (1.5, 6, 0.8, 0.6)],
        },
        {1e-2: 5},
    ),
]


@dataclass
class Trial:
    program: str
    order: int
    cells: int
    seconds: float
    error: float
    again: Callable[[], Run]


def ours(solver: Solver, model: Model, order: int, sizes: Sizes) -> Run:
    stem = ROOT / "meshes" / model.name / model.name
    numbers = {"size": 1, **dict(zip(model.keys, sizes, strict=True))}
    mesh = gmsh(stem, solver.folder, numbers, "-bin")
    settings = [f"mesh.file={mesh}", f"discretization.order={order}", "solver.tolerance=1e-3"]
    run = solver.solve(Path(f"{stem}.toml"), *settings)
    summary = run.figures
    values = [summary["energy"]["total"]]
    if "sweep" in summary:
        values = [-4 * at["forces"]["pole"]["force"][2] for at in summary["sweep"]["points"]]
    summary.update(values=values, cells=summary["mesh"]["cells"])
    return run


def ngsolve(solver: Solver, model: Model, order: int, sizes: Sizes) -> Run:
    command = [*ONE_CORE, sys.executable, HERE / "ngsolve_curved.py", model.name, order, *sizes]
    run = measure(command, solver.folder)
    run.seconds = run.figures["seconds"]
    return run


def getdp(solver: Solver, model: Model, order: int, sizes: Sizes) -> Run:
    folder, numbers = solver.folder, {"size": 1, **dict(zip(model.keys, sizes, strict=True))}
    mesh = gmsh(ROOT / "meshes" / model.name / model.name, folder, numbers, "-format", "msh22")
    shutil.copy(HERE / "electromagnet.pro", folder)
    options = ["-msh", mesh, "-setnumber", "order", order, "-solve", "Solve", "-pos", "Energy"]
    run = measure([*ONE_CORE, "getdp", "electromagnet.pro", *options, "-v", "1"], folder)
    run.figures.update(values=[float((folder / "energy.txt").read_text().split()[-1])], cells=0)
    return run


def climb(solver: Solver, model: Model) -> list[Trial]:
    trials = []
    for (program, order), ladder in model.ladders.items():
        for sizes in ladder:
            runner = {"vemag-mpi": ours, "NGSolve": ngsolve, "GetDP": getdp}[program]
            again = partial(runner, solver, model, order, sizes)
            run = again()
            pairs = zip(run.figures["values"], model.reference, strict=True)
            error = max(abs(value / true - 1) for value, true in pairs)
            trials.append(Trial(program, order, run.figures["cells"], run.seconds, error, again))
            line = f"{program}, order {order}, {sizes}: {run.figures['cells']} cells"
            print(f"{line}, {run.seconds:.2f} s, {error:.4%}", file=sys.stderr, flush=True)
    return trials


def quickest(trials: list[Trial], program: str, accuracy: float) -> Trial:
    own = [trial for trial in trials if trial.program == program]
    good = [
        trial
        for at, trial in enumerate(own)
        if all(finer.error <= accuracy for finer in own[at:] if finer.order == trial.order)
    ]
    if not good:
        sys.exit(f"no mesh of {program} reaches an accuracy of {accuracy}")
    return min(good, key=lambda trial: trial.seconds)


def race(model: Model, trials: list[Trial], accuracy: float) -> Ratio:
    best = [quickest(trials, program, accuracy) for program in ("vemag-mpi", "NGSolve")]
    for trial, run in zip(best, in_turn([trial.again for trial in best], 3), strict=True):
        trial.seconds = run.seconds
    cells = [f"{t.seconds:.2f} s, order {t.order}, {t.cells:,} cells" for t in best]
    name, gain = f"`{model.name}` to {100 * accuracy:g} %", best[1].seconds / best[0].seconds
    print(f"| {name} | {' | '.join(cells)} | {gain:.1f} |", flush=True)
    return Ratio(f"{name}: NGSolve's time over ours", gain, least=model.targets[accuracy])


def plot(results: list[list[Trial]], path: Path) -> None:
    import matplotlib.pyplot as plt
    from matplotlib.ticker import LogLocator, NullFormatter

    figure, panels = plt.subplots(1, len(results), figsize=(9, 4.4), layout="constrained")
    for axes, model, trials in zip(panels, MODELS, results, strict=True):
        for program, order in model.ladders:
            some = [t for t in trials if (t.program, t.order) == (program, order)]
            axes.loglog(
                [t.seconds for t in some],
                [t.error for t in some],
                {1: "x-.", 2: "o:", 3: "s-", 4: "^--"}[order],
                color={"vemag-mpi": "#0072b2", "NGSolve": "#d55e00", "GetDP": "#009e73"}[program],
                label=f"{program}, order {order}",
            )
        axes.set(title=model.name, xlabel="seconds", ylabel="relative error")
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter(NullFormatter())
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    plt.rcParams["svg.fonttype"] = "none"
    plt.savefig(path, metadata={"Date": None})


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("folder", type=Path, help="for meshes, which are kept, and the plot")
    options = parser.parse_args()
    solver = Solver(options.binary.resolve(), options.folder.resolve())
    solver.folder.mkdir(parents=True, exist_ok=True)
    results = [climb(solver, model) for model in MODELS]
    print("| | vemag-mpi | NGSolve | Ratio |\n|---|---|---|---|")
    ratios = [
        race(model, trials, accuracy)
        for model, trials in zip(MODELS, results, strict=True)
        for accuracy in model.targets
    ]
    plot(results, solver.folder / "equal-accuracy.svg")
    return judge(ratios)


if __name__ == "__main__":
    sys.exit(main())

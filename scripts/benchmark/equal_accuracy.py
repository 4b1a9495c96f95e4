"""Times vemag-mpi and NGSolve to the same accuracy, on one core. See benchmark.sh.

Each program runs a ladder of meshes at each order, and its quickest run within an accuracy counts.
Ours is the whole process, and NGSolve's is its assembly and solve. Meshing counts for neither.
"""

import argparse
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from compare import CONVERGED_ENERGY, HERE, ONE_CORE, measure


@dataclass
class Model:
    name: str
    reference: list[float]
    # By order, the sizes of the meshes.
    ours: dict[int, list[float]]
    theirs: dict[int, list[float]]
    # By accuracy, how many times faster we must be.
    targets: dict[float, float]


MODELS = [
    Model(
        "electromagnet",
        [CONVERGED_ENERGY],
        ours={2: [0.06, 0.04, 0.028], 3: [0.08, 0.06, 0.05, 0.04, 0.028, 0.022]},
        theirs={2: [0.02, 0.01], 3: [0.08, 0.04, 0.02, 0.01], 4: [0.08, 0.04, 0.02]},
        targets={1e-3: 3, 2e-4: 3},
    ),
    Model(
        "team20",
        [8.335, 55.58, 75.36, 80.49],
        ours={2: [1.0, 0.7], 3: [2.0, 1.5, 1.1]},
        theirs={2: [1.0, 0.4, 0.2], 3: [2.0, 0.7]},
        targets={1e-2: 5},
    ),
]


@dataclass
class Trial:
    program: str
    order: int
    cells: int
    seconds: float
    error: float


def worst_error(model: Model, values: list[float]) -> float:
    return max(abs(value / true - 1) for value, true in zip(values, model.reference, strict=True))


def ours(model: Model, order: int, size: float, binary: Path, folder: Path) -> Trial:
    stem = HERE.parents[1] / "meshes" / model.name / model.name
    mesh = folder / f"{model.name}-{size}-curved.msh"
    if not mesh.exists():
        options = ["-3", "-v", "1", "-bin", "-setnumber", "size", str(size)]
        subprocess.run(["gmsh", *options, f"{stem}.geo", "-o", mesh], check=True)
    settings = [f"mesh.file={mesh}", f"discretization.order={order}", "solver.tolerance=1e-6"]
    keys = [word for key in settings for word in ("--set", key)]
    run = measure([*ONE_CORE, binary, f"{stem}.toml", "-q", "--json", *keys], folder)
    summary: Any = run.figures
    values = [summary["energy"]["total"]]
    if "sweep" in summary:
        values = [-4 * at["forces"]["pole"]["force"][2] for at in summary["sweep"]["points"]]
    cells = summary["mesh"]["cells"]
    return Trial("vemag-mpi", order, cells, run.seconds, worst_error(model, values))


def theirs(model: Model, order: int, size: float, folder: Path) -> Trial:
    command = [*ONE_CORE, sys.executable, HERE / "ngsolve_curved.py", model.name, order, size]
    found = measure(command, folder).figures
    error = worst_error(model, found["values"])
    return Trial("NGSolve", order, found["cells"], found["seconds"], error)


def compare(model: Model, trials: list[Trial]) -> bool:
    is_good = True
    for accuracy, least in model.targets.items():
        cells, seconds = [], []
        for program in ("vemag-mpi", "NGSolve"):
            good = [t for t in trials if t.program == program and t.error <= accuracy]
            best = min(good, key=lambda trial: trial.seconds, default=None)
            seconds.append(best.seconds if best else float("nan"))
            cells.append(
                f"{best.seconds:.2f} s, order {best.order}, {best.cells:,} cells"
                if best
                else "none"
            )
        ratio = seconds[1] / seconds[0]
        print(f"| `{model.name}` to {100 * accuracy:g} % | {' | '.join(cells)} | {ratio:.1f} |")
        is_good &= ratio >= least
    return is_good


def plot(results: list[list[Trial]], path: Path) -> None:
    import matplotlib.pyplot as plt
    from matplotlib.ticker import LogLocator, NullFormatter

    figure, panels = plt.subplots(1, len(results), figsize=(9, 4.2), layout="constrained")
    for axes, model, trials in zip(panels, MODELS, results, strict=True):
        for program, order in dict.fromkeys((t.program, t.order) for t in trials):
            some = [t for t in trials if (t.program, t.order) == (program, order)]
            axes.loglog(
                [t.seconds for t in some],
                [t.error for t in some],
                {2: "o:", 3: "s-", 4: "^--"}[order],
                color="#0072b2" if program == "vemag-mpi" else "#d55e00",
                label=f"{program}, order {order}",
            )
        axes.set(title=model.name, xlabel="seconds", ylabel="relative error")
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter(NullFormatter())
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    plt.rcParams["svg.fonttype"] = "none"
    plt.savefig(path, metadata={"Date": None})


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("folder", type=Path, help="for meshes, which are kept, and the plot")
    options = parser.parse_args()
    binary, folder = options.binary.resolve(), options.folder.resolve()
    folder.mkdir(parents=True, exist_ok=True)
    results = []
    for model in MODELS:
        trials = [ours(model, k, s, binary, folder) for k in model.ours for s in model.ours[k]]
        trials += [theirs(model, k, s, folder) for k in model.theirs for s in model.theirs[k]]
        print(*trials, sep="\n", file=sys.stderr)
        results.append(trials)
    print("| | vemag-mpi | NGSolve | Ratio |\n|---|---|---|---|")
    verdicts = [compare(model, trials) for model, trials in zip(MODELS, results, strict=True)]
    plot(results, folder / "equal-accuracy.svg")
    return int(not all(verdicts))


if __name__ == "__main__":
    sys.exit(main())

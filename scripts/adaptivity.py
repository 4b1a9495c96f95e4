#!/usr/bin/env python3
"""Checks the refinement towards a target. Usage: adaptivity.py BINARY [PLOT.svg]

It takes four models from ungraded meshes to their targets on two ranks, and prints the table of
docs/accuracy.md. With PLOT.svg it also compares adaptive with uniform refinement at a re-entrant
corner of iron, in hexahedra and in Voronoi cells. That needs matplotlib from PyPI.
"""

import json
import math
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from error_bars import error_and_bar, mesh_keys, models

TARGETS = {"team20": 0.005, "electromagnet": 0.001, "cuboid-magnets": 0.003, "force-weak": 0.01}
MOST_SECONDS = 60

# The field does not vary along y. One ampere drives it from z = 0 to z = 1.
CORNER = """
region = [{ name = "iron", where = "x < 0.5 and z < 0.5" }]
material = [{ region = "iron", mu_r = 1000 }, { region = "all", mu_r = 1 }]
boundary = [{ where = "z < 1e-9 or z > 1 - 1e-9", type = "tangential-h" }]
mmf = [{ path = [[1, 0, 0], [1, 0, 1]], amperes = 1 }]
discretization.order = 3
"""


def solve(case: Path, keys: list[str], folder: Path) -> Any:
    options = [word for key in keys for word in ("--set", key)]
    command = ["mpirun", "-n", "2", sys.argv[1], str(case), "-q", "--json", *options]
    run = subprocess.run(
        [*command, "-o", str(folder / "out.vtkhdf")], capture_output=True, timeout=1800, check=False
    )
    # Status 3 is a run that ended at its max_unknowns.
    if run.returncode not in (0, 3):
        sys.exit(run.stderr.decode())
    return json.loads(run.stdout)


def reach_targets(folder: Path) -> bool:
    print(
        "| Model | Target | Cells, first and last | Rounds | Widest bar | Worst error | Seconds |"
    )
    print("|---|---|---|---|---|---|---|")
    is_good = True
    for model in (model for model in models() if model.case.parent.name in TARGETS):
        name = model.case.parent.name
        options = model.meshes[1 if name == "force-weak" else 0]
        keys = [*mesh_keys(model, options, folder), f"accuracy.target={TARGETS[name]}"]
        summary = solve(model.case, keys, folder)
        references = [r for r in model.references if "regions" not in r.path]
        errors = [
            error / size for error, _, size in (error_and_bar(summary, r) for r in references)
        ]
        rounds, seconds = summary["accuracy"]["rounds"], summary["seconds"]["total"]
        print(
            f"| `{name}` | {100 * TARGETS[name]:g} % | {rounds[0]['cells']:,}, {rounds[-1]['cells']:,} "
            f"| {len(rounds)} | {100 * rounds[-1]['relative']:.2g} % | {100 * max(errors):.2g} % | {seconds:.0f} |",
            flush=True,
        )
        is_good &= max(errors) <= TARGETS[name] and seconds < MOST_SECONDS
    return is_good


def corner_energy() -> float:
    """From the plane problem in NGSolve, graded geometrically towards the corner."""
    import ngsolve as ng
    from netgen import occ

    iron, box = occ.Rectangle(0.5, 0.5).Face(), occ.Rectangle(1, 1).Face()
    iron.name = "iron"
    iron.vertices.Max(occ.X + occ.Y).hpref = 1
    shape = occ.Glue([box - iron, iron])
    shape.edges[occ.Y < 1e-6].name = shape.edges[occ.Y > 1 - 1e-6].name = "ends"
    mesh = ng.Mesh(occ.OCCGeometry(shape, dim=2).GenerateMesh(maxh=0.1))
    mesh.RefineHP(9, 0.2)
    space = ng.H1(mesh, order=7, dirichlet="ends")
    u, v = space.TnT()
    mu_r = mesh.MaterialCF({"iron": 1000}, default=1.0)
    matrix = ng.BilinearForm(mu_r * ng.grad(u) * ng.grad(v) * ng.dx).Assemble().mat
    potential = ng.GridFunction(space)
    potential.Set(ng.y, ng.BND)
    inverse = matrix.Inverse(space.FreeDofs(), inverse="sparsecholesky")
    potential.vec.data -= inverse * (matrix * potential.vec).Evaluate()
    return 2e-7 * math.pi * ng.InnerProduct(potential.vec, matrix * potential.vec)


def mirrored_voronoi(count: int, path: Path) -> None:
    """Random Voronoi cells of the unit cube that keep to the planes x = 1/2 and z = 1/2."""
    import numpy as np
    from scipy.spatial import Voronoi

    seeds = np.random.default_rng(1).uniform(0.02, 0.98, (count // 4, 3)) * [0.5, 1, 0.5]
    for axis in (0, 2):
        seeds = np.vstack([seeds, np.where(np.arange(3) == axis, 1 - seeds, seeds)])
    images = [np.where(np.arange(3) == k, w - seeds, seeds) for k in range(3) for w in (0, 2)]
    diagram = Voronoi(np.vstack([seeds, *images]))
    faces: list[list[list[int]]] = [[] for _ in seeds]
    for pair, ridge in zip(diagram.ridge_points, diagram.ridge_vertices, strict=True):
        arms = diagram.vertices[ridge] - diagram.vertices[ridge].mean(axis=0)
        across = np.cross(np.subtract(*diagram.points[pair]), arms[0])
        around = np.argsort(
            np.arctan2(
                arms @ across / np.linalg.norm(across), arms @ arms[0] / np.linalg.norm(arms[0])
            )
        )
        for cell in pair[pair < len(seeds)]:
            faces[cell].append([len(ridge), *np.array(ridge)[around]])
    rows = [[len(cell), *(number for face in cell for number in face)] for cell in faces]
    lines = ["# vtk DataFile Version 4.2", "Voronoi", "ASCII", "DATASET UNSTRUCTURED_GRID"]
    lines += [f"POINTS {len(diagram.vertices)} double"]
    lines += [" ".join(map(str, point)) for point in diagram.vertices.round(14).tolist()]
    lines += [f"CELLS {len(rows)} {sum(len(row) + 1 for row in rows)}"]
    lines += [" ".join(map(str, [len(row), *row])) for row in rows]
    path.write_text("\n".join([*lines, f"CELL_TYPES {len(rows)}", *["42"] * len(rows), ""]))


def plot_corner(folder: Path, plot: Path) -> bool:
    import matplotlib.pyplot as plt
    import numpy as np

    case, energy = folder / "corner.toml", corner_energy()
    case.write_text(CORNER)
    families = {
        "hexahedra": [f"mesh.generate={{kind='box',cells=[{n},{n},{n}]}}" for n in (2, 4, 8, 16)]
    }
    families["Voronoi cells"] = []
    for count in (16, 128, 1024):
        mirrored_voronoi(count, folder / f"{count}.vtk")
        families["Voronoi cells"].append(f"mesh.file={count}.vtk")
    _, axes = plt.subplots(figsize=(6, 4.2), layout="constrained")
    is_good = True
    for (family, meshes), colour in zip(families.items(), ("#0072b2", "#d55e00"), strict=True):
        limits = [f"accuracy={{target=1e-7,max_unknowns={n}}}" for n in (1000, 3000, 10000, 30000)]
        ways = {
            "uniform": [[mesh] for mesh in meshes],
            "adaptive": [[meshes[0], n] for n in limits],
        }
        slopes = []
        for (way, runs), style in zip(ways.items(), ("o--", "s-"), strict=True):
            summaries = [solve(case, keys, folder) for keys in runs]
            unknowns = [summary["mesh"]["unknowns"] for summary in summaries]
            errors = [abs(summary["energy"]["total"] / energy - 1) for summary in summaries]
            slopes.append(np.polyfit(np.log(unknowns), np.log(errors), 1)[0])
            axes.loglog(unknowns, errors, style, color=colour, label=f"{family}, {way}")
            print(f"{family}, {way}: the error falls as the unknowns to the power {slopes[-1]:.2f}")
        is_good &= slopes[1] < 1.5 * slopes[0]
    axes.set(xlabel="unknowns", ylabel="relative error of the energy")
    axes.legend()
    plt.rcParams["svg.fonttype"] = "none"
    plt.savefig(plot, metadata={"Date": None})
    return is_good


def main() -> int:
    with tempfile.TemporaryDirectory() as scratch:
        verdicts = [reach_targets(Path(scratch))]
        verdicts += [plot_corner(Path(scratch), Path(plot)) for plot in sys.argv[2:]]
    return int(not all(verdicts))


if __name__ == "__main__":
    sys.exit(main())

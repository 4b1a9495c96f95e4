#!/usr/bin/env python3
"""Checks that on flat tetrahedra H is NGSolve's solution in the same space, at each order.

Usage: check_nedelec.py BINARY. Needs Gmsh, and ngsolve, h5py and scipy from PyPI.

NGSolve assembles Kikuchi's saddle system with Nédélec's elements on our result's own mesh, and a
direct solver solves it. Orders 2 and 3 have the elements of second order, and order 3 then subtracts
the cubic's gradient that makes the energy least. The only data taken from our results are the mesh,
mu_r and the repaired J. Above order 1 that is linear in each cell, and is the curl of our H at order 3.
"""

import itertools
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import h5py
import netgen.meshing
import ngsolve as ng
import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.linalg import splu

MODEL = Path(__file__).resolve().parents[1] / "meshes/electromagnet/electromagnet"


def per_cell(mesh: Any, values: Any) -> Any:
    function = ng.GridFunction(ng.L2(mesh, order=0))
    function.vec.FV().NumPy()[:] = values
    return function


def solved(form: Any, load: Any) -> Any:
    """The multiplier is set to zero at one vertex, which takes away its free constant."""
    free = np.arange(form.space.ndof) != form.space.Range(1).start
    right = load.Assemble().vec.FV().NumPy()[free]
    matrix = csr_matrix(tuple(map(np.array, form.Assemble().mat.CSR())))[free][:, free].tocsc()
    factors, solution = splu(matrix), ng.GridFunction(form.space)
    unknowns = np.zeros(len(right))
    for _ in range(3):
        unknowns += factors.solve(right - matrix @ unknowns)
    solution.vec.FV().NumPy()[free] = unknowns
    return solution


def linear_current(mesh: Any, file: Any) -> Any:
    """The curl of the quadratic H in a result of order 3."""
    origins = file["vemag/origins"][:]
    coefficients = file["vemag/H_coefficients"][:].reshape(mesh.ne, -1, 3)
    x, y, z = (at - per_cell(mesh, origins[:, k]) for k, at in enumerate((ng.x, ng.y, ng.z)))
    slopes = [{1: 1, 4: 2 * x, 5: y, 6: z}, {2: 1, 5: x, 7: 2 * y, 8: z}]
    slopes += [{3: 1, 6: x, 8: y, 9: 2 * z}]

    def partial(component: int, axis: int) -> Any:
        terms = slopes[axis].items()
        return sum(per_cell(mesh, coefficients[:, m, component]) * slope for m, slope in terms)

    return ng.CF(tuple(partial(j, i) - partial(i, j) for i, j in ((1, 2), (2, 0), (0, 1))))


def their_field(grid: Any, order: int, third: Any) -> tuple[Any, Any]:
    """NGSolve's mesh and its H."""
    cells = netgen.meshing.Mesh(dim=3)
    cells.AddPoints(grid["Points"][:])
    nodes = grid["Connectivity"][:].reshape(-1, 4)
    cells.AddElements(dim=3, index=cells.AddRegion("all", dim=3), data=nodes, base=0)
    mesh = ng.Mesh(cells)
    mu = per_cell(mesh, grid["CellData/mu_r"][:])
    current = ng.CF(tuple(per_cell(mesh, component) for component in grid["CellData/J"][:].T))
    space = ng.HCurl(mesh, order=0) * ng.H1(mesh, order=1)
    if order > 1:
        current = linear_current(mesh, third)
        space = ng.HCurl(mesh, order=2, type1=True) * ng.H1(mesh, order=2)
    (h, p), (v, q) = space.TnT()
    form = ng.BilinearForm(
        (ng.curl(h) * ng.curl(v) + mu * (ng.grad(p) * v + h * ng.grad(q))) * ng.dx
    )
    field = solved(form, ng.LinearForm(current * ng.curl(v) * ng.dx)).components[0]
    if order < 3:
        return mesh, field
    potentials = ng.H1(mesh, order=order)
    p, q = potentials.TnT()
    stiffness = ng.BilinearForm(mu * ng.grad(p) * ng.grad(q) * ng.dx).Assemble()
    load = ng.LinearForm(mu * field * ng.grad(q) * ng.dx).Assemble()
    free, potential = potentials.FreeDofs(), ng.GridFunction(potentials)
    free.Clear(0)
    potential.vec.data = stiffness.mat.Inverse(free, inverse="sparsecholesky") * load.vec
    return mesh, field - ng.grad(potential)


def distance(file: Any, order: int, third: Any) -> float:
    """In L², and relative: of the cell means at order 1, and of the whole fields above that."""
    mesh, field = their_field(file["VTKHDF"], order, third)
    rule = ng.IntegrationRule(ng.TET, 0 if order == 1 else 4)
    points = mesh.MapToAllElements(rule, ng.VOL)
    theirs = field(points).reshape(mesh.ne, -1, 3)
    if order == 2:
        # A result holds the linear field that is nearest to H in each cell.
        linear = np.array([[1, *point] for point in rule.points])
        weighted = linear.T * np.array(rule.weights)
        theirs = linear @ np.linalg.solve(weighted @ linear, weighted) @ theirs
    ours = file["VTKHDF/CellData/H"][:][:, None]
    if order > 1:
        positions = ng.CF((ng.x, ng.y, ng.z))(points).reshape(theirs.shape)
        x, y, z = np.moveaxis(positions - file["vemag/origins"][:][:, None], 2, 0)
        terms = [np.ones_like(x), x, y, z, x * x, x * y, x * z, y * y, y * z, z * z]
        coefficients = file["vemag/H_coefficients"][:].reshape(mesh.ne, -1, 3)
        ours = np.einsum("mcq,cmk->cqk", terms[: coefficients.shape[1]], coefficients)
    volumes = np.array(ng.Integrate(ng.CF(1), mesh, element_wise=True))
    weights = np.outer(volumes, np.abs(rule.weights))[..., None]
    return np.sqrt((weights * (ours - theirs) ** 2).sum() / (weights * theirs**2).sum())


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        mesh = Path(folder, "mesh.msh")
        options = ["-setnumber", "size", "0.06", "-setnumber", "curved", "0"]
        subprocess.run(["gmsh", "-3", "-v", "1", *options, f"{MODEL}.geo", "-o", mesh], check=True)
        worst = 0.0
        for order, method in itertools.product((3, 2, 1), ("nullspace", "minres")):
            result = Path(folder, f"{order}.vtkhdf")
            keys = [f"mesh.file={mesh}", f"solver.method={method}", "solver.tolerance=1e-10"]
            keys += [f"discretization.order={order}"]
            options = [word for key in keys for word in ("--set", key)]
            command = [sys.argv[1], f"{MODEL}.toml", "--json", "-o", str(result), *options]
            subprocess.run(command, check=True, timeout=300, capture_output=True)
            with h5py.File(result) as file, h5py.File(Path(folder, "3.vtkhdf")) as third:
                gap, cells = distance(file, order, third), len(file["VTKHDF/Types"])
            print(
                f"order {order}, {method}: on {cells} cells H differs from NGSolve's by {gap:.1e}"
            )
            worst = max(worst, gap)
    return int(not worst < 1e-7)


if __name__ == "__main__":
    sys.exit(main())

#!/usr/bin/env python3
"""Checks that on flat tetrahedra H is NGSolve's solution in the same space, at each order.

Usage: check_nedelec.py BINARY. Needs Gmsh, and ngsolve, h5py and scipy from PyPI.

NGSolve assembles Kikuchi's saddle system with Nédélec's elements on our result's own mesh, and a
direct solver solves it. At orders 2 and 3 it then subtracts the gradient of that degree which makes
the energy least. The only data taken from the result are the mesh, mu_r and the repaired J.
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
    """The last unknown is set to zero, which takes away a potential's free constant."""
    right = load.Assemble().vec.FV().NumPy()[:-1]
    matrix = csr_matrix(tuple(map(np.array, form.Assemble().mat.CSR())))[:-1, :-1].tocsc()
    factors, solution = splu(matrix), ng.GridFunction(form.space)
    unknowns = solution.vec.FV().NumPy()[:-1]
    for _ in range(3):
        unknowns += factors.solve(right - matrix @ unknowns)
    return solution


def their_field(grid: Any, order: int) -> tuple[Any, Any]:
    """NGSolve's mesh and its H."""
    cells = netgen.meshing.Mesh(dim=3)
    cells.AddPoints(grid["Points"][:])
    nodes = grid["Connectivity"][:].reshape(-1, 4)
    cells.AddElements(dim=3, index=cells.AddRegion("all", dim=3), data=nodes, base=0)
    mesh = ng.Mesh(cells)
    mu = per_cell(mesh, grid["CellData/mu_r"][:])
    current = ng.CF(tuple(per_cell(mesh, component) for component in grid["CellData/J"][:].T))
    space = ng.HCurl(mesh, order=0) * ng.H1(mesh, order=1)
    (h, p), (v, q) = space.TnT()
    form = ng.BilinearForm(
        (ng.curl(h) * ng.curl(v) + mu * (ng.grad(p) * v + h * ng.grad(q))) * ng.dx
    )
    field = solved(form, ng.LinearForm(current * ng.curl(v) * ng.dx)).components[0]
    if order == 1:
        return mesh, field
    potentials = ng.H1(mesh, order=order)
    p, q = potentials.TnT()
    stiffness = ng.BilinearForm(mu * ng.grad(p) * ng.grad(q) * ng.dx).Assemble()
    load = ng.LinearForm(mu * field * ng.grad(q) * ng.dx).Assemble()
    free, potential = potentials.FreeDofs(), ng.GridFunction(potentials)
    free.Clear(0)
    potential.vec.data = stiffness.mat.Inverse(free, inverse="sparsecholesky") * load.vec
    return mesh, field - ng.grad(potential)


def distance(file: Any, order: int) -> float:
    """In L², and relative: of the cell means at order 1, and of the whole fields above that."""
    mesh, field = their_field(file["VTKHDF"], order)
    rule = ng.IntegrationRule(ng.TET, 2 * order - 2)
    points = mesh.MapToAllElements(rule, ng.VOL)
    theirs = field(points).reshape(mesh.ne, -1, 3)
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
        mesh, result = Path(folder, "mesh.msh"), Path(folder, "result.vtkhdf")
        options = ["-setnumber", "size", "0.06", "-setnumber", "curved", "0"]
        subprocess.run(["gmsh", "-3", "-v", "1", *options, f"{MODEL}.geo", "-o", mesh], check=True)
        worst = 0.0
        for order, method in itertools.product((1, 2, 3), ("nullspace", "minres")):
            keys = [f"mesh.file={mesh}", f"solver.method={method}", "solver.tolerance=1e-10"]
            keys += [f"discretization.order={order}"]
            options = [word for key in keys for word in ("--set", key)]
            command = [sys.argv[1], f"{MODEL}.toml", "--json", "-o", str(result), *options]
            subprocess.run(command, check=True, timeout=300, capture_output=True)
            with h5py.File(result) as file:
                gap, cells = distance(file, order), len(file["VTKHDF/Types"])
            print(
                f"order {order}, {method}: on {cells} cells H differs from NGSolve's by {gap:.1e}"
            )
            worst = max(worst, gap)
    return int(not worst < 1e-7)


if __name__ == "__main__":
    sys.exit(main())

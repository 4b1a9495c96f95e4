#!/usr/bin/env python3
"""Checks that on tetrahedra H is NGSolve's lowest-order Nédélec solution of the same problem.

Usage: check_nedelec.py BINARY. Needs Gmsh, and ngsolve, h5py and scipy from PyPI.

NGSolve assembles Kikuchi's saddle system on our result's own mesh, with our repaired current, and
a direct solver solves it. The only data taken from the result are the mesh, mu_r and J.
"""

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


def nedelec_field(grid: Any) -> tuple[Any, Any]:
    """Each cell's mean H, and its volume."""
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
    load = ng.LinearForm(current * ng.curl(v) * ng.dx).Assemble().vec.FV().NumPy()[:-1]
    # Without its last row and column, p has no free constant.
    matrix = csr_matrix(tuple(map(np.array, form.Assemble().mat.CSR())))[:-1, :-1].tocsc()
    factors = splu(matrix)
    solution = ng.GridFunction(space)
    unknowns = solution.vec.FV().NumPy()[:-1]
    for _ in range(3):
        unknowns += factors.solve(load - matrix @ unknowns)
    integrands = [*(solution.components[0][k] for k in range(3)), ng.CF(1)]
    *moments, volumes = (np.array(ng.Integrate(f, mesh, element_wise=True)) for f in integrands)
    return np.array(moments).T / volumes[:, None], volumes


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        mesh, result = Path(folder, "mesh.msh"), Path(folder, "result.vtkhdf")
        subprocess.run(
            ["gmsh", "-3", "-v", "1", "-setnumber", "size", "0.04", f"{MODEL}.geo", "-o", mesh],
            check=True,
        )
        worst = 0.0
        for method in ("nullspace", "minres"):
            keys = [f"mesh.file={mesh}", f"solver.method={method}", "solver.tolerance=1e-10"]
            options = [word for key in keys for word in ("--set", key)]
            subprocess.run(
                [sys.argv[1], f"{MODEL}.toml", "-q", "-o", str(result), *options],
                check=True,
                timeout=300,
            )
            with h5py.File(result) as file:
                ours, (theirs, volumes) = (
                    file["VTKHDF/CellData/H"][:],
                    nedelec_field(file["VTKHDF"]),
                )
            gap = np.sqrt(
                volumes @ ((ours - theirs) ** 2).sum(axis=1) / (volumes @ (theirs**2).sum(axis=1))
            )
            print(
                f"{method}: on {len(volumes)} tetrahedra H differs from NGSolve's by {gap:.1e} in L²"
            )
            worst = max(worst, gap)
    return int(not worst < 1e-7)


if __name__ == "__main__":
    sys.exit(main())

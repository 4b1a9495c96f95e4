"""The electromagnet in NGSolve. Usage: ngsolve_peer.py TASK ARRAYS.npz [FOLDER]

vector  the lowest-order vector potential, with CG and NGSolve's H(curl) multigrid
scalar  the core in a uniform field, by the scalar potential, with CG and its H1 multigrid
export  the vector potential's system, into FOLDER, for ams_peer.c
energy  the energy of the solution that ams_peer.c left in FOLDER

Prints JSON. Its seconds run from the loaded mesh to the solution.
"""

import json
import sys
import time
from pathlib import Path
from typing import Any

import ngsolve as ng
import numpy as np
from scipy.sparse import csr_matrix
from tetrahedra import ngsolve_mesh

MU0 = 4e-7 * np.pi
MASS = 1e-3


def permeability(mesh: Any) -> Any:
    return mesh.MaterialCF({"core": 1e4}, default=1.0)


def vector_system(mesh: Any, mass: float, multigrid: bool) -> tuple[Any, Any, Any, Any]:
    """curl-curl, with a small `mass` term for solvers that need a definite matrix."""
    space = ng.HCurl(mesh, order=0, dirichlet="outer")
    u, v = space.TnT()
    form = ng.BilinearForm(space, symmetric=True)
    form += (ng.curl(u) * ng.curl(v) + mass * u * v) / permeability(mesh) * ng.dx
    preconditioner = ng.Preconditioner(form, "hcurlamg", smoothingsteps=1) if multigrid else None
    radius = ng.sqrt(ng.x**2 + ng.y**2)
    density = ng.CF((-ng.y, ng.x, 0)) * 100 / radius
    load = ng.LinearForm(density * v * ng.dx("coil")).Assemble()
    form.Assemble()
    return space, form, load, preconditioner


def without_divergence(space: Any, load: Any) -> Any:
    """Projects out of the load what gradients see of it: the current sampled on a faceted coil."""
    gradient, nodal = space.CreateGradient()
    p, q = nodal.TnT()
    laplacian = ng.BilinearForm(ng.grad(p) * ng.grad(q) * ng.dx)
    multigrid = ng.Preconditioner(laplacian, "h1amg")
    laplacian.Assemble()
    inverse = ng.solvers.CGSolver(laplacian.mat, multigrid.mat, tol=1e-13, maxiter=500)
    potential = ng.GridFunction(nodal)
    potential.vec.data = inverse * (gradient.T * load.vec).Evaluate()
    load.vec.data -= ng.LinearForm(ng.grad(potential) * space.TestFunction() * ng.dx).Assemble().vec
    return gradient


def vector_energy(mesh: Any, potential: Any) -> float:
    return (
        MU0 / 2 * ng.Integrate(ng.Norm(ng.curl(potential)) ** 2 / permeability(mesh), mesh, order=0)
    )


def vector(mesh: Any) -> dict[str, float]:
    start = time.perf_counter()
    space, form, load, multigrid = vector_system(mesh, MASS, True)
    solver = ng.solvers.CGSolver(form.mat, multigrid.mat, tol=1e-8, maxiter=1000)
    potential = ng.GridFunction(space)
    potential.vec.data = solver * load.vec
    seconds = time.perf_counter() - start
    return {
        "seconds": seconds,
        "iterations": solver.iterations,
        "energy": vector_energy(mesh, potential),
    }


def scalar(mesh: Any) -> dict[str, float]:
    start = time.perf_counter()
    space = ng.H1(mesh, order=1, dirichlet="outer")
    p, q = space.TnT()
    form = ng.BilinearForm(permeability(mesh) * ng.grad(p) * ng.grad(q) * ng.dx, symmetric=True)
    multigrid = ng.Preconditioner(form, "h1amg")
    form.Assemble()
    potential = ng.GridFunction(space)
    potential.vec.FV().NumPy()[:] = mesh.ngmesh.Coordinates()[:, 2] * ~np.array(space.FreeDofs())
    solver = ng.solvers.CGSolver(form.mat, multigrid.mat, tol=1e-8, maxiter=1000)
    potential.vec.data -= solver * (form.mat * potential.vec).Evaluate()
    seconds = time.perf_counter() - start
    energy = MU0 / 2 * ng.InnerProduct(potential.vec, form.mat * potential.vec)
    return {"seconds": seconds, "iterations": solver.iterations, "energy": energy}


def export(mesh: Any, folder: Path) -> dict[str, float]:
    space, form, load, _ = vector_system(mesh, 0.0, False)
    gradient = without_divergence(space, load)
    free = np.flatnonzero(np.array(space.FreeDofs()))
    matrices = (form.mat, vector_system(mesh, MASS, False)[1].mat, gradient)
    singular, definite, differences = (csr_matrix(tuple(map(np.array, m.CSR()))) for m in matrices)
    systems = {"singular": singular[free][:, free], "definite": definite[free][:, free]}
    for name, matrix in (*systems.items(), ("G", differences[free])):
        np.diff(matrix.indptr).astype(np.int32).tofile(folder / f"{name}.0")
        matrix.indices.astype(np.int32).tofile(folder / f"{name}.1")
        matrix.data.tofile(folder / f"{name}.2")
    for name, column in zip("xyz", mesh.ngmesh.Coordinates().T, strict=True):
        column.tofile(folder / name)
    load.vec.FV().NumPy()[free].tofile(folder / "b")
    return {}


def energy(mesh: Any, folder: Path) -> dict[str, float]:
    space = ng.HCurl(mesh, order=0, dirichlet="outer")
    potential = ng.GridFunction(space)
    potential.vec.FV().NumPy()[np.array(space.FreeDofs())] = np.fromfile(folder / "solution")
    return {"energy": vector_energy(mesh, potential)}


if __name__ == "__main__":
    ng.ngsglobals.msg_level = 0
    tasks: dict[str, Any] = {"vector": vector, "scalar": scalar, "export": export, "energy": energy}
    print(json.dumps(tasks[sys.argv[1]](ngsolve_mesh(Path(sys.argv[2])), *map(Path, sys.argv[3:]))))

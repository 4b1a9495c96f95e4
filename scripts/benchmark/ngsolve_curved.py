"""Two models in NGSolve at a high order. Usage: ngsolve_curved.py MODEL ORDER SIZE...

MODEL is electromagnet or team20, and the sizes are the arguments of the function of that name.
Netgen meshes it, curved to the order. It solves for the vector potential, with static
condensation, BDDC and CG.

Prints JSON. Its seconds run from the finished mesh to the solution, and for team20 to the forces.
"""

import json
import math
import sys
import time
from pathlib import Path
from typing import Any

import ngsolve as ng
import numpy as np
from netgen import occ

MU0 = 4e-7 * math.pi
# Relative, in the energy norm, as ours is in the same comparison.
TOLERANCE = 1e-3
STEEL = Path(__file__).resolve().parents[2] / "meshes/team20/steel.csv"


def meshed(air: Any, parts: dict[str, Any], order: int, grading: float) -> Any:
    air.faces.name = "outer"
    for name, part in parts.items():
        part.mat(name)
        air = air - part
    air.mat("air")
    geometry = occ.OCCGeometry(occ.Glue([air, *parts.values()]))
    mesh = ng.Mesh(geometry.GenerateMesh(grading=grading, curvaturesafety=1.5, segmentsperedge=0.3))
    mesh.Curve(order)
    return mesh


def current_load(space: Any, density: Any) -> Any:
    """Less what the gradients in the space see of it, which the small mass term would magnify."""
    rule = {ng.TET: ng.IntegrationRule(ng.TET, 2 * space.globalorder)}
    coil, everywhere = ng.dx("coil", intrules=rule), ng.dx(intrules=rule)
    nodal = ng.H1(space.mesh, order=1, dirichlet="outer")
    (p, q), v = nodal.TnT(), space.TestFunction()
    laplacian = ng.BilinearForm(ng.grad(p) * ng.grad(q) * everywhere).Assemble().mat
    divergence = ng.LinearForm(density * ng.grad(q) * coil).Assemble().vec
    potential = ng.GridFunction(nodal)
    potential.vec.data = laplacian.Inverse(nodal.FreeDofs(), inverse="sparsecholesky") * divergence
    return ng.LinearForm(density * v * coil - ng.grad(potential) * v * everywhere).Assemble().vec


def solve(form: Any, bddc: Any, load: Any, tolerance: float) -> Any:
    """With the unknowns inside the cells condensed."""
    inverse = ng.solvers.CGSolver(form.mat, bddc.mat, tol=tolerance, maxiter=1000)
    right = (load + form.harmonic_extension_trans * load).Evaluate()
    outer = (inverse * right).Evaluate()
    return (outer + form.harmonic_extension * outer + form.inner_solve * load).Evaluate()


def electromagnet(order: int, rim: float, in_coil: float, grading: float) -> dict[str, Any]:
    """With cells of these sizes on the core's rims and in the coil."""

    def cylinder(radius: float, half: float) -> Any:
        return occ.Cylinder((0, 0, -half), occ.Z, radius, 2 * half)

    core = cylinder(0.2, 0.5)
    core.edges.Min(occ.Z).maxh = core.edges.Max(occ.Z).maxh = rim
    coil = cylinder(0.35, 0.1) - cylinder(0.3, 0.1)
    coil.maxh = in_coil
    mesh = meshed(cylinder(1, 1), {"core": core, "coil": coil}, order, grading)

    start = time.perf_counter()
    space = ng.HCurl(mesh, order=order, dirichlet="outer", nograds=True)
    u, v = space.TnT()
    nu = mesh.MaterialCF({"core": 1e-4}, default=1.0)
    form = ng.BilinearForm(space, symmetric=True, condense=True)
    form += nu * (ng.curl(u) * ng.curl(v) + 1e-5 * u * v) * ng.dx
    bddc = ng.Preconditioner(form, "bddc")
    density = ng.CF((-ng.y, ng.x, 0)) * 100 / ng.sqrt(ng.x**2 + ng.y**2)
    form.Assemble()
    potential = ng.GridFunction(space)
    potential.vec.data = solve(form, bddc, current_load(space, density), TOLERANCE)
    seconds = time.perf_counter() - start
    energy = (
        MU0 / 2 * ng.Integrate(nu * ng.Norm(ng.curl(potential)) ** 2, mesh, order=2 * order + 2)
    )
    return {"seconds": seconds, "cells": mesh.ne, "values": [energy]}


def team20_mesh(order: int, sizes: list[float], grading: float) -> Any:
    """The quarter of meshes/team20, in millimetres."""
    yoke = occ.Box((0, 0, 0), (63.5, 12.5, 150)) - occ.Box((0, 0, 25), (38.5, 12.5, 125))
    yoke = yoke - occ.Box((0, 0, 125), (13.5, 12.5, 150))
    pole = occ.Box((0, 0, 26.5), (12.5, 5, 125))
    for edge in pole.edges:
        if min(edge.center.x, edge.center.y) > 1e-6:
            edge.maxh = sizes[(edge.center.z > 27) + (edge.center.z > 124)]

    def rounded(radius: float) -> Any:
        side = 14.5 + radius
        box = occ.Box((0, 0, 26.7), (side, side, 123.3))
        corner = [box.edges.Max(occ.X + occ.Y)]
        return box.MakeFillet(corner, radius)

    parts = {"yoke": yoke, "pole": pole, "coil": rounded(23) - rounded(5)}
    air = occ.Box((0, 0, -325), (400, 400, 475))
    for face in (face for part in parts.values() for face in part.faces):
        if min(face.center.x, face.center.y) < 1e-6:
            face.name = "outer"
    return meshed(air, parts, order, grading)


def team20(order: int, foot: float, side: float, head: float, grading: float) -> dict[str, Any]:
    """With cells of these sizes on the pole's edges. B is in tesla, and A in T mm."""
    mesh = team20_mesh(order, [foot, side, head], grading)
    h, b = np.loadtxt(STEEL, delimiter=",", skiprows=3).T
    curve = ng.BSpline(2, [0, *b, 1e3], [*(MU0 * h), MU0 * h[-1] + 1e3 - b[-1]])
    steel = mesh.Materials("yoke|pole")

    start = time.perf_counter()
    space = ng.HCurl(mesh, order=order, dirichlet="outer", nograds=True)
    (u, v), potential = space.TnT(), ng.GridFunction(space)
    field = ng.curl(potential)
    norm = ng.sqrt(field * field + 1e-12)
    nu = curve(norm) / norm
    along = (curve.Differentiate()(norm) - nu) / norm**2
    form = ng.BilinearForm(space, symmetric=True, condense=True)
    form += ng.curl(u) * ng.curl(v) * ng.dx(~steel) + 1e-9 * u * v * ng.dx
    form += (nu.Compile() * ng.curl(u) * ng.curl(v)) * ng.dx(steel)
    form += along.Compile() * (field * ng.curl(u)) * (field * ng.curl(v)) * ng.dx(steel)
    bddc = ng.Preconditioner(form, "bddc")
    arm = ng.CF((-ng.IfPos(ng.y - 14.5, ng.y - 14.5, 0), ng.IfPos(ng.x - 14.5, ng.x - 14.5, 0), 0))
    load = current_load(space, 1e3 * MU0 / (18 * 96.6) * arm / ng.Norm(arm))
    response = ng.LinearForm(space)
    response += -field * ng.curl(v) * ng.dx(~steel)
    response += -(nu * field).Compile() * ng.curl(v) * ng.dx(steel) - 1e-9 * potential * v * ng.dx

    slope = ng.grad(stress_weight(mesh))
    stress = (field * field / 2 * slope[2] - field[2] * (field * slope)) * 1e-6 / MU0
    forces = []
    for amperes in (1000, 3000, 4500, 5000):
        newton(form, bddc, response, (amperes * load).Evaluate(), potential.vec)
        forces.append(-4 * ng.Integrate(stress * ng.dx("air|coil", bonus_intorder=2), mesh))
    return {"seconds": time.perf_counter() - start, "cells": mesh.ne, "values": forces}


def stress_weight(mesh: Any) -> Any:
    """It falls from 1 on the pole to 0 halfway to the other parts, as our own does."""
    nodal = ng.H1(mesh, order=1)
    pole, others = (np.array(nodal.GetDofs(mesh.Materials(m))) for m in ("pole", "yoke|coil"))
    (p, q), weight = nodal.TnT(), ng.GridFunction(nodal)
    values = weight.vec.FV().NumPy()
    values[pole] = 1
    laplacian = ng.BilinearForm(ng.grad(p) * ng.grad(q) * ng.dx).Assemble().mat
    inverse = laplacian.Inverse(ng.BitArray((~(pole | others)).tolist()), inverse="sparsecholesky")
    weight.vec.data -= inverse * (laplacian * weight.vec).Evaluate()
    values[:] = np.maximum(2 * values - 1, 0)
    return weight


def newton(form: Any, bddc: Any, response: Any, load: Any, x: Any) -> None:
    """With a halving line search, from the last point's solution."""
    residual = (load + response.Assemble().vec).Evaluate()
    for _ in range(50):
        form.Assemble()
        step = solve(form, bddc, residual, 1e-2)
        descent, length = ng.InnerProduct(step, residual), 1.0
        x.data += step
        while True:
            residual.data = load + response.Assemble().vec
            if ng.InnerProduct(step, residual) > -0.5 * descent or length < 1e-3:
                break
            length /= 2
            x.data -= length * step
        # The step that was just made leaves far less than it removed.
        if descent < 100 * TOLERANCE**2 * ng.InnerProduct(x, load):
            return
    sys.exit("Newton's method did not converge")


if __name__ == "__main__":
    ng.ngsglobals.msg_level = 0
    models: dict[str, Any] = {"electromagnet": electromagnet, "team20": team20}
    print(json.dumps(models[sys.argv[1]](int(sys.argv[2]), *map(float, sys.argv[3:]))))

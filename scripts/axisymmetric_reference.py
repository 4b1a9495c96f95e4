#!/usr/bin/env python3
"""Prints converged values for meshes/electromagnet and for the tutorial. Needs ngsolve from PyPI.

It solves the axisymmetric problems for u = A / r, where A is the azimuthal vector potential, with
elements of order 7 on meshes that are graded geometrically towards the corners of the parts.
"""

import math
from typing import Any

import ngsolve as ng
from netgen import occ

MU0 = 4e-7 * math.pi
R = ng.x
VOLUME = ng.dx(bonus_intorder=3)


def rectangle(name: str, r: tuple[float, float], z: tuple[float, float], size: float) -> Any:
    face = occ.MoveTo(r[0], z[0]).Rectangle(r[1] - r[0], z[1] - z[0]).Face()
    face.name, face.edges.name, face.maxh = name, name, size
    if name == "air":
        face.edges.Min(occ.X).name = "axis"
    return face


def meshed(air: Any, first: Any, second: Any) -> Any:
    shape = occ.Glue([air - first - second, first, second])
    for face in shape.faces:
        for corner in face.vertices:
            if face.name != "air" and corner.p.x > 1e-9:
                corner.hpref = 1
    mesh = ng.Mesh(occ.OCCGeometry(shape, dim=2).GenerateMesh())
    mesh.RefineHP(8, 0.2)
    return mesh


def curl(u: Any) -> Any:
    return ng.CF((-R * ng.grad(u)[1], 2 * u + R * ng.grad(u)[0]))


def flux_density(mesh: Any, mu_r: Any, current: Any, remanence: Any) -> Any:
    """With B·n = 0 on the outer walls. The remanence is along z."""
    space = ng.H1(mesh, order=7, dirichlet="air")
    u, v = space.TnT()
    form = ng.BilinearForm(curl(u) * curl(v) / mu_r * R * VOLUME).Assemble()
    sources = MU0 * current * R * v + remanence / mu_r * curl(v)[1]
    load = ng.LinearForm(sources * R * VOLUME).Assemble()
    potential = ng.GridFunction(space)
    potential.vec.data = form.mat.Inverse(space.FreeDofs(), inverse="sparsecholesky") * load.vec
    return curl(potential)


def electromagnet() -> None:
    mesh = meshed(
        rectangle("air", (0, 1), (-1, 1), 0.08),
        rectangle("core", (0, 0.2), (-0.5, 0.5), 0.05),
        rectangle("coil", (0.3, 0.35), (-0.1, 0.1), 0.05),
    )
    mu_r = mesh.MaterialCF({"core": 1e4}, default=1.0)
    b = flux_density(mesh, mu_r, mesh.MaterialCF({"coil": 100}, default=0.0), 0.0)
    for region in ("air", "core", "coil"):
        density = b * b / (2 * MU0 * mu_r) * 2 * math.pi * R
        joules = ng.Integrate(density, mesh, order=18, definedon=mesh.Materials(region))
        print(f"electromagnet, energy in the {region}: {joules:.5e} J")
    for z in (0, 0.25, 0.75):
        print(f"electromagnet, Bz on the axis at z = {z} m: {b(mesh(0, z))[1]:.5e} T")


def tutorial(gap: float) -> None:
    """In millimetres. The force is Maxwell's stress against a weight that is 1 on the magnet."""
    mesh = meshed(
        rectangle("air", (0, 1000), (-1000, 1000), 300),
        rectangle("magnet", (0, 5), (gap, gap + 5), 1),
        rectangle("plate", (0, 15), (-3, 0), 1),
    )
    mu_r = mesh.MaterialCF({"magnet": 1.05, "plate": 1000}, default=1.0)
    b = flux_density(mesh, mu_r, 0.0, mesh.MaterialCF({"magnet": 1.2}, default=0.0))
    weight = ng.GridFunction(ng.H1(mesh, order=1))
    # It is also 1 on the magnet's half of the gap, which keeps its slope off the corners.
    for vertex in mesh.vertices:
        r, z = vertex.point
        distance = max(r - 5, abs(z - gap - 2.5) - 2.5)
        weight.vec[vertex.nr] = min(1.0, max(0.0, 1.5 - 2 * distance / gap))
    slope = ng.grad(weight)
    density = (b * b / 2 * slope[1] - b[1] * (b * slope)) / MU0 * 2 * math.pi * R
    newtons = 1e-6 * ng.Integrate(density, mesh, order=18, definedon=mesh.Materials("air"))
    print(f"tutorial, force on the magnet at a gap of {gap} mm: {newtons:.4f} N")


if __name__ == "__main__":
    electromagnet()
    for millimetres in (1, 2, 3, 5):
        tutorial(millimetres)

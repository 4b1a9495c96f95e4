"""The torque of meshes/machine-pole, from a plane model of the whole machine in NGSolve."""

import math

import ngsolve as ng
from netgen import occ

MU0 = 4e-7 * math.pi
THICKNESS, ANGLE, PEAK = 5e-3, 5, 6e6


def polar(radius: float, degrees: float) -> occ.gp_Pnt:
    turn = math.radians(degrees)
    return occ.Pnt(1e-3 * radius * math.cos(turn), 1e-3 * radius * math.sin(turn), 0)


def segment(name: str, inner: float, outer: float, start: float, end: float) -> occ.Face:
    def arc(radius: float, first: float, last: float) -> occ.Edge:
        return occ.ArcOfCircle(*(polar(radius, at) for at in (first, (first + last) / 2, last)))

    rim = [
        occ.Segment(polar(inner, start), polar(outer, start)),
        arc(outer, start, end),
        occ.Segment(polar(outer, end), polar(inner, end)),
        arc(inner, end, start),
    ]
    face = occ.Face(occ.Wire(rim))
    face.name = name
    return face


def disc(radius: float) -> occ.Face:
    return occ.Circle((0, 0), 1e-3 * radius).Face()


def main() -> None:
    parts, densities, signs = [], {}, {}
    for pole in range(4):
        signs[f"magnet{pole}"] = sign = (-1) ** pole
        parts.append(segment(f"magnet{pole}", 20, 24, *(90 * pole + ANGLE + a for a in (12, 78))))
        for slot, share in enumerate((0.5, 1, 0.5)):
            name, start = f"slot{pole}{slot}", 90 * pole + 30 * slot + 9
            densities[name] = sign * share * PEAK
            parts.append(segment(name, 25, 38, start, start + 12))
    whole = disc(50)
    whole.edges.name = "outer"
    for name, ring in (
        ("iron", disc(20)),
        ("air", disc(24) - disc(20)),
        ("gap", disc(25) - disc(24)),
        ("iron", whole - disc(25)),
    ):
        for part in parts[:16]:
            ring = ring - part
        ring.faces.name = name
        ring.faces.maxh = 3e-4 if name == "gap" else 2e-3
        parts.append(ring)
    mesh = ng.Mesh(occ.OCCGeometry(occ.Glue(parts), dim=2).GenerateMesh(maxh=2e-3)).Curve(4)

    space = ng.H1(mesh, order=4, dirichlet="outer")
    trial, test = space.TnT()
    radius = ng.sqrt(ng.x**2 + ng.y**2)
    outward = ng.CF((ng.x, ng.y)) / radius

    def curl(potential: ng.CoefficientFunction) -> ng.CoefficientFunction:
        return ng.CF((ng.grad(potential)[1], -ng.grad(potential)[0]))

    # The model steel's B = mu0 H + 2 H / (H + 400), solved for H / B.
    size = ng.sqrt(curl(trial) * curl(trial) + 1e-12)
    excess = 2 + 400 * MU0 - size
    steel = 800 / (excess + ng.sqrt(excess**2 + 1600 * MU0 * size))
    remanence = 1.2 * outward * mesh.MaterialCF(signs, default=0)
    form = ng.BilinearForm(space)
    form += steel * curl(trial) * curl(test) * ng.dx("iron")
    form += (curl(trial) - remanence) * curl(test) / (1.05 * MU0) * ng.dx("magnet.*")
    form += curl(trial) * curl(test) / MU0 * ng.dx("air|gap|slot.*")
    form += -mesh.MaterialCF(densities, default=0) * test * ng.dx
    potential = ng.GridFunction(space)
    ng.solvers.Newton(form, potential, dampfactor=0.3, maxit=60, maxerr=1e-8, printing=False)

    # Arkkio's mean of Maxwell's stress over the gap, for one pole.
    b = curl(potential)
    shear = (b * outward) * (b * ng.CF((-outward[1], outward[0]))) / MU0
    torque = ng.Integrate(radius * shear * ng.dx("gap"), mesh) * THICKNESS / 1e-3 / 4
    slot = mesh.Materials("slot01")
    mean = ng.Integrate(potential * ng.dx(slot), mesh) / ng.Integrate(ng.CF(1) * ng.dx(slot), mesh)
    print(f"torque {torque:.5e} N m, flux linkage of v {20 * THICKNESS * mean:.5e} Wb")


if __name__ == "__main__":
    main()

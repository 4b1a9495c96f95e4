"""Reference values for bodies of revolution, from NGSolve.

The unknown is u = A / r for the azimuthal vector potential A, on rectangles that are graded
geometrically towards every edge of a part. So it shares no method with vemag-mpi.
"""

import math
from itertools import pairwise
from typing import Any

import ngsolve as ng
import numpy as np
from bodies import Design, Part, Point, Ring
from netgen import meshing

MU0 = 4e-7 * math.pi
MM = 1e-3
R = ng.x
# Each cell towards an edge is this share of the one before, down to this share of the thinnest part.
GRADING = 0.2
FINEST = 2e-3
# The outer boundary is this many times the size of the parts away.
FAR = 200
AIR = Part("air", [])


def grid(breaks: list[float], thinnest: float, size: float, has_axis: bool) -> Any:
    """The lines along one axis, in millimetres."""
    breaks = sorted(set(breaks))
    lines = list(breaks)

    def steps(first: float) -> list[float]:
        count = max(1, math.ceil(math.log(FINEST * thinnest / first) / math.log(GRADING)))
        return [first * GRADING**k for k in range(count + 1)]

    for low, high in pairwise(breaks):
        lines += [(low + high) / 2] + [high - step for step in steps((high - low) / 5)]
        lines += [low + step for step in steps((high - low) / 5) if low > 0 or not has_axis]
    outward = steps(size / 4) + [size / 2 * 1.8**k for k in range(int(math.log(2 * FAR, 1.8)))]
    lines += [breaks[-1] + step for step in outward]
    lines += [breaks[0] - step for step in outward if not has_axis]
    return np.unique(np.round(lines, 11))


def graded_towards(x: float, reach: float, lines: Any) -> Any:
    """With more lines around x, but none right beside those that are there."""
    more = [x + side * share * reach for side in (-1, 1) for share in (0.03, 0.12, 0.35)]
    more = [y for y in more if y > lines[0] and np.abs(lines - y).min() > 0.01 * reach]
    return np.sort(np.concatenate([lines, more]))


def distance(rings: list[Ring], r: Any, z: Any) -> Any:
    def outside(x: Any, low: float, high: float) -> Any:
        return np.maximum(0, np.maximum(low - x, x - high))

    return np.min([np.hypot(outside(r, *q[:2]), outside(z, *q[2:])) for q in rings], axis=0)


def curl(u: Any) -> Any:
    return ng.CF((-R * ng.grad(u)[1], 2 * u + R * ng.grad(u)[0]))


def field_strength(part: Part, b: Any) -> Any:
    if part.saturation:
        polarisation, knee = part.saturation
        size = ng.sqrt(b * b + 1e-24)
        c = MU0 * knee + polarisation - size
        return 2 * knee / (c + ng.sqrt(c * c + 4 * MU0 * size * knee)) * b
    along = part.stacking * part.mu_r + 1 - part.stacking
    across = 1 / (part.stacking / part.mu_r + 1 - part.stacking)
    return ng.CF((b[0] / (MU0 * along), (b[1] - part.remanence) / (MU0 * across)))


def density(coil: Part) -> float:
    """The current density of one ampere."""
    return coil.turns / sum((q[1] - q[0]) * (q[3] - q[2]) * MM * MM for q in coil.rings)


class Section:
    """The mesh of a design's half plane."""

    def __init__(self, design: Design) -> None:
        rings = design.rings()
        self.size = max(abs(x) for ring in rings for x in ring)
        thinnest = min(min(q[1] - q[0], q[3] - q[2]) for q in rings)
        self.rs = grid([0.0] + [x for q in rings for x in q[:2]], thinnest, self.size, True)
        self.zs = grid([x for q in rings for x in q[2:]], thinnest, self.size, False)
        for x, y, z in design.probes:
            r = math.hypot(x, y)
            # The field is smooth out to the nearest corner.
            reach = min(math.hypot(r - a, z - b) for q in rings for a in q[:2] for b in q[2:])
            self.rs = graded_towards(r, reach, self.rs)
            self.zs = graded_towards(z, reach, self.zs)
        mesh = meshing.Mesh(dim=2)
        ids = [
            [mesh.Add(meshing.MeshPoint(meshing.Pnt(r * MM, z * MM, 0))) for z in self.zs]
            for r in self.rs
        ]
        regions = {part.name: mesh.AddRegion(part.name, dim=2) for part in [AIR, *design.parts]}
        for i, r in enumerate((self.rs[1:] + self.rs[:-1]) / 2):
            for j, z in enumerate((self.zs[1:] + self.zs[:-1]) / 2):
                holders = (
                    part.name
                    for part in design.parts
                    if any(q[0] < r < q[1] and q[2] < z < q[3] for q in part.rings)
                )
                corners = [ids[i][j], ids[i + 1][j], ids[i + 1][j + 1], ids[i][j + 1]]
                mesh.Add(meshing.Element2D(regions[next(holders, "air")], corners))
        far = mesh.AddRegion("far", dim=1)
        for row in (ids[-1], [column[0] for column in ids], [column[-1] for column in ids]):
            for ends in pairwise(row):
                mesh.Add(meshing.Element1D(list(ends), index=far))
        self.mesh = ng.Mesh(mesh)

    def at(self, r: Any, z: Any) -> Any:
        """Points in millimetres, found in the grid: Netgen's search is loose in very thin cells."""
        r, z = np.broadcast_arrays(np.atleast_1d(r), z)
        points = self.mesh(np.full(len(r), MM), np.full(len(r), MM))
        i = np.searchsorted(self.rs, r, "right") - 1
        j = np.searchsorted(self.zs, z, "right") - 1
        points["nr"] = i * (len(self.zs) - 1) + j
        points["x"] = (r - self.rs[i]) / (self.rs[i + 1] - self.rs[i])
        points["y"] = (z - self.zs[j]) / (self.zs[j + 1] - self.zs[j])
        assert np.allclose(ng.CF((ng.x, ng.y))(points), MM * np.c_[r, z], rtol=1e-9, atol=1e-14)
        return points


class Solution:
    def __init__(self, design: Design, section: Section, order: int, start: Any = None) -> None:
        self.design = design
        self.section = section
        self.order = order
        space = ng.H1(section.mesh, order=order, dirichlet="far")
        u, v = space.TnT()
        self.form = ng.BilinearForm(space, symmetric=True)
        for part in [AIR, *design.parts]:
            work = field_strength(part, curl(u)) * curl(v) * 2 * math.pi * R
            self.form += work.Compile() * ng.dx(part.name, bonus_intorder=3)
        self.units = [
            ng.LinearForm(density(coil) * 2 * math.pi * R * R * v * ng.dx(coil.name)).Assemble().vec
            for coil in design.coils()
        ]
        self.u = ng.GridFunction(space)
        self.u.Set(ng.CF(MU0 * design.applied / 2) if start is None else start, dual=True)
        self.inverse = self.solve()
        self.b = curl(self.u)

    def residual(self, u: Any) -> Any:
        residual = u.CreateVector()
        self.form.Apply(u, residual)
        for coil, unit in zip(self.design.coils(), self.units, strict=True):
            residual.data -= coil.current * unit
        return residual

    def solve(self) -> Any:
        """Newton's method with a line search. It returns the inverse of the last tangent."""
        u = self.u.vec
        is_linear = not any(part.saturation for part in self.design.parts)
        for number in range(60):
            if number == 0 or not is_linear:
                self.form.AssembleLinearization(u)
                inverse = self.form.mat.Inverse(self.u.space.FreeDofs(), inverse="sparsecholesky")
            residual = self.residual(u)
            step = (inverse * residual).Evaluate()
            descent = ng.InnerProduct(step, residual)
            if is_linear:
                u.data -= step
                if number == 1:
                    return inverse
                continue
            if descent < 1e-13 * ng.InnerProduct(u, self.form.mat * u):
                return inverse
            low, high, length = 0.0, 1.0, 1.0
            for trial in range(12):
                slope = ng.InnerProduct(step, self.residual((u - length * step).Evaluate()))
                if abs(slope) < 0.3 * descent or (trial == 0 and slope > 0):
                    break
                low, high = (length, high) if slope > 0 else (low, length)
                length = (low + high) / 2
            u.data -= length * step
        raise RuntimeError("Newton's method did not converge")

    def integral(self, integrand: Any, part: Part) -> float:
        mesh = self.section.mesh
        weighted = (integrand * 2 * math.pi * R).Compile()
        region = mesh.Materials(part.name)
        return float(ng.Integrate(weighted, mesh, definedon=region, order=2 * self.order + 4))

    def energy(self, part: Part) -> float:
        """The integral of H dB from H = 0."""
        h = field_strength(part, self.b)
        if not part.saturation:
            return self.integral(h * (self.b - ng.CF((0, part.remanence))) / 2, part)
        polarisation, knee = part.saturation
        size = ng.Norm(h)
        coenergy = MU0 * size**2 / 2 + polarisation * (size - knee * ng.log(1 + size / knee))
        return self.integral(h * self.b - coenergy, part)

    def force(self, body: Part) -> float:
        """Along z, from Maxwell's stress in the air around the body."""
        mesh = self.section.mesh
        r, z = (np.array([vertex.point for vertex in mesh.vertices]) / MM).T
        others = [ring for part in self.design.parts if part is not body for ring in part.rings]
        near = distance(body.rings, r, z)
        far = np.minimum(distance(others, r, z), 2 * self.section.size)
        weight = ng.GridFunction(ng.H1(mesh, order=1))
        weight.vec.FV().NumPy()[:] = np.clip(2 * far / (near + far) - 0.5, 0, 1)
        slope, b = ng.grad(weight), self.b
        return -self.integral((b[1] * (b * slope) - b * b / 2 * slope[1]) / MU0, AIR)

    def lorentz(self, coil: Part) -> float:
        return -density(coil) * coil.current * self.integral(self.b[0], coil)

    def linkage(self, k: int) -> float:
        return float(ng.InnerProduct(self.units[k], self.u.vec))

    def inductance(self, k: int, other: int) -> float:
        return float(ng.InnerProduct(self.units[k], self.inverse * self.units[other]))

    def probe(self, point: Point) -> list[float]:
        r = math.hypot(point[0], point[1])
        radial, axial = self.b(self.section.at(r, point[2]))[0]
        return [radial * point[0] / (r or 1), radial * point[1] / (r or 1), axial]

    def disc_flux(self, r: float, z: float) -> float:
        return float(2 * math.pi * (r * MM) ** 2 * self.u(self.section.at(r, z))[0, 0])

    def square_flux(self, half: float, z: float) -> float:
        """The integral of A along the rim."""
        along = (np.arange(4000) + 0.5) * half / 4000
        u = self.u(self.section.at(np.hypot(half, along), z))[:, 0]
        return float(8 * (half * MM) ** 2 * u.mean())

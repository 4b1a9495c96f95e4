#!/usr/bin/env python3
"""Writes random designs with their true values. Usage: generate.py SEED COUNT FOLDER

Each is a body of revolution in open space, drawn as a designer would: twelve cells to a circle and
no grading. FOLDER gets a case and a geometry for each, and references.json, for score.py. It needs
ngsolve from PyPI.
"""

import json
import math
import random
import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from axisymmetric import AIR, Section, Solution, distance
from bodies import Design, Part, Point, Ring

# The references need air between parts with forces. This much changes them by under 0.01 %.
CONTACT_GAP = 1e-5


class Dice(random.Random):
    def length(self, low: float, high: float) -> float:
        """Evenly in the logarithm, to three digits."""
        return float(f"{math.exp(self.uniform(math.log(low), math.log(high))):.3g}")

    def iron(self, name: str, rings: list[Ring], saturates: float = 0.0) -> Part:
        """It saturates with that probability."""
        if self.random() < saturates:
            return Part(name, rings, saturation=(self.length(1.4, 2.1), self.length(200, 1000)))
        return Part(name, rings, mu_r=self.length(100, 5000))

    def magnet(self, name: str, ring: Ring) -> Part:
        return Part(name, [ring], self.choice([1.0, 1.05, 1.1]), self.length(0.4, 1.4))

    def coil(self, name: str, ring: Ring, ampere_turns: float) -> Part:
        turns = self.randint(10, 500)
        return Part(name, [ring], turns=turns, current=float(f"{ampere_turns / turns:.3g}"))


def magnet_over_plate(dice: Dice, gap: float | None = None) -> Design:
    radius, height = dice.length(4, 15), dice.length(1, 10)
    gap = dice.length(0.05, 4) if gap is None else gap
    plate = (0.0, radius * dice.length(1.3, 2.5), -dice.length(1, 6), 0.0)
    parts = [
        dice.magnet("magnet", (0, radius, gap, gap + height)),
        dice.iron("plate", [plate], 0.3),
    ]
    pole = "magnet" if gap > 0 else None
    return Design("gap" if gap > 0 else "contact", parts, body="magnet", pole=pole)


def magnet_on_plate(dice: Dice) -> Design:
    return magnet_over_plate(dice, 0.0)


def two_magnets(dice: Dice) -> Design:
    radius, gap = dice.length(5, 15), dice.choice([0.0, dice.length(0.2, 8)])
    bore = dice.choice([0.0, radius * dice.length(0.2, 0.45)])
    lower = dice.magnet("lower", (bore, radius, -dice.length(2, 10), 0))
    upper = dice.magnet("upper", (0, radius * dice.length(0.6, 0.9), gap, gap + dice.length(2, 10)))
    upper.remanence *= dice.choice([-1, 1])
    return Design("magnets", [lower, upper], body="upper")


def cored_coil(dice: Dice, stacking: float = 1.0) -> Design:
    radius, half = dice.length(3, 10), dice.length(5, 20)
    inner = radius + dice.length(0.3, 3)
    outer = inner + dice.length(1, 6)
    core = dice.iron("core", [(0, radius, -half, half)], 0.6 if stacking == 1 else 0.0)
    core.stacking = stacking
    ring = (inner, outer, -half * dice.length(0.3, 0.8), half * dice.length(0.3, 0.8))
    parts = [core, dice.coil("coil", ring, dice.length(300, 8000))]
    square = (dice.choice([0.5, 1.05]) * radius, half * dice.length(0.05, 0.25))
    return Design("core" if stacking == 1 else "stack", parts, square=square)


def stack_in_coil(dice: Dice) -> Design:
    return cored_coil(dice, dice.length(0.7, 0.98))


def shield(dice: Dice) -> Design:
    radius = dice.length(15, 50)
    half, wall = radius * dice.length(0.8, 1.8), radius / dice.length(10, 60)
    rings = [(radius - wall, radius, -half, half)]
    for z in dice.choice([[], [-half], [-half, half - wall]]):
        rings.append((0, radius - wall, z, z + wall))
    parts = [Part("shield", rings, mu_r=dice.length(1000, 50000))]
    inside = (0.3 * radius, 0.2 * radius, half * dice.length(0.05, 0.5))
    return Design("shield", parts, applied=40.0, probes=[inside])


def plunger(dice: Dice) -> Design:
    radius, half, wall = dice.length(3, 6), dice.length(8, 15), dice.length(1.5, 3)
    bore = radius + dice.length(0.2, 0.8)
    inner = bore + dice.length(5, 9)
    rings = [(inner, inner + wall, -half - wall, half + wall), (0, inner, -half - wall, -half)]
    frame = dice.iron("frame", [*rings, (bore, inner, half, half + wall)], 0.6)
    rod = (0.0, radius, -half + dice.length(0.5, 5), half + wall + 4)
    winding = dice.coil("coil", (bore + 1, inner - 1, 1 - half, half - 1), dice.length(300, 3000))
    return Design("plunger", [frame, replace(frame, name="rod", rings=[rod]), winding], body="rod")


def coupled_coils(dice: Dice) -> Design:
    outer, thickness, gap = dice.length(10, 25), dice.length(1, 4), dice.length(2, 10)
    first = (outer * dice.length(0.3, 0.8), outer, 0.0, thickness)
    second = (first[0], outer, thickness + gap, 2 * thickness + gap)
    behind = -dice.choice([0.0, dice.length(0.3, 2)])
    plate = (0.0, outer * dice.length(1.1, 1.4), behind - dice.length(0.6, 3), behind)
    coils = [dice.coil("first", first, 100), dice.coil("second", second, dice.choice([-60, 30]))]
    return Design("coils", [dice.iron("ferrite", [plate]), *coils])


def gapped_core(dice: Dice) -> Design:
    post, half, wall = dice.length(3, 7), dice.length(4, 8), dice.length(1.5, 3)
    inner, gap = post + dice.length(4, 7), dice.length(0.05, 0.5)
    rings: list[Ring] = [(0, post, gap, half), (0, post, -half, -gap)]
    rings += [(0, inner + wall, half, half + wall), (0, inner + wall, -half - wall, -half)]
    core = dice.iron("core", [*rings, (inner, inner + wall, -half, half)])
    winding = dice.coil("coil", (post + 0.7, inner - 0.7, 0.7 - half, half - 0.7), 30)
    return Design("pot", [core, winding], probes=[(0.2 * post, 0.3 * post, 0.3 * gap)])


KINDS: list[Callable[[Dice], Design]] = [
    *(magnet_over_plate, magnet_on_plate, two_magnets, cored_coil, stack_in_coil),
    *(shield, plunger, coupled_coils, gapped_core),
]


def extent(design: Design) -> float:
    return max(math.hypot(q[1], z) for q in design.rings() for z in q[2:])


def add_probes(design: Design, dice: Dice) -> None:
    """One near the parts but off their surfaces, and one beyond the mesh."""
    size = extent(design)
    for low, high in ((0.3, 1.2), (2.5, 6.0)):
        while True:
            reach = size * dice.length(low, high)
            polar, around = dice.uniform(0, math.pi), dice.uniform(0.1, 1.4)
            r, z = reach * math.sin(polar), reach * math.cos(polar)
            if distance(design.rings(), r, z) > 0.08 * size:
                break
        point: Point = (round(r * math.cos(around), 2), round(r * math.sin(around), 2), round(z, 2))
        design.probes.append(point)


def geometry(design: Design, is_quarter: bool, air: float) -> str:
    angle = ", Pi/2" if is_quarter else ""
    lines = ['SetFactory("OpenCASCADE");']
    for tag, part in enumerate(design.parts, 1):
        tags = [tag] if len(part.rings) == 1 else [100 * tag + k for k in range(len(part.rings))]
        for own, (inner, outer, low, high) in zip(tags, part.rings, strict=True):
            shape = f"0, 0, {low:.9g}, 0, 0, {high - low:.9g}"
            lines.append(f"Cylinder({901 if inner else own}) = {{{shape}, {outer:.9g}{angle}}};")
            if inner:
                lines.append(f"Cylinder(902) = {{{shape}, {inner:.9g}{angle}}};")
                lines.append(f"BooleanDifference({own}) = {volumes(901)}{volumes(902)};")
        if len(tags) > 1:
            lines.append(f"BooleanUnion({tag}) = {volumes(tags[0])}{volumes(*tags[1:])};")
    parts = range(1, len(design.parts) + 1)
    lines.append(f"Sphere(50) = {{0, 0, 0, {air:.4g}{', -Pi/2, Pi/2' * is_quarter}{angle}}};")
    lines.append(f"BooleanFragments{volumes(50)}{volumes(*parts)}")
    lines += ["air() = Volume{:};", f"air() -= {{1:{parts[-1]}}};"]
    lines += [f'Physical Volume("{design.parts[tag - 1].name}") = {{{tag}}};' for tag in parts]
    lines += ['Physical Volume("air") = {air()};', "Mesh.MeshSizeFromCurvature = 12;"]
    if design.pole:
        _, radius, z, _ = design.part(design.pole).rings[0]
        box = [-radius - 0.01] * 2 + [z - 0.01] + [radius + 0.01] * 2 + [z + 0.01]
        lines.append(f'Physical Surface("pole") = Surface In BoundingBox{{{str(box)[1:-1]}}};')
    return "\n".join([*lines, ""])


def volumes(*tags: int) -> str:
    return f"{{ Volume{{{', '.join(map(str, tags))}}}; Delete; }}"


def case(design: Design, is_quarter: bool) -> str:
    lines = ['mesh = { file = "model.geo", unit = "mm" }']
    lines += ["output.inductance = true"] * bool(design.coils())
    planes = ['where = "abs(y) < 1e-6"', 'where = "abs(x) < 1e-6"']
    for part in design.parts:
        region = f'region = "{part.name}"'
        if part.turns:
            ends = f"terminals = [{{ {planes[0]} }}, {{ {planes[1]} }}]"
            lines += ["[[coil]]", region, f"turns = {part.turns}", f"current = {part.current}"]
            lines.append(ends if is_quarter else "axis = [0, 0, 1]")
        elif part.saturation:
            formula = "mu0 * H + {} * H / (H + {})".format(*part.saturation)
            lines += ["[[material]]", region, f'b_of_h = "{formula}"']
        else:
            lines += ["[[material]]", region, f"mu_r = {part.mu_r}"]
            lines += [f"remanence = [0, 0, {part.remanence}]"] * bool(part.remanence)
            stack = f"stacking = {{ factor = {part.stacking}, normal = [0, 0, 1] }}"
            lines += [stack] * (part.stacking < 1)
    lines += ["[[material]]", 'region = "all"', "mu_r = 1"]
    for plane in planes * is_quarter:
        lines += ["[[boundary]]", plane, 'type = "normal-b"']
    lines += ["[[boundary]]", 'on = "all"', 'type = "open"', f"value = [0, 0, {design.applied}]"]
    for k, point in enumerate(design.probes):
        lines += ["[[probe]]", f'name = "p{k}"', f"at = {list(point)}"]
    if design.body:
        lines += ["[[force]]", f'region = "{design.body}"']
    if design.pole:
        lines += ["[[flux]]", 'name = "pole"', 'on = "pole"']
    if design.square:
        half, z = design.square
        start, side = (0, half) if is_quarter else (-half, 2 * half)
        lines += ["[[flux]]", 'name = "square"', f"corner = [{start}, {start}, {z}]"]
        lines += [f"u = [{side}, 0, 0]", f"v = [0, {side}, 0]"]
    return "\n".join([*lines, ""])


def values(solution: Solution, is_quarter: bool) -> dict[str, Any]:
    """By path in the summary. A quarter has its share of all but the probes, and only Fz is known."""
    design = solution.design
    found: dict[str, Any] = {}

    def add_force(path: str, force: float) -> None:
        found.update({f"{path}.2": force} if is_quarter else {path: np.array([0, 0, force])})

    energies = {part.name: solution.energy(part) for part in [AIR, *design.parts]}
    if not design.applied:
        found["energy.total"] = sum(energies.values())
    found[f"energy.regions.{design.parts[0].name}"] = energies[design.parts[0].name]
    if design.body:
        add_force(f"forces.{design.body}.force", solution.force(design.part(design.body)))
    if design.pole:
        found["fluxes.pole.flux"] = solution.disc_flux(*design.part(design.pole).rings[0][1:3])
    if design.square:
        found["fluxes.square.flux"] = solution.square_flux(*design.square)
    for k, coil in enumerate(design.coils()):
        found[f"coils.{coil.name}.flux_linkage"] = solution.linkage(k)
        found |= {f"inductance.matrix.{k}.{m}": solution.inductance(k, m) for m in range(k + 1)}
        if len(design.coils()) > 1:
            add_force(f"coils.{coil.name}.lorentz.force", solution.lorentz(coil))
    found = {path: value / (4 if is_quarter else 1) for path, value in found.items()}
    probes = {f"probes.p{k}.b": np.array(solution.probe(x)) for k, x in enumerate(design.probes)}
    return found | probes


def with_air_gap(design: Design) -> Design:
    """The design with its body lifted off any part that it rests on."""
    if design.body is None or design.part(design.body).rings[0][2] != 0:
        return design
    body = design.part(design.body)
    lifted = [(q[0], q[1], q[2] + CONTACT_GAP, q[3] + CONTACT_GAP) for q in body.rings]
    parts = [replace(part, rings=lifted) if part is body else part for part in design.parts]
    return replace(design, parts=parts)


def references(design: Design, is_quarter: bool) -> list[dict[str, Any]]:
    """The values of order 5. Their distance from those of order 4 is their uncertainty."""
    design = with_air_gap(design)
    section = Section(design)
    rough = Solution(design, section, 4)
    fine = Solution(design, section, 5, rough.u)
    others = values(rough, is_quarter)
    return [
        {
            "path": path,
            "value": np.array(value).tolist(),
            "reference_uncertainty": float(np.linalg.norm(value - others[path])),
            "uncertainty_path": "uncertainty."
            + (path.removesuffix(".2") if "force" in path else path),
        }
        for path, value in values(fine, is_quarter).items()
    ]


def main() -> None:
    seed, count, folder = int(sys.argv[1]), int(sys.argv[2]), Path(sys.argv[3])
    known = {}
    for number in range(count):
        dice = Dice(f"{seed} {number}")
        design = KINDS[number % len(KINDS)](dice)
        add_probes(design, dice)
        is_quarter = dice.random() < 0.75
        name = f"{number:02}-{design.kind}"
        (folder / name).mkdir(parents=True, exist_ok=True)
        air = extent(design) * dice.length(1.4, 2.4)
        (folder / name / "model.geo").write_text(geometry(design, is_quarter, air))
        (folder / name / "case.toml").write_text(case(design, is_quarter))
        known[name] = references(design, is_quarter)
        (folder / "references.json").write_text(json.dumps(known, indent=1))
        print(name, flush=True)


if __name__ == "__main__":
    main()

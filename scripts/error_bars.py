#!/usr/bin/env python3
"""Measures how honest the error bars are. Usage: error_bars.py BINARY [FOLDER]

It solves the validation models and the sample cases on coarse meshes at each order, with
`accuracy.estimate`, and holds each bar against the true error. Meshes are kept in FOLDER.
"""

import json
import math
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
MU0 = 4e-7 * math.pi
LEAST_COVERAGE = 0.95
MOST_MEDIAN = 5.0


@dataclass
class Reference:
    """A true value at a path of the summary, and the relative error that it may itself have."""

    path: str
    value: float | list[float]
    doubt: float = 1e-4


@dataclass
class Model:
    case: Path
    references: list[Reference]
    # For each mesh, Gmsh's options or the case's keys.
    meshes: list[list[str]]
    settings: list[str] = field(default_factory=list)


def sized(name: str, references: list[Reference], *sizes: float, keys: str = "") -> Model:
    """A model under meshes/. The size 0 stands for its ungraded mesh."""
    meshes = [["-setnumber", "size", str(s)] if s else ["-setnumber", "graded", "0"] for s in sizes]
    return Model(ROOT / f"meshes/{name}/{name}.toml", references, meshes, keys.split())


def scaled(name: str, references: list[Reference], *factors: float, keys: str = "") -> Model:
    meshes = [["-order", "2", "-clscale", str(factor)] for factor in factors]
    return Model(ROOT / f"tests/cases/{name}/case.toml", references, meshes, keys.split())


def generated(name: str, references: list[Reference], *meshes: str, keys: str = "") -> Model:
    choices = [[f"mesh.generate.{mesh}"] for mesh in meshes]
    return Model(ROOT / f"tests/cases/{name}/case.toml", references, choices, keys.split())


def solenoid_axis(z: float) -> float:
    def end(d: float) -> float:
        return d * math.log((0.04 + math.hypot(0.04, d)) / (0.02 + math.hypot(0.02, d)))

    return MU0 * 1000 / (4 * 0.03 * 0.02) * (end(0.03 - z) + end(0.03 + z))


def ring_flux(amperes: float) -> float:
    k = amperes / (2 * math.pi)
    return 0.005 * k * (MU0 * math.log(2) + math.log((k + 8) / (k + 4)) / 200)


def coaxial_energy() -> float:
    b2, c2 = 9.0, 12.25
    shield = c2**2 * math.log(c2 / b2) / (2 * (c2 - b2) ** 2) - (3 * c2 - b2) / (4 * (c2 - b2))
    return 1e-3 * MU0 / (4 * math.pi) * (0.25 + math.log(3) + shield)


def models() -> list[Model]:
    """docs/validation.md and tests/program name the sources of these values."""
    R = Reference
    energies = {"air": 9.09104e-7, "core": 4.72959e-10, "coil": 3.61521e-8}
    on_axis = {"centre": 1.29216e-5, "core": 8.92e-6, "above": 5.0941e-7}
    electromagnet = [R(f"energy/regions/{name}", w, 2e-5) for name, w in energies.items()]
    electromagnet += [R(f"probes/{name}/b", [0, 0, b], 2e-5) for name, b in on_axis.items()]
    electromagnet += [R("energy/total", sum(energies.values()), 2e-5)]
    permeable = [R("probes/centre/h", [0, 0, 3000 / 1002])]
    permeable += [R("probes/above/h", [0, 0, 1000 * (1 + 2 * 999 / 1002 / 3.375)])]
    magnetised = [R("probes/centre/b", [0, 0, 2.4 / 3.05])]
    magnetised += [R("probes/above/b", [0, 0, 2.4 / 3.05 / 3.375])]
    axis = [R("probes/axis/b", [x for k in range(10) for x in (0, 0, solenoid_axis(0.005 * k))])]
    ring = [R(f"sweep/points/{k}/fluxes/ring/flux", ring_flux(10.0 ** (k + 1))) for k in range(4)]
    pull = [5.8673, 5.8673, -17.6873]
    cuboids = [
        R("forces/upper/force", pull, 3e-4),
        R("forces/lower/force", [-f for f in pull], 3e-4),
    ]
    cuboids += [R("forces/upper/torque", [-0.060360, -0.036548, -0.015854], 3e-4)]
    pulls = enumerate((8.335, 55.58, 75.36, 80.49))
    team20 = [R(f"sweep/points/{k}/forces/pole/force/2", -f / 4, 2e-3) for k, f in pulls]
    # The walls of this reference, and the winding of the next, are not quite those of the cases.
    weak = [
        R(f"forces/{n}/force", [0, 0, s * 1.941e-5], 7e-3) for n, s in (("slug", -1), ("coil", 1))
    ]
    uneven = [R("inductance/matrix/0/0", 51.9e-9, 0.011), R("probes/above/b/2", 8.03e-3, 0.011)]
    toroid = [R("inductance/matrix/0/0", 14.4e6 * MU0 * 0.01 * math.log(2) / math.pi, 1e-3)]
    toroid += [R("probes/core/h", [0, 120 / (2 * math.pi * 0.03), 0])]
    poles = [R("probes/near/b/2", 1.170, 5e-3), R("probes/mid-cell/b/2", 1.053, 5e-3)]
    linkage = [R("coils/coil/flux_linkage", math.pi * (0.021**3 - 0.019**3) / 0.006, 1e-3)]
    armature = [R("forces/armature/force/2", -((MU0 * 8e5) ** 2) * 2e-4 / MU0, 1e-3)]
    mmf = "mmf=[{path=[[-50,0,0],[-50,0,20]],amperes=0}]"
    return [
        sized("electromagnet", electromagnet, 0, 0.045, 0.07),
        sized("permeable-sphere", permeable, 2.5, 3.5, 5),
        sized("magnetised-sphere", magnetised, 2.5, 3.5, 5),
        sized("thick-solenoid", axis, 7, 10, 14),
        sized("coaxial-line", [R("energy/total", coaxial_energy(), 1e-6)], 0.4, 0.6, 0.9),
        sized("saturated-ring", ring, 3.5, 5),
        sized("cuboid-magnets", cuboids, 0, 1.8, 3),
        sized("team20", team20, 0, 1.6, 2.6),
        scaled("force-weak", weak, 3.5, 5, 7),
        scaled("force-in-real-air", [R("forces/magnet/force", [0, 0, -21.1], 4e-3)], 2.2, 3.2),
        scaled("force-quarter-coil", [R("forces/coil/force", [0.278, 0.278, 0], 3e-3)], 2.5, 4),
        scaled("stranded-uneven-section", uneven, 2.2, 3.2),
        scaled("toroidal-winding", toroid, 2.2, 3, keys="coil.0.winding=toroidal"),
        scaled("flux-on-inner-surface", [R("fluxes/core/flux", 1.0, 0.0)], 2),
        generated("flux-through-wall", [R("fluxes/top/flux", 0.0)], "cells=[8,8,4]"),
        generated("force-closed-armature", armature, "cells=[4,4,4]"),
        generated("linkage-in-applied-b", linkage, "growth=3"),
        generated("probe-at-pole-change", poles, "cells=[20,20,10]"),
        generated(
            "two-symmetry-planes",
            [R("inductance/matrix/0/0", 0.790, 1e-3)],
            "radial_size=9",
            keys=mmf,
        ),
    ]


def at(tree: Any, keys: list[str]) -> Any:
    for key in keys:
        tree = tree[int(key)] if isinstance(tree, list) else tree[key]
    return tree


def error_and_bar(summary: Any, reference: Reference) -> tuple[float, float, float]:
    """Also the size of the true value. For a line of probes, those of its worst point."""
    keys = reference.path.split("/")
    if keys[0] == "sweep":
        summary, keys = at(summary, keys[:3]), keys[3:]
    found, true = at(summary, keys), reference.value
    bar = at(summary["uncertainty"], keys if keys[0] == "inductance" else keys[:3])
    if not isinstance(true, list):
        return abs(found - true), bar, abs(true)
    vectors = found if isinstance(found[0], list) else [found]
    truths = [true[3 * k : 3 * k + 3] for k in range(len(vectors))]
    return max(map(math.dist, vectors, truths)), bar, max(math.hypot(*t) for t in truths)


def mesh_keys(model: Model, options: list[str], folder: Path) -> list[str]:
    geometry = next(model.case.parent.glob("*.geo"), None)
    if geometry is None:
        return options
    mesh = folder / f"{model.case.parent.name}{''.join(options)}.msh"
    if not mesh.exists():
        subprocess.run(["gmsh", "-3", "-v", "0", *options, geometry, "-o", mesh], check=True)
    return [f"mesh.file={mesh}"]


def solve(binary: str, case: Path, keys: list[str], folder: Path) -> Any:
    options = [word for key in keys for word in ("--set", key)]
    command = [binary, str(case), "-q", "--json", "-o", str(folder / "bars.vtkhdf"), *options]
    return json.loads(subprocess.run(command, check=True, capture_output=True, timeout=900).stdout)


@dataclass
class Trial:
    model: str
    order: int
    holds: bool
    # The bar over the error, if the error is beyond the reference's own doubt.
    ratio: float | None


def trials(binary: str, folder: Path) -> Iterator[Trial]:
    for model in models():
        for options, order in ((options, order) for options in model.meshes for order in (1, 2, 3)):
            keys = [*mesh_keys(model, options, folder), *model.settings, "accuracy.estimate=true"]
            summary = solve(binary, model.case, [*keys, f"discretization.order={order}"], folder)
            for reference in model.references:
                error, bar, size = error_and_bar(summary, reference)
                is_known = error > max(reference.doubt, 1e-7) * size > 0
                holds = error <= bar + reference.doubt * size
                yield Trial(model.case.parent.name, order, holds, bar / error if is_known else None)


def row(title: str, some: list[Trial]) -> bool:
    ratios = [trial.ratio for trial in some if trial.ratio is not None]
    held, median = sum(trial.holds for trial in some), statistics.median(ratios or [math.nan])
    print(f"| {title} | {len(some)} | {held} | {f'{median:.1f}' if ratios else ''} |")
    return held >= LEAST_COVERAGE * len(some) and median <= MOST_MEDIAN


def main() -> int:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(sys.argv[2] if len(sys.argv) > 2 else scratch).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        done = list(trials(sys.argv[1], folder))
    print("| | Bars | That hold the error | Median of bar over error |\n|---|---|---|---|")
    for name in dict.fromkeys(trial.model for trial in done):
        row(f"`{name}`", [trial for trial in done if trial.model == name])
    verdicts = [row(f"Order {k}", [t for t in done if t.order == k]) for k in (1, 2, 3)]
    return int(not all([*verdicts, row("All", done)]))


if __name__ == "__main__":
    sys.exit(main())

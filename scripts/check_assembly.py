"""Writes a STEP assembly of over a hundred solids with the troubles of real ones, and solves it.

Usage: check_assembly.py PROGRAM [FOLDER]. It needs PyPI's gmsh and numpy; the program uses the
`gmsh` on the PATH. Only the magnets are magnetic, so the field has a closed form.
"""

import itertools
import json
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, TypeAlias

import gmsh
import numpy as np
from numpy.typing import NDArray

Vector: TypeAlias = NDArray[np.float64]

MAGNETS, RADIUS, REMANENCE = 16, 24.0, 1.2
SIDES = np.array([6.0, 6.0, 10.0])
SUNK = 0.0005
PROBES = {"bore": [0, 0, 14], "gap": [16, 2, 5], "above": [20, 10, 22]}
occ = gmsh.model.occ


def around(count: int, radius: float, start: float = 0) -> list[tuple[float, float, float]]:
    """Evenly spaced places on a circle, each with its angle."""
    angles = start + 2 * np.pi * np.arange(count) / count
    return [(radius * np.cos(a), radius * np.sin(a), a) for a in angles]


def rod(x: float, y: float, low: float, high: float, radius: float) -> int:
    return int(occ.addCylinder(x, y, low, 0, 0, high - low, radius))


def cut(body: int, tools: list[int]) -> int:
    return int(occ.cut([(3, body)], [(3, tool) for tool in tools])[0][0][1])


def tube(x: float, y: float, low: float, high: float, inner: float, outer: float) -> int:
    return cut(rod(x, y, low, high, outer), [rod(x, y, low, high, inner)])


def plate() -> int:
    """With filleted corners, tap holes for the screws, and wide holes for the pins."""
    box = occ.addBox(-45, -45, -4, 90, 90, 4)
    occ.synchronize()
    corners = itertools.product([-45, 45], repeat=2)
    near = [(x - 1, y - 1, -5, x + 1, y + 1, 1) for x, y in corners]
    edges = [gmsh.model.getEntitiesInBoundingBox(*bounds, dim=1)[0][1] for bounds in near]
    body = occ.fillet([box], edges, [8])[0][1]
    holes = [rod(x, y, -4, 0, 1.25) for x, y, _ in around(24, 40)]
    holes += [rod(x, y, -4, 0, 2.5) for x, y, _ in around(4, 50, np.pi / 4)]
    return cut(body, holes)


def solids() -> dict[int, str]:
    """By tag, the name of each solid's part."""
    names = {plate(): "100234"}
    for index, (x, y, angle) in enumerate(around(MAGNETS, RADIUS)):
        magnet = occ.addBox(x - SIDES[0] / 2, y - SIDES[1] / 2, -SUNK, *SIDES)
        occ.rotate([(3, magnet)], x, y, 0, 0, 0, 1, angle)
        names[magnet] = f"N42 1/4 inch {index}"
    for x, y, _ in around(24, 40):
        screw = occ.fuse([(3, rod(x, y, -3, 0.5, 1.5))], [(3, rod(x, y, 0.5, 3, 2.75))])
        names[screw[0][0][1]] = "screw M3"
        names[tube(x, y, 0, 0.5, 1.6, 3.5)] = "washer"
    # The shaft is pressed into its ring, and each ball touches both rings at a point.
    names[rod(0, 0, 0, 9, 4.005)] = "shaft"
    names[tube(0, 0, 1, 7, 4, 6)] = "bearing"
    names[tube(0, 0, 1, 7, 10, 12)] = "bearing's second body"
    for x, y, _ in around(10, 8, 0.1):
        names[occ.addSphere(x, y, 4, 2)] = "ball"
    # Rollers lie on the plate, and pins lean on the walls of their holes.
    for x, y, angle in around(8, 30, np.pi / 8):
        names[occ.addCylinder(x, y, 1.5, 4 * np.cos(angle), 4 * np.sin(angle), 0, 1.5)] = "roller"
    for x, y, _ in around(4, 50, np.pi / 4):
        names[rod(x, y + 0.5, -4, 4, 2)] = "pin"
    for x, y, _ in around(12, 32, np.pi / 12 - 0.1):
        names[occ.addBox(x - 1.5, y - 1.5, 5, 3, 3, 3)] = "spacer"
    names[occ.addBox(-3, 15, 0, 6, 3, 2)] = "sensor"
    names[occ.addBox(-3, -18, 0, 6, 3, 2)] = "connector"
    return names


def write_step(folder: Path) -> int:
    """Gives the count of solids."""
    gmsh.initialize(readConfigFiles=False)
    gmsh.option.setNumber("General.Terminal", 0)
    names = solids()
    occ.synchronize()
    order = [names[tag] for _, tag in gmsh.model.getEntities(3)]
    gmsh.write(str(folder / "assembly.step"))
    gmsh.clear()
    occ.addBox(-3, -18, 0, 6, 3, 2)
    occ.synchronize()
    gmsh.write(str(folder / "connector.step"))
    gmsh.finalize()

    text = re.sub(r"\n\s+", "", (folder / "assembly.step").read_text())
    text = re.sub(
        r"'Open CASCADE STEP translator [\d.]+ \d+\.(\d+)'",
        lambda found: "'{}'".format(order[int(found[1]) - 1].replace("'", "''")),
        text,
    )
    bodies = dict(zip(order, re.findall(r"(#\d+) = MANIFOLD_SOLID_BREP", text)))
    # One part has two bodies, one is a closed shell, and one is in another file.
    first, second = bodies["bearing"], bodies["bearing's second body"]
    text = text.replace(f",{second})", ")").replace(f",{first})", f",{first},{second})")
    text = re.sub(
        rf"{bodies['sensor']} = MANIFOLD_SOLID_BREP\('',(#\d+)\)",
        rf"{bodies['sensor']} = SHELL_BASED_SURFACE_MODEL('',(\1))",
        text,
    )
    text = text.replace(f",{bodies['connector']})", ")")
    definition = re.findall(r"(#\d+) = PRODUCT_DEFINITION\(", text)[1 + order.index("connector")]
    reference = (
        "#900001 = DOCUMENT_TYPE('');\n"
        "#900002 = DOCUMENT_FILE('C:\\\\parts\\\\connector.step','',$,#900001,'',$);\n"
        f"#900003 = APPLIED_DOCUMENT_REFERENCE(#900002,'',({definition}));\n"
    )
    text = text.replace("ENDSEC;\nEND-ISO", reference + "ENDSEC;\nEND-ISO")
    (folder / "assembly.step").write_text(text)
    return len(order)


def case() -> str:
    """The magnets form a Halbach ring, whose direction turns twice as fast as its place."""
    lines = [
        "discretization.order = 3",
        "[mesh]",
        'file = "assembly.step"',
        'unit = "mm"',
        "size = 6",
        "air = { factor = 2 }",
        'overlap = "smaller"',
        'ignore = ["washer*"]',
    ]
    for index, (_, _, angle) in enumerate(around(MAGNETS, RADIUS)):
        remanence = [float(REMANENCE * f(2 * angle)) for f in (np.cos, np.sin)] + [0]
        lines += ["[[material]]", f'region = "N42 1/4 inch {index}"', "mu_r = 1"]
        lines += [f"remanence = {remanence}"]
    lines += ["[[material]]", 'region = "all"', "mu_r = 1"]
    for name, at in PROBES.items():
        lines += ["[[probe]]", f'name = "{name}"', f"at = {at}"]
    return "\n".join(lines) + "\n"


def of_cuboid(point: Vector, remanence: Vector) -> Vector:
    """B outside a cuboid about the origin, from the charges on its faces."""
    gradient = np.zeros((3, 3))
    for signs in itertools.product([-1, 1], repeat=3):
        d = point - np.array(signs) * SIDES / 2
        r = np.linalg.norm(d)
        for i, j, k in [(0, 1, 2), (1, 2, 0), (2, 0, 1)]:
            gradient[i, i] += np.prod(signs) * np.arctan(d[j] * d[k] / (d[i] * r))
            gradient[j, k] -= np.prod(signs) * np.log(d[i] + r)
            gradient[k, j] = gradient[j, k]
    return np.asarray(gradient @ remanence / (4 * np.pi))


def exact_field(point: Vector) -> Vector:
    field = np.zeros(3)
    for x, y, angle in around(MAGNETS, RADIUS):
        c, s = np.cos(angle), np.sin(angle)
        turn = np.array([[c, -s, 0], [s, c, 0], [0, 0, 1]])
        local = turn.T @ (point - [x, y, SIDES[2] / 2 - SUNK])
        field += turn @ of_cuboid(local, REMANENCE * np.array([c, s, 0]))
    return field


def run(program: str, folder: Path, *arguments: str) -> Any:
    start = time.monotonic()
    command = [program, *arguments, "--json", "--threads", "1"]
    done = subprocess.run(command, cwd=folder, stdout=subprocess.PIPE, check=True, timeout=3600)
    print(f"{' '.join(arguments)}: {time.monotonic() - start:.1f} s")
    return json.loads(done.stdout)


def check(program: str, folder: Path) -> None:
    count = write_step(folder)
    (folder / "case.toml").write_text(case())
    cad = run(program, folder, "check", "case.toml", "--solids")["cad"]
    kinds = [overlap["kind"] for overlap in cad["overlaps"]]
    assert len(cad["solids"]) == count > 100, len(cad["solids"])
    assert {"100234", "bearing (2)", "sensor", "connector", "ball (10)"} <= set(cad["solids"])
    assert sorted(kinds) == ["partial"] * 24 + ["sliver"] * (MAGNETS + 1), kinds

    summary = run(program, folder, "case.toml")
    print(f"{count} solids, {summary['mesh']['cells']} cells, seconds {summary['seconds']}")
    volumes = {name: s["volume"] for name, s in cad["solids"].items() if not s["ignored"]}
    for overlap in cad["overlaps"]:
        volumes[overlap["solids"][1]] -= overlap["volume"]
    regions = summary["mesh"]["regions"]
    assert set(regions) == {*volumes, "air"}
    worst = max(abs(regions[name]["volume"] / volume - 1) for name, volume in volumes.items())
    print(f"the worst volume is off by {worst:.3%}")
    errors = []
    for name, at in PROBES.items():
        exact = exact_field(np.array(at, dtype=float))
        errors.append(np.linalg.norm(summary["probes"][name]["b"] - exact) / np.linalg.norm(exact))
        print(f"B at {name} is {np.linalg.norm(exact):.5f} T, and is off by {errors[-1]:.2%}")
    assert worst < 0.005 and max(errors) < 0.02


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(sys.argv[2] if len(sys.argv) > 2 else scratch)
        folder.mkdir(exist_ok=True)
        check(str(Path(sys.argv[1]).resolve()), folder)


if __name__ == "__main__":
    main()

#!/usr/bin/env python3
"""Opens results of every cell shape in several viewers. Usage: check_viewers.py BINARY [VIEWER...]

A viewer is a version of VTK, which pip fetches into target/vtk, or "paraview" for the pvpython on
the PATH (Debian's python3-paraview). The default is one version of each of VTK 9.3 to 9.7.
"""

import json
import math
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

SCRIPTS = Path(__file__).resolve().parent
VERSIONS = ["9.3.1", "9.4.2", "9.5.2", "9.6.2", "9.7.2"]
# H is the gradient of x y + z, which orders 2 and 3 hold exactly.
CASE = """
solver.tolerance = 1e-11
material = [{ region = "all", mu_r = 1 }]
boundary = [{ on = "all", type = "tangential-h", value = ["y", "x", 1] }]
"""
MESHES = {
    **{
        shape: f"kind = 'box', cells = [3, 2, 2], shape = '{shape}'"
        for shape in ("tetrahedra", "pyramids", "prisms", "hexahedra")
    },
    "polyhedra": "kind = 'voronoi', cells = 40",
}


def write_files(binary: str) -> list[str]:
    """Solves on the unit cube. Names tell the cells, the order and the count of ranks."""
    Path("case.toml").write_text(CASE)
    files = []
    for cells, mesh in MESHES.items():
        for order, ranks in ((1, 1), (1, 3), (2, 2), (3, 2)):
            name = f"{cells}-{order}-{ranks}"
            solve = ["timeout", "120", "mpirun", "-n", str(ranks), binary, "case.toml", "-q"]
            solve += ["--set", f"mesh.generate={{ {mesh} }}", "-o", f"{name}.vtkhdf"]
            subprocess.run([*solve, "--set", f"discretization.order={order}"], check=True)
            subprocess.run([binary, "export", f"{name}.vtkhdf", "-q"], check=True)
            files += [f"{name}.vtkhdf", f"{name}.vtu"]
    return files


def look(viewer: str, files: list[str]) -> dict[str, Any]:
    """Runs the viewer in a process of its own, which may crash or hang."""
    environment, python = dict(os.environ), sys.executable
    if viewer == "paraview":
        # ParaView 5.11 knows VTKHDF files only by this extension.
        for name in files:
            if name.endswith(".vtkhdf"):
                Path(name).with_suffix(".hdf").symlink_to(name)
        python, files = "pvpython", [name.replace(".vtkhdf", ".hdf") for name in files]
    else:
        folder = SCRIPTS.parent / "target/vtk" / viewer
        if not folder.exists():
            pip = [python, "-m", "pip", "install", "--quiet", "--no-deps", "--target", str(folder)]
            subprocess.run([*pip, f"vtk=={viewer}"], check=True)
        environment["PYTHONPATH"] = str(folder)
    command = [python, str(SCRIPTS / "read_with_viewer.py"), *files]
    output = subprocess.check_output(command, env=environment, timeout=300)
    return json.loads(output.splitlines()[-1])


def faults(name: str, seen: dict[str, Any]) -> list[str]:
    _, order, ranks = Path(name).stem.split("-")
    has_point_data = order != "1" and name.endswith(".vtu")
    misfits = [math.dist(h, (y, x, 1)) for (x, y, _), h in seen["h_at_points"]]
    holds = {
        "least": seen["least"] > 0,
        "volume": abs(seen["volume"] - 1) < 1e-6,
        "section": abs(seen["section"] - 1) < 1e-5,
        # The faces between partitions show as surfaces too.
        "surface": ranks != "1" or abs(seen["surface"] - 6) < 1e-5,
        "clipped_cells": seen["clipped_cells"] > 0,
        "cell_arrays": len(seen["cell_arrays"]) == 3,
        "h_at_points": max(misfits, default=1) < 1e-7 if has_point_data else not misfits,
    }
    return [f"{name}: {key} is {str(seen[key])[:80]}" for key in holds if not holds[key]]


def main() -> int:
    binary, failed = str(Path(sys.argv[1]).resolve()), False
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        files = write_files(binary)
        for viewer in sys.argv[2:] or VERSIONS:
            seen = look(viewer, files)
            found = [fault for name in seen for fault in faults(name, seen[name])]
            print(f"{viewer}: {len(seen)} files, {len(found)} faults", *found, sep="\n  ")
            failed |= bool(found)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())

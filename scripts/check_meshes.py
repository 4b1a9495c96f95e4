#!/usr/bin/env python3
"""Checks a folder of meshes. Usage: check_meshes.py BINARY FOLDER

Each must be read. If FOLDER/MANIFEST.csv lists them (columns path, n_cells_3d, volume and, if faces
are warped, max_face_warp), the cells and volume must match. Each sound one must reproduce a
constant field on 1 and 3 ranks; of the others, the diagnosis is shown.
"""

import csv
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

CASE = """
mesh.file = ""
material = [{ region = "all", mu_r = 1 }]
boundary = [{ on = "all", type = "normal-b", value = ["mu0", "2 * mu0", "3 * mu0"] }]
exact.h = [1, 2, 3]
"""
TANGENTIAL = "boundary.0={ on = 'all', type = 'tangential-h', value = [1, 2, 3] }"
MOST_ERROR = 1e-7


def listed(folder: Path) -> list[dict[str, str]]:
    if (folder / "MANIFEST.csv").exists():
        with (folder / "MANIFEST.csv").open(encoding="utf-8-sig", newline="") as file:
            return list(csv.DictReader(file))
    endings = (".msh", ".vtu", ".pvtu", ".vtk", ".ele", ".vtkhdf", "polymesh")
    paths = (path for path in sorted(folder.rglob("*")) if path.name.lower().endswith(endings))
    return [{"path": str(path.relative_to(folder))} for path in paths]


def run(ranks: int, arguments: list[str], scratch: Path) -> Any:
    launcher = ["mpirun", "-n", str(ranks)] if ranks > 1 else []
    command = [
        "timeout",
        "600",
        *launcher,
        str(Path(sys.argv[1]).resolve()),
        *arguments,
        "--json",
        "--threads",
        "1",
    ]
    done = subprocess.run(command, cwd=scratch, capture_output=True, text=True, check=False)
    return json.loads(done.stdout or json.dumps({"problems": [done.stderr]}))


def verdict(mesh: Path, facts: dict[str, str], scratch: Path) -> tuple[bool, str]:
    checked = run(1, ["check", str(mesh)], scratch)
    if "mesh" not in checked:
        return False, f"not read: {checked['problems'][0]}"
    cells, volume = checked["mesh"]["cells"], checked["mesh"]["volume"]
    # Where faces are warped, the volume depends on how they are split.
    slack = 1e-9 + 0.1 * float(facts.get("max_face_warp") or 0)
    if (
        cells != int(facts.get("n_cells_3d", cells))
        or abs(volume / float(facts.get("volume", volume)) - 1) > slack
    ):
        return False, f"{cells} cells and a volume of {volume}, not as listed"
    if checked["problems"]:
        return True, "diagnosed: " + checked["problems"][0].splitlines()[0]
    errors = []
    for ranks, more in ((1, []), (3, []), (1, ["--set", TANGENTIAL]), (3, ["--set", TANGENTIAL])):
        solved = run(
            ranks, ["case.toml", "--set", f"mesh.file={json.dumps(str(mesh))}", *more], scratch
        )
        if solved["problems"]:
            return False, f"on {ranks} ranks: {solved['problems'][0]}"
        errors.append(solved["error"]["h_l2_relative"])
    return max(errors) < MOST_ERROR, f"constant field to {max(errors):.0e}"


def main() -> int:
    folder, passed, failed = Path(sys.argv[2]).resolve(), 0, 0
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "case.toml").write_text(CASE)
        for facts in listed(folder):
            is_right, words = verdict(folder / facts["path"], facts, Path(scratch))
            print("ok    " if is_right else "FAILED", f"{facts['path']}: {words}", flush=True)
            passed, failed = passed + is_right, failed + (not is_right)
    print(f"{passed} passed, {failed} failed")
    return int(failed > 0 or passed == 0)


if __name__ == "__main__":
    sys.exit(main())

"""Times this build beside the first release, at order 1 on the same inputs. See benchmark.sh."""

import argparse
import shutil
import subprocess
import sys
from functools import partial
from pathlib import Path

from timing import ELECTROMAGNET, Ratio, Solver, build_release, gmsh, in_turn, judge

RELEASE = "ac632d0"
BOX = """
[mesh.generate]
{keys}
[[material]]
region = "all"
mu_r = 1
[[boundary]]
on = "all"
type = "normal-b"
value = ["exp(x) * cos(y)", "-exp(x) * sin(y)", 0]
"""


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("folder", type=Path, help="for meshes and the release, which are kept")
    options = parser.parse_args()
    folder = options.folder.resolve()
    folder.mkdir(parents=True, exist_ok=True)
    then = Solver(build_release(RELEASE, folder), folder)
    now = Solver(options.binary.resolve(), folder)

    # Both solve the release's own cases.
    cases = folder / "cases"
    shutil.rmtree(cases, ignore_errors=True)
    cases.mkdir()
    subprocess.run([then.binary, "init", "actuator"], cwd=cases, check=True, capture_output=True)
    (cases / "cubes.toml").write_text(BOX.format(keys="kind = 'box'\ncells = [64, 64, 64]"))
    (cases / "voronoi.toml").write_text(BOX.format(keys="kind = 'voronoi'\ncells = 20000"))
    # A first result serves as the mesh, so that making the cells is not timed.
    voronoi = cases / "voronoi.vtkhdf"
    subprocess.run([then.binary, "voronoi.toml", "-q", "-o", voronoi], cwd=cases, check=True)
    magnet = folder / RELEASE / "meshes/electromagnet/electromagnet.toml"
    mesh = gmsh(ELECTROMAGNET, folder, {"size": 0.0079, "curved": 0}, "-format", "msh41")
    rows: list[tuple[str, Path, list[str], float | None]] = [
        ("Saturation", cases / "actuator.toml", [], 3),
        ("Saturation, without the force", cases / "actuator.toml", ["force=[]"], None),
        ("64³ cubes", cases / "cubes.toml", [], 2),
        ("20,000 Voronoi cells", cases / "voronoi.toml", [f"mesh={{ file = '{voronoi}' }}"], 2),
        ("1.14M tetrahedra", magnet, [f"mesh.file={mesh}"], 1),
    ]
    print("| Case | Then, s | Now, s | Ratio | Then, MiB | Now, MiB |\n|---|---|---|---|---|---|")
    ratios = []
    for name, case, settings, least in rows:
        old, new = in_turn([partial(build.solve, case, *settings) for build in (then, now)], 5)
        gain = old.seconds / new.seconds
        times = f"{old.seconds:.2f} | {new.seconds:.2f} | {gain:.1f}"
        print(f"| {name} | {times} | {old.mebibytes:.0f} | {new.mebibytes:.0f} |", flush=True)
        if least:
            ratios.append(Ratio(f"{name}: the release's time over ours", gain, least=least))
    ratios.append(Ratio("Our memory over its, there", new.mebibytes / old.mebibytes, most=1))
    return judge(ratios)


if __name__ == "__main__":
    sys.exit(main())

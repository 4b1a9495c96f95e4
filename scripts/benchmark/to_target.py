"""Times the way from geometry to 1 % on tests/designs, beside a release. See benchmark.sh."""

import argparse
import json
import shutil
import statistics
import sys
from functools import partial
from pathlib import Path

from timing import ONE_CORE, ROOT, Ratio, Run, build_release, in_turn, judge, measure

RELEASE = "7040da0"
DESIGNS = ROOT / "tests/designs"
SETTINGS = ["--set", "accuracy.target=0.01", "--set", "accuracy.max_unknowns=200000"]
NOT_REACHED = 3


def reach(binary: Path, name: str, folder: Path) -> Run:
    """In a new folder, so that meshing counts."""
    home = folder / "design"
    shutil.rmtree(home, ignore_errors=True)
    shutil.copytree(DESIGNS / name, home, ignore=shutil.ignore_patterns("*.meshes"))
    command = [*ONE_CORE, binary, "case.toml", "-q", "--json", "--threads", 1, *SETTINGS]
    return measure(command, home, statuses=(0, NOT_REACHED))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", type=Path)
    parser.add_argument("folder", type=Path, help="for the release, which is kept")
    parser.add_argument("names", nargs="*", help="by default, all designs")
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    folder = options.folder.resolve()
    folder.mkdir(parents=True, exist_ok=True)
    builds = [build_release(RELEASE, folder), options.binary.resolve()]

    print("| Design | Reached | Unknowns | Iterations | Seconds | The release's |")
    print("|---|---|---|---|---|---|")
    gains, iterations = [], []
    for name in options.names or sorted(json.loads((DESIGNS / "references.json").read_text())):
        contenders = [partial(reach, build, name, folder) for build in builds]
        old, new = in_turn([*contenders], options.rounds)
        solver = new.figures["solver"]
        # With saturating iron, that is the mean over Newton's steps.
        iterations.append(solver["iterations"] / max(solver.get("newton_steps") or 1, 1))
        gains.append(old.seconds / new.seconds)
        reached = "yes" if new.figures["accuracy"]["met"] else "no"
        work = f"{new.figures['mesh']['unknowns']:,} | {iterations[-1]:.0f}"
        print(
            f"| {name} | {reached} | {work} | {new.seconds:.1f} | {old.seconds:.1f} |", flush=True
        )
    return judge(
        [
            Ratio("The release's time over ours", statistics.geometric_mean(gains), least=3),
            Ratio("The most iterations", max(iterations), most=60),
        ]
    )


if __name__ == "__main__":
    sys.exit(main())

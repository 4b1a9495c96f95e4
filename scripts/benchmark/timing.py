"""Timing whole processes, and judging ratios of their times."""

import json
import os
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
ELECTROMAGNET = ROOT / "meshes/electromagnet/electromagnet"
CONVERGED_ENERGY = 9.09104e-7 + 4.72959e-10 + 3.61521e-8
ONE_CORE = ["taskset", "-c", str(min(os.sched_getaffinity(0)))]


@dataclass
class Run:
    seconds: float
    mebibytes: float
    figures: dict[str, Any] = field(default_factory=dict)


@dataclass
class Ratio:
    name: str
    value: float
    least: float | None = None
    most: float | None = None


def measure(command: list[Any], folder: Path, statuses: tuple[int, ...] = (0,)) -> Run:
    """The whole process's time and peak memory, and the JSON that it prints."""
    start = time.perf_counter()
    timed = ["/usr/bin/time", "-f", "%M", "-o", "peak", "timeout", "3600", *map(str, command)]
    done = subprocess.run(timed, cwd=folder, check=False, text=True, stdout=subprocess.PIPE)
    seconds, out = time.perf_counter() - start, done.stdout
    if done.returncode not in statuses:
        raise subprocess.CalledProcessError(done.returncode, timed)
    figures = json.loads(out[out.index("{") :]) if "{" in out else {}
    return Run(seconds, int((folder / "peak").read_text().split()[-1]) / 1024, figures)


@dataclass
class Solver:
    """A build of vemag-mpi, and the folder that it runs in."""

    binary: Path
    folder: Path

    def solve(self, case: Path, *settings: str, ranks: int = 0, threads: int = 1) -> Run:
        """With no `ranks`, it runs without a launcher."""
        launcher = ["mpirun", "-n", str(ranks)] if ranks else ONE_CORE if threads == 1 else []
        keys = [word for setting in settings for word in ("--set", setting)]
        flags = ["-q", "--json", "--threads", threads, "-o", "result.vtkhdf"]
        run = measure([*launcher, self.binary, case, *flags, *keys], self.folder)
        (self.folder / "result.vtkhdf").unlink()
        run.mebibytes = run.figures["memory"]["sum_bytes"] / 2**20
        return run


def in_turn(contenders: list[Callable[[], Run]], rounds: int) -> list[Run]:
    """The quickest run of each. They take turns, so that a slow spell of the machine hits all."""
    runs = [[contender() for contender in contenders] for _ in range(rounds)]
    return [min(own, key=lambda run: run.seconds) for own in zip(*runs, strict=True)]


def build_release(commit: str, folder: Path) -> Path:
    """Its sources are taken from git, and built unless that has been done."""
    home = folder / commit
    binary = home / "target/release/vemag-mpi"
    if not (home / "Cargo.toml").exists():
        home.mkdir(exist_ok=True)
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=home, check=True)
    if not binary.exists():
        command = ["cargo", "build", "--release", "--locked", "--target-dir", "target"]
        subprocess.run(command, cwd=home, check=True)
    return binary


def gmsh(stem: Path, folder: Path, numbers: dict[str, float], *flags: str) -> Path:
    """The mesh of the script `stem`.geo, which is made only once."""
    path = folder / f"{'_'.join(map(str, [stem.name, *numbers.values(), *flags]))}.msh"
    if not path.exists():
        values = [word for name, x in numbers.items() for word in ("-setnumber", name, str(x))]
        command = ["gmsh", "-3", "-v", "1", *flags, *values, f"{stem}.geo", "-o", str(path)]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return path


def judge(ratios: list[Ratio]) -> int:
    """Prints them beside their targets, and returns the exit status."""
    print("\n| Ratio | Measured | Target | |\n|---|---|---|---|")
    status = 0
    for ratio in ratios:
        is_met = (ratio.least or 0) <= ratio.value <= (ratio.most or ratio.value)
        target = f"≥ {ratio.least}" if ratio.least else f"≤ {ratio.most}"
        print(f"| {ratio.name} | {ratio.value:.2f} | {target} | {'met' if is_met else 'missed'} |")
        status |= not is_met
    return status

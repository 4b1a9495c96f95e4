#!/usr/bin/env python3
"""Holds error bars against true errors. Usage: score.py BINARY MODELS OUT MODES [NAME...]

MODELS is tests/designs, or a folder that generate.py wrote. MODES is a list such as o1,o3,t0.01:
bars at an order, or a target. Each run's summary is kept in OUT, and is not computed again. The
table is that of docs/accuracy.md. It fails if a run reaches its target falsely.
"""

import json
import statistics
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

MOST_UNKNOWNS = 200_000
MOST_SECONDS = 600


@dataclass
class Trial:
    """One bar. All sizes are relative to the true value."""

    path: str
    error: float
    bar: float
    # The uncertainty of the true value.
    doubt: float

    def exceeds(self, limit: float) -> bool:
        return self.error > limit + self.doubt

    def is_asked(self, summary: Any) -> bool:
        """Whether a target applies to it."""
        if self.path == "energy.total":
            return not {"probes", "fluxes", "forces", "harmonics", "inductance"} & summary.keys()
        is_incidental = self.path.startswith(("energy", "line_integrals")) or "lorentz" in self.path
        return not is_incidental


def at(tree: Any, path: str) -> Any:
    for key in path.split("."):
        tree = tree[int(key)] if isinstance(tree, list) else tree[key]
    return tree


def size(path: str, value: Any) -> float:
    """Of a vector its length, of a line its worst point's, and of harmonics the greatest."""
    value = np.array(value, float)
    if value.ndim == 0 or path.startswith("harmonics"):
        return float(np.abs(value).max())
    return float(np.linalg.norm(value, axis=-1).max())


def trial(summary: Any, reference: Any) -> Trial:
    path = reference["path"]
    error = size(path, np.array(at(summary, path)) - reference["value"])
    sizes = [error, at(summary, reference["uncertainty_path"]), reference["reference_uncertainty"]]
    return Trial(path, *(x / size(path, reference["value"]) for x in sizes))


def solve(binary: str, case: Path, mode: str, kept: Path) -> Any:
    if not kept.exists():
        keys = ["accuracy.estimate=true", f"discretization.order={mode[1:]}"]
        if mode[0] == "t":
            keys = [f"accuracy.target={mode[1:]}", f"accuracy.max_unknowns={MOST_UNKNOWNS}"]
        result = kept.with_suffix(".vtkhdf")
        command = [binary, str(case), "-q", "--json", "--threads", "1", "-o", str(result)]
        command += [word for key in keys for word in ("--set", key)]
        run = subprocess.run(command, capture_output=True, timeout=MOST_SECONDS, check=False)
        for file in [*kept.parent.glob(f"{result.name}*"), *kept.parent.glob(f"{kept.stem}.*csv")]:
            file.unlink()
        kept.write_bytes(run.stdout)
    return json.loads(kept.read_text() or "{}")


def score(binary: str, models: Path, out: Path, mode: str, known: Any) -> tuple[str, int]:
    """A row of the table, and the count of runs that reached their target falsely."""
    trials: list[Trial] = []
    solved = reached = false = 0
    for name, references in known.items():
        summary = solve(binary, models / name / "case.toml", mode, out / f"{name}.{mode}.json")
        if "uncertainty" not in summary:
            print(f"{name}, {mode}: no result: {summary.get('problems')}", file=sys.stderr)
            continue
        own = [trial(summary, reference) for reference in references]
        for bad in (each for each in own if each.exceeds(each.bar)):
            line = f"{name}, {mode}: {bad.path} is {bad.error:.3%} off, with a bar of {bad.bar:.3%}"
            print(line, file=sys.stderr)
        trials += own
        solved += 1
        if summary.get("accuracy", {}).get("met"):
            reached += 1
            false += any(each.is_asked(summary) and each.exceeds(float(mode[1:])) for each in own)
    ratios = [each.bar / each.error for each in trials if each.error > 2 * each.doubt]
    cells = [
        f"Order {mode[1:]}" if mode[0] == "o" else f"Target {100 * float(mode[1:]):g} %",
        f"{solved} of {len(known)}",
        f"{reached}, {false}" if mode[0] == "t" else "",
        f"{sum(not each.exceeds(each.bar) for each in trials)} of {len(trials)}",
        str(sum(each.exceeds(2 * each.bar) for each in trials)),
        f"{statistics.median(ratios):.1f}",
    ]
    return f"| {' | '.join(cells)} |", false


def main() -> int:
    binary, models, out = sys.argv[1], Path(sys.argv[2]), Path(sys.argv[3])
    known = json.loads((models / "references.json").read_text())
    known = {name: known[name] for name in sys.argv[5:] or known}
    out.mkdir(parents=True, exist_ok=True)
    rows = [score(binary, models, out, mode, known) for mode in sys.argv[4].split(",")]
    print("| Run | Solved | Reached, and falsely | Bars that hold | Exceeded twofold | Median |")
    print("|---|---|---|---|---|---|", *(row for row, _ in rows), sep="\n")
    return int(any(false for _, false in rows))


if __name__ == "__main__":
    sys.exit(main())

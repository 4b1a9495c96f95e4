#!/usr/bin/env python3
"""Tabulates the summaries of a weak-scaling study, and plots them in scaling.svg.

Usage: plot_scaling.py scaling-*.json. The plot needs matplotlib.
"""

import json
import sys
from pathlib import Path


def figures(path: Path) -> dict[str, float]:
    """The counts are those of the busiest rank."""
    summary = json.loads(path.read_text())
    traffic = summary["communication"]
    return {
        "Ranks": summary["ranks"],
        "Cells per rank": summary["mesh"]["cells"] / summary["ranks"],
        "Iterations": summary["solver"]["iterations"],
        "Neighbours": traffic["neighbours"],
        "Messages": traffic["messages"],
        "MiB sent": traffic["bytes"] / 2**20,
        "Collectives": traffic["collectives"],
        "Peak MiB": summary["memory"]["max_rank_bytes"] / 2**20,
        "Seconds": summary["seconds"]["total"],
    }


def main() -> None:
    runs = sorted((figures(Path(name)) for name in sys.argv[1:]), key=lambda run: run["Ranks"])
    if not runs:
        sys.exit(__doc__)
    print("|", " | ".join(runs[0]), "|\n" + "|---" * len(runs[0]) + "|")
    for run in runs:
        print("|", " | ".join(f"{x:.0f}" if x >= 10 else f"{x:.2g}" for x in run.values()), "|")

    import matplotlib.figure

    figure = matplotlib.figure.Figure(figsize=(10, 6), layout="constrained")
    names = ["Seconds", "Iterations", "Peak MiB", "Messages", "MiB sent", "Collectives"]
    for axes, name in zip(figure.subplots(2, 3).flat, names, strict=True):
        axes.semilogx([run["Ranks"] for run in runs], [run[name] for run in runs], "o-", base=2)
        axes.set(xlabel="Ranks", ylabel=name, ylim=(0, None))
    figure.savefig("scaling.svg")


if __name__ == "__main__":
    main()

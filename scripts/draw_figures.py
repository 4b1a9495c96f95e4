#!/usr/bin/env python3
"""Draws the sketches of docs/modelling.md and docs/architecture.md. Needs matplotlib from PyPI."""

from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.patches import Circle, Rectangle, Wedge

IMAGES = Path(__file__).resolve().parents[1] / "docs/images"
BLUE, ORANGE, GREEN, GREY, PALE = "#0072b2", "#d55e00", "#009e73", "#9aa3af", "#eef1f5"
ARROW = {"arrowstyle": "-|>", "color": "black", "lw": 1.5}


def panels(*titles: str, height: float = 2.9) -> Any:
    _, row = plt.subplots(
        1, len(titles), figsize=(7.5, height), layout="constrained", squeeze=False
    )
    for axes, title in zip(row[0], titles, strict=True):
        axes.set(xlim=(-1.05, 1.05), ylim=(-1.05, 1.05), aspect="equal")
        axes.set_title(title, fontsize=10)
        axes.axis("off")
    return row[0]


def save(name: str) -> None:
    plt.savefig(IMAGES / f"{name}.svg", metadata={"Date": None}, facecolor="white")
    plt.close()


def coil_field(axes: Any, wall: bool = False) -> None:
    """The lines of two opposite currents, with their images in a round wall if there is one."""
    x, z = np.meshgrid(*[np.linspace(-1, 1, 70)] * 2)
    potential = np.log(np.hypot(x + 0.35, z) / np.hypot(x - 0.35, z))
    if wall:
        potential -= np.log(np.hypot(x + 0.64 / 0.35, z) / np.hypot(x - 0.64 / 0.35, z))
        potential[np.hypot(x, z) > 0.8] = np.nan
    levels = np.linspace(-1.54, 1.54, 12)
    axes.contour(x, z, potential, levels, colors=BLUE, linewidths=0.9, linestyles="solid")
    for side in (-0.35, 0.35):
        axes.add_patch(Rectangle((side - 0.07, -0.07), 0.14, 0.14, color=ORANGE, zorder=3))


def symmetry() -> None:
    left, right = panels("normal-b: B runs along the plane", "tangential-h: B crosses the plane")
    for axes, corner, size in ((left, (-1, -1), (1, 2)), (right, (-1, -1), (2, 1))):
        coil_field(axes)
        axes.add_patch(Rectangle(corner, *size, color="white", alpha=0.75, zorder=4))
    left.plot([0, 0], [-1, 1], color=GREEN, lw=3, zorder=5)
    right.plot([-1, 1], [0, 0], color=GREEN, lw=3, zorder=5)
    save("symmetry")


def open_space() -> None:
    for axes, wall in zip(
        panels("A wall, the default", "An open boundary"), (True, False), strict=True
    ):
        coil_field(axes, wall)
        axes.add_patch(Circle((0, 0), 0.8, fill=False, color=GREEN, lw=3, ls="-" if wall else ":"))
    save("open")


def periodic() -> None:
    (axes,) = panels("One pole of eight, with sign = -1")
    for pole in range(8):
        start, alpha = 45 * pole, 1 if pole == 0 else 0.22
        axes.add_patch(Wedge((0, 0), 1, start, start + 45, width=0.25, fc=GREY, alpha=alpha))
        axes.add_patch(Wedge((0, 0), 0.55, start, start + 45, fc=GREY, alpha=alpha))
        colour = (ORANGE, BLUE)[pole % 2]
        axes.add_patch(
            Wedge((0, 0), 0.7, start + 6, start + 39, width=0.15, fc=colour, alpha=alpha)
        )
    for name, x, y in (("from", 1, 0), ("to", 0.707, 0.707)):
        axes.plot([0, x], [0, y], color=GREEN, lw=3)
        axes.text(x + 0.05, y + 0.03, name)
    save("periodic")


def coils() -> None:
    closed, cut, toroid, wire = panels(
        "axis", "terminals", 'winding = "toroidal"', "[[wire]]", height=2.1
    )
    closed.add_patch(Wedge((0, 0), 0.9, 0, 360, width=0.4, fc=ORANGE))
    cut.add_patch(Wedge((0, 0), 0.9, 0, 180, width=0.4, fc=ORANGE))
    cut.plot([-1, 1], [0, 0], color=GREEN, lw=3)
    cut.text(0.7, -0.25, "in", ha="center")
    cut.text(-0.7, -0.25, "out", ha="center")
    toroid.add_patch(Wedge((0, 0), 0.85, 0, 360, width=0.35, fc=GREY))
    for angle in np.linspace(0, 2 * np.pi, 20, endpoint=False):
        toroid.plot(*np.outer([np.cos(angle), np.sin(angle)], [0.45, 0.9]), color=ORANGE, lw=3)
    wire.plot(
        [-0.8, 0.8, 0.8, 0, -0.8, -0.8], [0.7, 0.7, -0.3, -0.8, -0.3, 0.7], color=ORANGE, lw=2
    )
    for axes in (closed, cut, wire):
        axes.annotate("", (-0.25, 0.7), (0.25, 0.7), arrowprops=ARROW)
    save("coils")


def orders() -> None:
    def field(x: Any) -> Any:
        return 0.8 * np.sin(3 * x + 0.6)

    for degree, axes in enumerate(panels("Order 1", "Order 2", "Order 3", height=2.5)):
        for start in (-1, -1 / 3, 1 / 3):
            x = np.linspace(start, start + 2 / 3, 20)
            axes.plot(x, field(x), color=GREY, lw=4)
            axes.plot(x, np.polyval(np.polyfit(x, field(x), degree), x), color=BLUE)
        axes.vlines([-1, -1 / 3, 1 / 3, 1], -1, 1, color=GREY, lw=0.7)
    save("orders-sketch")


def layers() -> None:
    rows = [
        ["python"],
        ["cli", "problem", "result_file"],
        ["verify", "report"],
        ["study"],
        ["accuracy"],
        ["quantities"],
        ["magnetostatics", "summary"],
        ["discrete", "case", "formats"],
        ["linalg", "vem"],
        ["mesh"],
        ["parallel"],
        ["error", "warning", "progress"],
    ]
    _, axes = plt.subplots(figsize=(5, 4), layout="constrained")
    for level, row in enumerate(rows):
        for place, name in enumerate(row):
            width = 1 / len(row)
            axes.add_patch(Rectangle((place * width, -level), width - 0.01, 0.86, fc=PALE, ec=GREY))
            axes.text((place + 0.5) * width, 0.43 - level, name, ha="center", va="center")
    axes.annotate("uses", (1.07, 1 - len(rows)), (1.07, 0.4), arrowprops=ARROW, ha="center")
    axes.set(xlim=(-0.02, 1.15), ylim=(0.9 - len(rows), 1))
    axes.axis("off")
    save("layers")


if __name__ == "__main__":
    plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "vemag"})
    for draw in (symmetry, open_space, periodic, coils, orders, layers):
        draw()

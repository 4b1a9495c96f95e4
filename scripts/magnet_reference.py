#!/usr/bin/env python3
"""Prints magpylib's force and torque on the upper magnet of meshes/cuboid-magnets.

Needs magpylib 6 or later, from PyPI. Finer meshing of the target shows how far it has converged.
"""

import magpylib


def main() -> None:
    polarization = (0, 0, 1.2)
    lower = magpylib.magnet.Cuboid(dimension=(0.020, 0.012, 0.006), polarization=polarization)
    upper = magpylib.magnet.Cuboid(
        dimension=(0.012, 0.020, 0.006), polarization=polarization, position=(-0.004, -0.004, 0.008)
    )
    for meshing in (20_000, 160_000):
        force, torque = magpylib.getFT(lower, upper, meshing=meshing)
        print(f"{meshing} cells: force {force} N, torque about its centre {torque} N m")


if __name__ == "__main__":
    main()

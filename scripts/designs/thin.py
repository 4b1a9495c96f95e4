"""Prints the reference values of tests/cases/thin-parts, with each wall and each gap meshed.

It needs NGSolve. A gap is drawn by lifting all that lies above it.
"""

from axisymmetric import Section, Solution
from bodies import Design, Part

# J and H0 of B = mu0 H + J H / (H + H0).
MU_METAL = (0.75, 30.0)


def wall(thickness: float, is_closed: bool) -> list[tuple[float, float, float, float]]:
    """Around a cylinder of radius 20 mm and height 60 mm."""
    half = thickness / 2
    if not is_closed:
        return [(20 - half, 20 + half, -30, 30)]
    lids = [(0.0, 20 + half, z - half, z + half) for z in (-30, 30)]
    return [(20 - half, 20 + half, half - 30, 30 - half), *lids]


def solved(design: Design) -> Solution:
    return Solution(design, Section(design), 4)


def shields() -> None:
    for name, thickness, applied in [("can", 0.05, 500.0), ("tube", 0.05, 40.0)]:
        part = Part(name, wall(thickness, name == "can"), mu_r=20000)
        part.saturation = MU_METAL if name == "can" else None
        probes = [(0.0, 0.0, 0.0), (0.0, 0.0, 45.0)]
        solution = solved(Design(name, [part], applied=applied, probes=probes))
        print(name, "Bz", [solution.probe(point)[2] for point in probes])
        print(name, "energy", solution.energy(part))
        print(name, "flux within 70 mm", solution.disc_flux(70, 0))


def pot_core(gap: float) -> None:
    pot = Part("pot", [(0, 15, -10, -7), (0, 7, -7, 0), (13, 15, -7, 0)], mu_r=2000)
    lid = Part("lid", [(0, 15, gap, 3 + gap)], mu_r=2000)
    coil = Part("coil", [(8, 12, -6, -1)], turns=100, current=0.2)
    solution = solved(Design("pot", [pot, lid, coil]))
    print(f"pot core, gap {gap}: L", solution.inductance(0, 0), "force", solution.force(lid))


def magnet(gap: float) -> None:
    plate = Part("plate", [(0, 15, -5, 0)], mu_r=1000)
    body = Part("magnet", [(0, 5, gap, 5 + gap)], mu_r=1.05, remanence=1.2)
    print(f"magnet, gap {gap}: force", solved(Design("magnet", [plate, body])).force(body))


def stack(gap: float) -> None:
    lower = Part("lower", [(0, 5, -5, 0)], mu_r=1.05, remanence=1.2)
    upper = Part("upper", [(0, 5, gap, 5 + gap)], mu_r=1.05, remanence=1.2)
    print(f"two magnets, gap {gap}: force", solved(Design("stack", [lower, upper])).force(upper))


def foil() -> None:
    metal = Part("foil", [(0, 15, -0.005, 0.005)], mu_r=1000)
    body = Part("magnet", [(0, 5, 3, 8)], mu_r=1.05, remanence=1.2)
    print("magnet above a foil: force", solved(Design("foil", [metal, body])).force(body))


if __name__ == "__main__":
    shields()
    foil()
    for thickness in (0.02, 0.1, 0.3):
        pot_core(thickness)
    for thickness in (0.01, 0.1, 0.3):
        magnet(thickness)
        stack(thickness)

"""Bodies of revolution about z, and what is asked of them. Lengths are in millimetres."""

from dataclasses import dataclass, field

# The least and greatest r, and the least and greatest z.
Ring = tuple[float, float, float, float]
Point = tuple[float, float, float]


@dataclass
class Part:
    name: str
    rings: list[Ring]
    mu_r: float = 1.0
    # Along z, in tesla.
    remanence: float = 0.0
    # J and H0 of B = mu0 H + J H / (H + H0), in place of mu_r.
    saturation: tuple[float, float] | None = None
    # The metal's share of a stack of discs.
    stacking: float = 1.0
    turns: int = 0
    current: float = 0.0


@dataclass
class Design:
    kind: str
    parts: list[Part]
    # The uniform H along z far away, in A/m.
    applied: float = 0.0
    probes: list[Point] = field(default_factory=list)
    # The part whose force is asked for.
    body: str | None = None
    # The part whose lower face a flux is asked through.
    pole: str | None = None
    # The half width and the height of a square that a flux is asked through.
    square: tuple[float, float] | None = None

    def part(self, name: str) -> Part:
        return next(part for part in self.parts if part.name == name)

    def coils(self) -> list[Part]:
        return [part for part in self.parts if part.turns]

    def rings(self) -> list[Ring]:
        return [ring for part in self.parts for ring in part.rings]

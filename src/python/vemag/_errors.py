"""What the module raises. A message has the cause, the place and the remedy."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._solution import Solution


class Error(Exception):
    """Any failure of the solver."""

    __module__ = "vemag"


class InputError(Error, ValueError):
    """A case, a mesh, a table, a result or a point that cannot be used."""

    __module__ = "vemag"


class NotConverged(Error):
    """A solver has stopped short of its tolerance, or refinement short of `accuracy.target`."""

    __module__ = "vemag"

    solution: "Solution | None" = None
    """The best solution, with its error bars, if it was the target that was missed."""

    def __reduce__(self) -> tuple[type["NotConverged"], tuple[object, ...]]:
        # A solution cannot leave its process, but the message can.
        return NotConverged, self.args


class ModelWarning(UserWarning):
    """One of a solution's `warnings`."""

    __module__ = "vemag"


def refusal(cause: str, remedy: str, place: str = "") -> InputError:
    """An error in the program's own form."""
    where = f"\n  where: {place}" if place else ""
    return InputError(f"{cause}{where}\n  remedy: {remedy}")

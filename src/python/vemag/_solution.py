"""A solved case."""

import contextlib
import json
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._errors import Error, refusal
from ._progress import Display, Progress
from ._stored import Scratch, Stored
from ._team import Team

if TYPE_CHECKING:
    import pyvista


class Solution:
    """What `vemag.solve` and `vemag.open` give. Of a sweep, the field is that of the last point."""

    __module__ = "vemag"

    summary: dict[str, Any]
    """What `vemag-mpi --json` prints, in SI units. The error bars are under `"uncertainty"`."""

    def __init__(self, source: _native.Solution | Stored, team: Team, progress: Progress) -> None:
        # It starts with a field or with a file, and makes the other when that is needed.
        self._field = None if isinstance(source, Stored) else source
        self._stored = source if isinstance(source, Stored) else None
        self._answers = source.file if isinstance(source, Stored) else source
        self._team = team
        self._progress = progress
        self.summary = json.loads(self._answers.summary_json())

    @property
    def warnings(self) -> list[str]:
        """What the program would have warned of."""
        return list(self.summary.get("warnings", []))

    def b(self, points: ArrayLike) -> NDArray[np.float64]:
        """B in tesla, as probes give it, at `points` of the shape (..., 3) in metres.

        With a communicator, all ranks must call it, each with its own points or with none.
        """
        return self._sample(points, wants_h=False)

    def h(self, points: ArrayLike) -> NDArray[np.float64]:
        """H in A/m, likewise."""
        return self._sample(points, wants_h=True)

    def write(self, path: str | os.PathLike[str]) -> None:
        """Writes the result file. With a communicator, all ranks must call it."""
        if self._field is None:
            self._file().copy_to(Path(path))
        else:
            self._field.write(Path(path))

    def grid(self) -> "pyvista.UnstructuredGrid":
        """The cells and their fields in metres, as `vemag-mpi export` writes them."""
        import pyvista

        stored, scratch = self._file(), Scratch()
        stored.unchanged()
        stored.file.export(scratch.path / "grid.vtu")
        return pyvista.UnstructuredGrid(scratch.path / "grid.vtu")

    def html(self, cut: str | None = None) -> str:
        """The tables and a picture, as a notebook shows them. A `cut` is given as in "z=2mm"."""
        stored = self._file()
        stored.unchanged()
        return stored.file.html(cut)

    def _repr_html_(self) -> str | None:
        return self.html() if self._team.size == 1 else None

    def __str__(self) -> str:
        return self._answers.tables()

    def __repr__(self) -> str:
        cells, order = self.summary["mesh"]["cells"], self.summary.get("order", 1)
        return f"<vemag.Solution of order {order} on {cells} cells>"

    def _sample(self, points: ArrayLike, wants_h: bool) -> NDArray[np.float64]:
        try:
            values = _copy_of(points)
        except Error:
            if self._team.size > 1:
                # The other ranks are waiting, and all refuse a point that is not finite.
                with contextlib.suppress(Error):
                    self._opened().sample(np.full(3, np.nan), wants_h)
            raise
        self._opened().sample(values, wants_h)
        return values

    def _opened(self) -> _native.Solution:
        if self._field is None:
            with Display(self._progress) as watch:
                self._field = _native.open(self._file().unchanged(), self._team, watch)
        return self._field

    def _file(self) -> Stored:
        if self._team.size > 1:
            remedy = "call `write` on all ranks, and `vemag.open` without `comm` on one"
            raise refusal("no rank has all cells of this solution", remedy)
        if self._stored is None:
            scratch = Scratch()
            self._opened().write(scratch.path / "result.vtkhdf")
            self._stored = Stored(scratch.path / "result.vtkhdf", scratch)
        return self._stored


def _copy_of(points: ArrayLike) -> NDArray[np.float64]:
    remedy = "give metres, in an array of the shape (..., 3)"
    try:
        values = np.asarray(points).astype(np.float64, order="C", casting="same_kind")
    except (TypeError, ValueError) as error:
        raise refusal("the points are not an array of numbers", remedy) from error
    if values.shape == (0,):
        return values.reshape(0, 3)
    if values.shape[-1:] != (3,):
        raise refusal(f"the points have the shape {values.shape}", remedy)
    return values

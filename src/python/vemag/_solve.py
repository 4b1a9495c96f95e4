"""Solving a case, and opening a result."""

import os
import re
import warnings
from collections.abc import Mapping
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import _gmsh, _launch, _native
from ._case import Case, Request, Stage
from ._errors import Error, ModelWarning, NotConverged, refusal
from ._progress import Display, Progress
from ._solution import Solution
from ._stored import Scratch, Stored
from ._team import Team

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm


def solve(
    case: Case,
    set: Mapping[str, Any] | None = None,
    *,
    ranks: int = 1,
    comm: "Intracomm | None" = None,
    progress: Progress = True,
) -> Solution:
    """Solves a case, which is the path of a case file or a dict with the keys of one.

    `set` changes dotted keys, as `--set` does. In place of a file's name, `mesh.file` may be a
    `Mesh`, a meshio mesh, or a build123d or CadQuery shape, and a B-H table an array of H and B.

    More than one of `ranks` starts an MPI job of that size. In a job that is running already,
    give its mpi4py communicator as `comm`; all its ranks must then call with the same case.

    `progress` shows a long run on standard error. A function gets each step as a line instead.

    Raises `InputError` for bad input, and `NotConverged` for a missed tolerance or target.
    """
    team = Team.of(comm)
    if not isinstance(ranks, Integral) or ranks < 1 or (ranks > 1 and comm is not None):
        raise refusal(f"`ranks` cannot be {ranks!r}", "give a count from 1 up, or else `comm`")
    if not isinstance(set, Mapping | None):
        raise refusal("`set` is not a dict", 'write it as in {"parameters.gap": 2}')
    progress = progress if team.rank == 0 else False
    _gmsh.prefer_own()
    scratch = Scratch()
    folder = team.share(scratch.path)
    stage = Stage(folder, writes=team.rank == 0)
    try:
        source = _run(team.agree(lambda: stage.request(case, set or {})), ranks, team, progress)
    except Error as error:
        error.args = (_without(folder, str(error)),)
        raise
    finally:
        scratch.remove()
    solution = Solution(source, team, progress)
    for text in solution.warnings if team.rank == 0 else ():
        warnings.warn(_without(folder, text), ModelWarning, stacklevel=2)
    if problems := solution.summary.get("problems"):
        missed = NotConverged(problems[0])
        missed.solution = solution
        raise missed
    return solution


def open(
    path: str | os.PathLike[str], *, comm: "Intracomm | None" = None, progress: Progress = True
) -> Solution:
    """Opens a result file of any released format. `comm` and `progress` are as in `solve`."""
    team = Team.of(comm)
    progress = progress if team.rank == 0 else False
    if team.size == 1:
        return Solution(Stored(Path(path)), Team(), progress)
    with Display(progress) as watch:
        return Solution(_native.open(Path(path), team, watch), team, progress)


def _run(request: Request, ranks: int, team: Team, progress: Progress) -> _native.Solution | Stored:
    with Display(progress) as watch:
        if ranks == 1:
            return _native.solve(request.file, request.settings, team, watch)
        scratch = Scratch()
        _launch.solve(request, int(ranks), scratch.path / "result.vtkhdf", watch)
        return Stored(scratch.path / "result.vtkhdf", scratch)


def _without(folder: Path, message: str) -> str:
    """The files of that folder are gone, so a message names them by their kind alone."""
    return re.sub(re.escape(str(folder)) + r"/\d+/", "", message)

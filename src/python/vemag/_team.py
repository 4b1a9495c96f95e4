"""The ranks that solve together in this process's own MPI job."""

import atexit
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

from . import _native
from ._errors import InputError, refusal

T = TypeVar("T")

atexit.register(_native.finish)


@dataclass(frozen=True)
class Team:
    """By default, this process alone."""

    handle: int | None = None
    size: int = 1
    rank: int = 0
    comm: Any = None

    @staticmethod
    def of(comm: Any) -> "Team":
        """From an mpi4py communicator, or None."""
        if comm is None:
            return Team()
        remedy = "give a communicator within one group, such as mpi4py's `MPI.COMM_WORLD`"
        if not any(kind.__name__ == "Intracomm" for kind in type(comm).__mro__) or not comm:
            raise refusal(f"`comm` cannot be {comm!r}", remedy)
        from mpi4py import MPI

        if MPI.Is_finalized() or not MPI.Is_initialized():
            raise refusal("MPI is not running", "use `comm` between `Init` and `Finalize`")
        return Team(comm.py2f(), comm.Get_size(), comm.Get_rank(), comm)

    def share(self, value: T) -> T:
        """The value of rank 0."""
        return value if self.size == 1 else self.comm.bcast(value)

    def agree(self, work: Callable[[], T]) -> T:
        """Does `work` on every rank, and raises on all if it fails on any."""
        if self.size == 1:
            return work()
        try:
            value = work()
        except Exception as error:
            self.comm.allgather(str(error))
            raise
        for message in self.comm.allgather(None):
            if message is not None:
                raise InputError(message)
        return value

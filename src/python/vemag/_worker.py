"""One rank of the job that `_launch` starts. Rank 0 tells of the run in marked lines."""

import json
import os
import sys
import threading
from pathlib import Path

from . import _native
from ._errors import Error, refusal
from ._team import Team

MARK = "vemag: "


def _end_with_parent() -> None:
    """The system closes our input however the parent ends. The launcher then ends the other ranks."""
    while os.read(0, 1):
        pass
    os._exit(1)


def _main(path: str) -> None:
    order = json.loads(Path(path).read_text())
    team = Team(*_native.world())

    def tell(*message: object) -> None:
        if team.rank == 0:
            print(MARK + json.dumps(message), flush=True)

    try:
        if team.size != order["ranks"]:
            cause = "`mpiexec` belongs to another MPI than the one that vemag was built with"
            raise refusal(cause, "name the right one in VEMAG_MPIEXEC")
        if team.rank == 0:
            threading.Thread(target=_end_with_parent, daemon=True).start()
        settings = [(key, value) for key, value in order["settings"]]
        solution = _native.solve(order["file"], settings, team, lambda *step: tell("step", *step))
        solution.write(Path(order["result"]))
    except Error as error:
        tell("error", type(error).__name__, str(error))
    else:
        tell("done")


if __name__ == "__main__":
    _main(sys.argv[1])

"""The program `vemag-mpi`, as pip installs it."""

import signal
import sys

from . import _gmsh, _native


def main() -> int:
    # Python's own handler would run only when the program has ended.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    _gmsh.prefer_own()
    return _native.run_command_line(["vemag-mpi", *sys.argv[1:]])

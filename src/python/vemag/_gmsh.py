"""Choosing the Gmsh that meshes geometries."""

import os
import shlex
import sys
from importlib.util import find_spec

_RUN = "import sys, gmsh; gmsh.initialize(sys.argv, run=True); gmsh.finalize()"


def prefer_own() -> None:
    """Has the solver start this Python's Gmsh, which need not be on the PATH.

    Gmsh is under the GPL, and so always has a process of its own.
    """
    found = find_spec("gmsh")
    if found and found.origin:
        os.environ.setdefault("VEMAG_GMSH", shlex.join([sys.executable, "-P", "-c", _RUN]))

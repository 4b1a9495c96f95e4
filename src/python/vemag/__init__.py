"""3D magnetostatics on polyhedral meshes. The manual's page is docs/python.md.

>>> solution = vemag.solve("pull.toml", set={"parameters.gap": 2}, ranks=2)
>>> solution.summary["forces"]["magnet"]["force"]
>>> solution.b([0, 0, 0.01])
"""

from importlib import import_module
from typing import TYPE_CHECKING

from ._errors import Error, InputError, ModelWarning, NotConverged
from ._native import VERSION

__version__ = VERSION
__all__ = [
    "Error",
    "InputError",
    "Mesh",
    "ModelWarning",
    "NotConverged",
    "Solution",
    "open",
    "solve",
]

if TYPE_CHECKING:
    from ._mesh import Mesh
    from ._solution import Solution
    from ._solve import open, solve
else:
    # These come on first use, so that the program starts without NumPy and its threads.
    _HOMES = {"Mesh": "._mesh", "Solution": "._solution", "open": "._solve", "solve": "._solve"}

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'vemag' has no attribute {name!r}")
        return getattr(import_module(_HOMES[name], __name__), name)

    def __dir__() -> list[str]:
        return __all__

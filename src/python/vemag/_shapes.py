"""Shapes of build123d and CadQuery, which reach Gmsh as a STEP file."""

import copy
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ._errors import refusal

_REMEDY = "give a path, a `vemag.Mesh`, a meshio mesh, a build123d or CadQuery shape, or a dict of"


def package_of(value: object) -> str | None:
    """Which of the packages that we know has made it. None of them is imported for that."""
    homes = (kind.__module__.partition(".")[0] for kind in type(value).__mro__)
    return next((home for home in homes if home in ("build123d", "cadquery", "meshio")), None)


def write_step(geometry: Any, path: Path) -> None:
    """A dict's keys become the names of its shapes."""
    shapes = geometry.values() if isinstance(geometry, Mapping) else [geometry]
    packages = {package_of(shape) for shape in shapes}
    if packages not in ({"build123d"}, {"cadquery"}):
        cause = f"`mesh.file` cannot be this {type(geometry).__name__}"
        raise refusal(cause, f"{_REMEDY} one package's shapes by name")
    try:
        (_of_build123d if packages == {"build123d"} else _of_cadquery)(geometry, path)
    except Exception as error:
        cause = f"the shape cannot be exported: {type(error).__name__}: {error}"
        raise refusal(cause, "give solids", "mesh.file") from error


def _of_build123d(geometry: Any, path: Path) -> None:
    import build123d

    def built(shape: Any) -> Any:
        return shape.part if isinstance(shape, build123d.BuildPart) else shape

    if isinstance(geometry, Mapping):
        # The copies leave the user's shapes their labels and their parents.
        children = [copy.deepcopy(built(shape)) for shape in geometry.values()]
        for name, child in zip(geometry, children):
            child.label = str(name)
        geometry = build123d.Compound(children=children)
    build123d.export_step(built(geometry), str(path))


def _of_cadquery(geometry: Any, path: Path) -> None:
    import cadquery

    if isinstance(geometry, Mapping):
        assembly = cadquery.Assembly()
        for name, shape in geometry.items():
            assembly.add(shape, name=str(name))
        geometry = assembly
    if isinstance(geometry, cadquery.Assembly):
        geometry.export(str(path))
    else:
        cadquery.exporters.export(geometry, str(path))

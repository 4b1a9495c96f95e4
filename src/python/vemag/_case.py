"""From a case with Python's objects in it to one of plain values and files."""

import json
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from . import _meshio, _shapes, _vtu
from ._errors import refusal
from ._mesh import Mesh, real_array

Case = str | os.PathLike[str] | Mapping[str, Any]


@dataclass(frozen=True)
class Request:
    """A case file or none, and the dotted keys to set in it, each with its value as JSON."""

    file: str | None
    settings: list[tuple[str, str]]


class Stage:
    """Puts arrays, meshes and shapes in files of a `folder`, if it is the rank that `writes`."""

    def __init__(self, folder: Path, writes: bool) -> None:
        self._folder = folder
        self._writes = writes
        self._count = 0

    def request(self, case: Case, settings: Mapping[str, Any]) -> Request:
        if isinstance(case, str | os.PathLike):
            return Request(os.fspath(case), self._settings(settings))
        if not isinstance(case, Mapping):
            cause = f"a case cannot be a {type(case).__name__}"
            raise refusal(cause, "give a path, or a dict with the keys of a case file")
        for key in map(str, settings):
            table, _, name = key.partition(".")
            if table == "parameters" and name and name not in (case.get(table) or ()):
                raise refusal(f"the case has no parameter `{name}`", "set one that it defines", key)
        given = {key: value for key, value in case.items() if value is not None}
        return Request(None, self._settings(given) + self._settings(settings))

    def _settings(self, settings: Mapping[str, Any]) -> list[tuple[str, str]]:
        pairs = ((str(key), value) for key, value in settings.items())
        return [(key, json.dumps(self._plain(value, key, {}))) for key, value in pairs]

    def _plain(self, value: Any, key: str, table: Mapping[str, Any]) -> Any:
        """The `value` at a dotted `key`, which stands in that `table`."""
        if isinstance(value, str | os.PathLike):
            return os.fspath(value)
        if key == "mesh" and not isinstance(value, Mapping):
            value = {"file": value}
        if key == "mesh.file":
            return self._mesh(value, table.get("region_array"))
        if key.startswith(("material.", "sheet.")) and key.endswith((".bh", ".demagnetisation")):
            return self._curve(value, key, has_headings=table.get("columns") is not None)
        if isinstance(value, Mapping):
            plain = {
                str(name): self._plain(entry, f"{key}.{name}", value)
                for name, entry in value.items()
                if entry is not None
            }
            if key == "mesh" and _shapes.package_of(value.get("file")) == "meshio":
                # It has served to write the file.
                plain.pop("region_array", None)
            return plain
        if hasattr(value, "__array__"):
            value = np.asarray(value).tolist()
        if isinstance(value, list | tuple | range):
            return [self._plain(entry, f"{key}.{at}", {}) for at, entry in enumerate(value)]
        if isinstance(value, int | str) or (isinstance(value, float) and np.isfinite(value)):
            return value
        shown = repr(value) if value is None or isinstance(value, float) else type(value).__name__
        raise refusal(
            f"a case cannot hold {shown}", "give finite numbers, text, lists or dicts", key
        )

    def _mesh(self, value: Any, region_array: str | None) -> str:
        if isinstance(value, Mesh):
            return self._file("mesh.vtu", lambda path: _vtu.write(value._grid, path))
        if _shapes.package_of(value) == "meshio":
            grid = _meshio.grid_of(value, region_array)
            return self._file("mesh.vtu", lambda path: _vtu.write(grid, path))
        return self._file("shape.step", lambda path: _shapes.write_step(value, path))

    def _curve(self, value: Any, key: str, has_headings: bool) -> str:
        rows = [f"{h!r},{b!r}\n" for h, b in real_array(value, 2, key).tolist()]
        text = "".join(rows if has_headings else ["H (A/m),B (T)\n", *rows])
        return self._file("array.csv", lambda path: path.write_text(text))

    def _file(self, name: str, write: Callable[[Path], object]) -> str:
        self._count += 1
        path = self._folder / str(self._count) / name
        if self._writes:
            path.parent.mkdir()
            write(path)
        return str(path)

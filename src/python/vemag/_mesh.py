"""A mesh as arrays."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._errors import refusal

Indices = NDArray[np.int64]

# VTK's number for the shape with so many nodes.
_VTK_TYPES = {4: 10, 5: 14, 6: 13, 8: 12, 10: 24, 13: 27, 15: 26, 18: 32, 20: 25, 27: 29}
POLYHEDRON = 42


@dataclass(frozen=True)
class Block:
    """Cells of one shape: a row of nodes for each, or for a polyhedron a list of faces."""

    vtk_type: int
    cells: Any


@dataclass(frozen=True)
class Group:
    """A region with the positions of its cells, or a boundary with those of its faces."""

    name: str | None
    number: int | None
    members: Indices


@dataclass(frozen=True)
class Grid:
    """A mesh whose arrays have been checked."""

    points: NDArray[np.float64]
    blocks: list[Block]
    regions: list[Group]
    faces: list[Indices]
    boundaries: list[Group]


class Mesh:
    """A mesh to give as a case's `mesh.file`.

    `points` has the shape (n, 3), in `mesh.unit`.

    `cells` has a row of positions in `points` for each cell, in VTK's order. A row of 4, 5, 6 or 8
    is a tetrahedron, a pyramid, a prism or a hexahedron, and one of 10 a curved tetrahedron. For
    mixed shapes give a list of such arrays. For polyhedra, list each cell's faces as lists.

    `regions` has a name or a number for each cell, or maps names to the positions or masks of
    their cells. `boundaries` maps names to faces, each of which is a row of its corners.
    """

    __module__ = "vemag"

    def __init__(
        self,
        points: ArrayLike,
        cells: ArrayLike | Sequence[Any],
        regions: ArrayLike | Mapping[str, ArrayLike] | None = None,
        boundaries: Mapping[str, ArrayLike | Sequence[Sequence[int]]] | None = None,
    ) -> None:
        blocks = list(_blocks(cells))
        count = sum(len(block.cells) for block in blocks)
        self._grid = Grid(real_array(points, 3, "points"), blocks, _regions(regions, count), [], [])
        for name, faces in (boundaries or {}).items():
            first = len(self._grid.faces)
            self._grid.faces.extend(_faces(faces, f"the boundary {name!r}"))
            members = np.arange(first, len(self._grid.faces))
            self._grid.boundaries.append(Group(str(name), None, members))


def real_array(values: Any, columns: int, name: str) -> NDArray[np.float64]:
    """Finite numbers, in rows of so many `columns`."""
    remedy = f"give finite numbers in an array of the shape (n, {columns})"
    try:
        array = np.asarray(values).astype(np.float64, casting="same_kind")
    except (TypeError, ValueError) as error:
        raise refusal(f"`{name}` is not an array of numbers", remedy) from error
    if array.ndim != 2 or array.shape[1] != columns:
        raise refusal(f"`{name}` has the shape {array.shape}", remedy)
    if not np.isfinite(array).all():
        raise refusal(f"`{name}` has a number that is not finite", remedy)
    return array


def groups_of(values: NDArray[Any]) -> list[Group]:
    """One for each distinct name or whole number."""
    distinct, which, counts = np.unique(values, return_inverse=True, return_counts=True)
    members = np.split(np.argsort(which, kind="stable"), np.cumsum(counts)[:-1])
    pairs = zip(distinct.tolist(), members)
    return [Group(v, None, m) if isinstance(v, str) else Group(None, v, m) for v, m in pairs]


def _indices(values: Any, dimensions: int, what: str) -> Indices:
    remedy = "give whole numbers, which count from 0"
    try:
        array = np.asarray(values)
    except ValueError as error:
        raise refusal(f"the rows of {what} differ in length", remedy) from error
    if array.ndim != dimensions or (array.size and array.dtype.kind not in "iu"):
        raise refusal(f"{what} cannot be {array.dtype} of the shape {array.shape}", remedy)
    return array.astype(np.int64)


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple | range) or (
        isinstance(value, np.ndarray) and value.ndim > 0
    )


def _faces(faces: Any, what: str) -> list[Indices]:
    if not _is_list(faces):
        raise refusal(f"{what} has no list of faces", "give a row of corners for each face")
    return [_indices(face, 1, f"a face of {what}") for face in faces]


def _depth(value: Any) -> int:
    """How deep its first number is nested."""
    return 1 + _depth(value[0]) if _is_list(value) and len(value) else 0


def _blocks(cells: Any) -> Iterator[Block]:
    """Within a list, an array is a block and a list of lists is one polyhedron."""
    if not _is_list(cells) or len(cells) == 0:
        raise refusal("the mesh has no 3D cells", "give a row of nodes for each cell")
    if _depth(cells) < 3:
        yield block_of(cells)
        return
    for is_block, parts in groupby(cells, lambda part: isinstance(part, np.ndarray)):
        if is_block:
            yield from map(block_of, parts)
        else:
            yield Block(POLYHEDRON, [_faces(part, "a polyhedron") for part in parts])


def block_of(rows: Any) -> Block:
    nodes = _indices(rows, 2, "`cells`")
    if nodes.shape[1] not in _VTK_TYPES:
        counts = ", ".join(map(str, _VTK_TYPES))
        raise refusal(f"no cell has {nodes.shape[1]} nodes", f"give rows of {counts}")
    return Block(_VTK_TYPES[nodes.shape[1]], nodes)


def _regions(regions: Any, count: int) -> list[Group]:
    remedy = f"give a name or a whole number for each of the {count} cells"
    if regions is None:
        return []
    if not isinstance(regions, Mapping):
        values = np.asarray(regions)
        values = values.astype(str) if values.dtype.kind in "OS" else values
        if values.shape != (count,) or values.dtype.kind not in "iuU":
            raise refusal(f"`regions` cannot be {values.dtype} of the shape {values.shape}", remedy)
        return groups_of(values)
    groups = []
    for name, chosen in regions.items():
        what = f"the region {name!r}"
        is_mask = np.asarray(chosen).dtype == bool and np.shape(chosen) == (count,)
        members = np.flatnonzero(chosen) if is_mask else _indices(chosen, 1, what)
        if members.size and not 0 <= members.min() <= members.max() < count:
            raise refusal(f"{what} has a cell that the mesh lacks", f"count from 0 to {count - 1}")
        groups.append(Group(str(name), None, members))
    return groups

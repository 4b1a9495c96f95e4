"""A mesh of the package meshio."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import refusal
from ._mesh import POLYHEDRON, Block, Grid, Group, block_of, groups_of, real_array

# Where meshio's readers leave the numbers of regions, in order of preference.
_USUAL_ARRAYS = ("gmsh:physical", "region", "material", "cell_tags", "medit:ref", "netgen:index")
_CORNERS = {"triangle": 3, "quad": 4}


def grid_of(mesh: Any, region_array: str | None) -> Grid:
    """Its 3D cells become the cells, and its 2D cells the faces of boundaries."""
    if region_array is None:
        region_array = next((name for name in _USUAL_ARRAYS if name in mesh.cell_data), None)
    elif region_array not in mesh.cell_data:
        remedy = f"set `mesh.region_array` to one of {list(mesh.cell_data)}"
        raise refusal(f"the mesh has no cell data {region_array!r}", remedy)
    solid, flat = ([at for at, part in enumerate(mesh.cells) if part.dim == d] for d in (3, 2))
    if not solid:
        raise refusal("the mesh has no 3D cells", "mesh the volumes too")
    faces = []
    for part in (mesh.cells[at] for at in flat):
        corners = _CORNERS.get(part.type.rstrip("0123456789"))
        faces += [np.asarray(face[:corners], np.int64) for face in part.data]
    return Grid(
        real_array(mesh.points, 3, "points"),
        [_block(mesh.cells[at]) for at in solid],
        _groups(mesh, solid, 3, region_array),
        faces,
        _groups(mesh, flat, 2, region_array),
    )


def _block(part: Any) -> Block:
    if part.type.startswith("polyhedron"):
        return Block(POLYHEDRON, [[np.asarray(face) for face in cell] for cell in part.data])
    if part.type.startswith("tetra") and part.data.shape[1] > 10:
        remedy = "give tetrahedra of 4 or 10 nodes, or give the mesh as a file"
        raise refusal(f"meshio's cells of the type {part.type} are not read", remedy)
    return block_of(part.data)


def _groups(mesh: Any, parts: list[int], dimension: int, array: str | None) -> list[Group]:
    """Those of the numbers in the `array`, and those of the cell sets."""
    if not parts:
        return []
    groups = []
    if array is not None:
        # Gmsh's names come as field data, each with its number and its dimension.
        known = mesh.field_data.items() if array == "gmsh:physical" else ()
        names = {int(tag[0]): name for name, tag in known if list(tag[1:]) == [dimension]}
        for group in groups_of(_whole((mesh.cell_data[array][at] for at in parts), array)):
            name = None if group.number is None else names.get(group.number)
            groups.append(Group(name or group.name, group.number, group.members))
    firsts = np.cumsum([0, *(len(mesh.cells[at]) for at in parts)])
    for name, chosen in mesh.cell_sets.items():
        if name.startswith("gmsh:"):
            continue
        own = [np.asarray([] if chosen[at] is None else chosen[at], np.int64) for at in parts]
        members = np.concatenate([first + cells for first, cells in zip(firsts, own)])
        if members.size:
            number = next((group.number for group in groups if group.name == name), None)
            groups = [group for group in groups if group.name != name]
            groups.append(Group(name, number, members))
    return groups


def _whole(parts: Iterable[Any], name: str) -> NDArray[Any]:
    values = np.concatenate([np.ravel(part) for part in parts])
    if values.dtype.kind == "U":
        return values
    if not np.isfinite(values).all() or (values % 1).any():
        remedy = "set `mesh.region_array` to cell data of whole numbers"
        raise refusal(f"the cell data {name!r} has fractions", remedy)
    return values.astype(np.int64)

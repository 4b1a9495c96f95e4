"""Writing a mesh as the .vtu file that docs/mesh-formats.md describes under "Written files"."""

import base64
import json
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._mesh import POLYHEDRON, Block, Grid, Group, Indices

_TYPES = {"Float64": "<f8", "Int64": "<i8", "UInt8": "u1", "String": "u1"}


def write(grid: Grid, path: Path) -> None:
    count = sum(len(block.cells) for block in grid.blocks)
    regions, cell_labels = _labelled(grid.regions, count)
    boundaries, face_labels = _labelled(grid.boundaries, len(grid.faces))
    values = list(range(len(regions["labels"])))
    table = json.dumps({"regions": regions, "values": values, "boundaries": boundaries})
    tagged = [[label, len(face), *face] for label, face in zip(face_labels, grid.faces) if label]
    text = np.frombuffer(table.encode() + b"\0", np.uint8)
    parts = [
        '<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" ',
        'header_type="UInt64"><UnstructuredGrid><FieldData>',
        _array("vemag_groups", text, "String", 'NumberOfTuples="1"'),
        f'</FieldData><Piece NumberOfPoints="{len(grid.points)}" NumberOfCells="{count}"><Points>',
        _array("points", grid.points, "Float64", 'NumberOfComponents="3"'),
        "</Points><Cells>",
        *_cells(grid.blocks),
        _array("vemag_tagged_faces", [number for face in tagged for number in face]),
        "</Cells><CellData>",
        _array("region", cell_labels),
        "</CellData></Piece></UnstructuredGrid></VTKFile>\n",
    ]
    path.write_text("".join(parts))


def _array(name: str, values: ArrayLike, kind: str = "Int64", more: str = "") -> str:
    data = np.asarray(values, _TYPES[kind]).tobytes()
    coded = base64.b64encode(len(data).to_bytes(8, "little") + data).decode()
    return f'<DataArray Name="{name}" type="{kind}" format="binary" {more}>{coded}</DataArray>\n'


def _labelled(groups: list[Group], count: int) -> tuple[dict[str, Any], Indices]:
    """Gives each member a label, which stands for the set of groups that it is in."""
    sets: list[list[int]] = [[]]
    labels = np.zeros(count, np.int64)
    for position, group in enumerate(groups):
        before, which = np.unique(labels[group.members], return_inverse=True)
        labels[group.members] = len(sets) + which
        sets += [[*sets[label], position] for label in before]
    named = [{"name": group.name, "number": group.number} for group in groups]
    return {"groups": named, "labels": sets}, labels


def _cells(blocks: list[Block]) -> list[str]:
    nodes, lengths, types = [], [], []
    faces: list[int] = []
    face_ends: list[int] = []
    for block in blocks:
        types.append(np.full(len(block.cells), block.vtk_type))
        if block.vtk_type != POLYHEDRON:
            nodes.append(block.cells.ravel())
            lengths.append(np.full(len(block.cells), block.cells.shape[1]))
            face_ends += [-1] * len(block.cells)
            continue
        for cell in block.cells:
            nodes.append(np.unique([node for face in cell for node in face]))
            lengths.append(np.array([len(nodes[-1])]))
            faces += [len(cell), *(number for face in cell for number in (len(face), *face))]
            face_ends.append(len(faces))
    return [
        _array("connectivity", np.concatenate(nodes)),
        _array("offsets", np.cumsum(np.concatenate(lengths))),
        _array("types", np.concatenate(types), "UInt8"),
        *([_array("faces", faces), _array("faceoffsets", face_ends)] if faces else []),
    ]

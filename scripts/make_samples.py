#!/usr/bin/env python3
"""Writes tests/samples, with Gmsh, VTK and OpenFOAM themselves.

Each holds one mesh: a unit cube, a prism beside it, a pyramid on top of it, and a tetrahedron on
top of the prism. Those in curved/ hold four bent tetrahedra instead.
It needs `pip install gmsh vtk`, and gmshToFoam.
Where a format has several files they are joined, with a line "====" between them.
"""

import os
import subprocess
import tempfile
from pathlib import Path

import gmsh
import vtk

POINTS = [
    (0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0), (0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1),
    (2, 0, 0), (2, 0, 1), (0.5, 0.5, 1.75), (1, 0, 2.5),
]  # fmt: skip
# Gmsh's type, VTK's type, the vertices and the region.
CELLS = [
    (5, 12, [0, 1, 2, 3, 4, 5, 6, 7], 1),
    (6, 13, [1, 8, 2, 5, 9, 6], 2),
    (7, 14, [4, 5, 6, 7, 10], 2),
    (4, 10, [5, 9, 6, 11], 2),
]
FLOOR = [(3, 9, [0, 1, 2, 3], 5), (2, 5, [1, 8, 2], 5)]
# The outward faces of each of Gmsh's types.
FACES = {
    4: ["123", "032", "013", "021"],
    5: ["0321", "4567", "0154", "1265", "2376", "3047"],
    6: ["021", "345", "0143", "1254", "2035"],
    7: ["0321", "014", "124", "234", "304"],
}

# A tetrahedron, split at a point inside.
CORNERS = [(0, 0, 0), (1, 0.25, 0), (0.25, 1, 0), (0.125, 0.5, 1), (0.375, 0.375, 0.25)]
TETRAHEDRA = [[4, 1, 2, 3], [0, 4, 2, 3], [0, 1, 4, 3], [0, 1, 2, 4]]


def save_gmsh(name: str, versions: tuple[float, ...] = (2.2, 4.1)) -> None:
    for version in versions:
        for binary, kind in enumerate(("text", "binary")):
            gmsh.option.setNumber("Mesh.MshFileVersion", version)
            gmsh.option.setNumber("Mesh.Binary", binary)
            gmsh.write(f"gmsh/{name}-{version}-{kind}.msh")


def write_gmsh() -> None:
    gmsh.initialize()
    gmsh.option.setNumber("General.Terminal", 0)
    for dimension, tag in ((3, 1), (3, 2), (2, 5)):
        gmsh.model.addDiscreteEntity(dimension, tag)
    mesh = gmsh.model.mesh
    mesh.addNodes(3, 1, [3 * at + 2 for at in range(12)], [x for point in POINTS for x in point])
    for kind, _, vertices, entity in CELLS + FLOOR:
        mesh.addElementsByType(entity, kind, [], [3 * at + 2 for at in vertices])
    gmsh.model.addPhysicalGroup(3, [1], 1, "fer trempé")
    gmsh.model.addPhysicalGroup(3, [2], 2)
    gmsh.model.addPhysicalGroup(3, [1, 2], 7, "both")
    gmsh.model.addPhysicalGroup(2, [5], 1, "floor")
    gmsh.model.addPhysicalGroup(2, [5], 5)
    save_gmsh("linear")
    mesh.setOrder(2)
    save_gmsh("quadratic")
    mesh.setOrder(1)
    gmsh.option.setNumber("Mesh.PartitionCreateGhostCells", 1)
    first = [mesh.getElementsByType(kind)[0][0] for kind, *_ in CELLS + FLOOR]
    mesh.partition(2, first, [1, 2, 1, 2, 1, 2])
    save_gmsh("partitioned", (4.1,))


def grid() -> vtk.vtkUnstructuredGrid:
    """The pyramid is a polyhedron here."""
    result, points = vtk.vtkUnstructuredGrid(), vtk.vtkPoints()
    for point in POINTS:
        points.InsertNextPoint(point)
    points.GetData().GetRange(-1)  # so that the writers add their metadata
    result.SetPoints(points)
    numbers, names, heat = vtk.vtkShortArray(), vtk.vtkStringArray(), vtk.vtkDoubleArray()
    for _, kind, vertices, region in CELLS + FLOOR:
        if kind == 14:
            stream = [5, 4, 4, 7, 6, 5, 3, 4, 5, 10, 3, 5, 6, 10, 3, 6, 7, 10, 3, 7, 4, 10]
            faces = vtk.vtkIdList()
            for value in stream:
                faces.InsertNextId(value)
            result.InsertNextCell(42, faces)
        else:
            result.InsertNextCell(kind, len(vertices), vertices)
        numbers.InsertNextValue(region)
        names.InsertNextValue({1: "fer trempé", 2: "air", 5: "floor"}[region])
        heat.InsertNextValue(region / 3)
    for array, name in ((heat, "heat"), (names, "part name"), (numbers, "MaterialIDs")):
        array.SetName(name)
        result.GetCellData().AddArray(array)
    return result


def write_vtk() -> None:
    for version in (42, 51):
        for file_type, kind in ((1, "text"), (2, "binary")):
            legacy = vtk.vtkUnstructuredGridWriter()
            legacy.SetInputData(grid())
            legacy.SetFileType(file_type)
            legacy.SetFileVersion(version)
            legacy.SetFileName(f"vtk/{version / 10}-{kind}.vtk")
            legacy.Write()
    for mode, compressor, header, order in (
        ("text", "none", 32, "little"),
        ("base64", "none", 64, "big"),
        ("base64", "zlib", 32, "little"),
        ("raw", "none", 32, "little"),
        ("raw", "lz4", 64, "big"),
        ("appended", "none", 32, "big"),
        ("appended", "lzma", 64, "little"),
    ):
        writer = vtk.vtkXMLUnstructuredGridWriter()
        writer.SetInputData(grid())
        writer.SetDataMode({"text": 0, "base64": 1}.get(mode, 2))
        writer.SetEncodeAppendedData(mode == "appended")
        writer.SetCompressorType(["none", "zlib", "lz4", "lzma"].index(compressor))
        writer.SetHeaderType(header)
        writer.SetByteOrder(["big", "little"].index(order))
        writer.SetBlockSize(144)
        writer.SetFileName(f"vtu/{mode}-{compressor}-{header}-{order}.vtu")
        writer.Write()


def bend(x: float, y: float, z: float) -> list[float]:
    return [x, y + 0.3 * x * x, z + 0.3 * x * y]


def write_curved_gmsh() -> None:
    """Gmsh itself places the nodes, so their order is its own."""
    mesh = gmsh.model.mesh
    for order, is_incomplete, version, kind in (
        (2, False, 2.2, "text"),
        (2, False, 4.1, "binary"),
        (3, False, 4.1, "binary"),
        (4, True, 2.2, "binary"),
    ):
        gmsh.clear()
        gmsh.model.addDiscreteEntity(3, 1)
        mesh.addNodes(3, 1, range(1, 6), [x for corner in CORNERS for x in corner])
        mesh.addElementsByType(1, 4, [], [at + 1 for cell in TETRAHEDRA for at in cell])
        gmsh.option.setNumber("Mesh.SecondOrderIncomplete", is_incomplete)
        mesh.setOrder(order)
        for tag in mesh.getNodes()[0]:
            mesh.setNode(tag, bend(*mesh.getNode(tag)[0]), [])
        gmsh.option.setNumber("Mesh.MshFileVersion", version)
        gmsh.option.setNumber("Mesh.Binary", kind == "binary")
        gmsh.write(f"curved/order-{order}-{version}-{kind}.msh")


def write_curved_vtk() -> None:
    """The nodes are at the parametric coordinates that VTK's cells give."""
    for name, cell, count in (
        ("quadratic.vtk", vtk.vtkQuadraticTetra(), 10),
        ("lagrange-15.vtu", vtk.vtkLagrangeTetra(), 15),
        ("lagrange-20.vtu", vtk.vtkLagrangeTetra(), 20),
    ):
        cell.GetPointIds().SetNumberOfIds(count)
        cell.GetPoints().SetNumberOfPoints(count)
        cell.Initialize()
        places = cell.GetParametricCoords()
        result, points = vtk.vtkUnstructuredGrid(), vtk.vtkPoints()
        points.SetDataTypeToDouble()
        known: dict[tuple[float, ...], int] = {}
        for corners in ([CORNERS[at] for at in tetrahedron] for tetrahedron in TETRAHEDRA):
            nodes = []
            for r, s, t in zip(places[0::3], places[1::3], places[2::3]):
                place = [
                    (1 - r - s - t) * a + r * b + s * c + t * d for a, b, c, d in zip(*corners)
                ]
                key = tuple(round(x, 9) for x in place)
                if key not in known:
                    known[key] = points.InsertNextPoint(bend(*place))
                nodes.append(known[key])
            result.InsertNextCell(cell.GetCellType(), count, nodes)
        result.SetPoints(points)
        is_xml = name.endswith(".vtu")
        writer = vtk.vtkXMLUnstructuredGridWriter() if is_xml else vtk.vtkUnstructuredGridWriter()
        writer.SetInputData(result)
        if not is_xml:
            writer.SetFileTypeToBinary()
        writer.SetFileName(f"curved/{name}")
        writer.Write()


def write_openfoam() -> None:
    """Zones "iron" and "air", a patch "floor", and a face zone "joint" inside the mesh."""
    elements = [*CELLS, *FLOOR, (3, 9, [4, 5, 6, 7], 6)]
    lines = ["$MeshFormat", "2.2 0 8", "$EndMeshFormat", "$PhysicalNames", "4"]
    lines += ['2 5 "floor"', '2 6 "joint"', '3 1 "iron"', '3 2 "air"', "$EndPhysicalNames"]
    lines += ["$Nodes", "12", *(f"{at + 1} {x} {y} {z}" for at, (x, y, z) in enumerate(POINTS))]
    lines += ["$EndNodes", "$Elements", str(len(elements))]
    for at, (kind, _, vertices, tag) in enumerate(elements):
        lines.append(f"{at + 1} {kind} 2 {tag} {tag} " + " ".join(str(v + 1) for v in vertices))
    for form in ("ascii", "binary"):
        with tempfile.TemporaryDirectory() as folder:
            case = Path(folder)
            (case / "mesh.msh").write_text("\n".join([*lines, "$EndElements", ""]))
            (case / "system").mkdir()
            (case / "system/controlDict").write_text(
                "FoamFile { version 2.0; format ascii; class dictionary; object controlDict; }\n"
                f"deltaT 1; writeInterval 1; writeFormat {form};\n"
            )
            subprocess.run(["gmshToFoam", "mesh.msh"], cwd=case, check=True)
            names = ("points", "faces", "owner", "neighbour", "boundary", "cellZones", "faceZones")
            files = [(case / "constant/polyMesh" / name).read_bytes() for name in names]
            files = [b"/* a banner */\n" + file[file.index(b"FoamFile") :] for file in files]
            Path(f"openfoam/{form}").write_bytes(b"\n====\n".join(files))


def write_rf() -> None:
    lines = ["# les coordonnées", "12 3 0 0"]
    lines += [f"{at} {x} {y} {z}" for at, (x, y, z) in enumerate(POINTS)]
    lines += ["", "====", "4 0"]
    for cell, (kind, _, vertices, _) in enumerate(CELLS):
        lines.append(f"{cell} {len(FACES[kind])} # a cell")
        for at, face in enumerate(FACES[kind]):
            lines += [f"  {at} {len(face)}", "    " + " ".join(str(vertices[int(c)]) for c in face)]
    Path("rf/text").write_text("\n".join(lines) + "\n", encoding="utf-8")


if __name__ == "__main__":
    os.chdir(Path(__file__).parent / "../tests/samples")
    write_gmsh()
    write_curved_gmsh()
    write_vtk()
    write_curved_vtk()
    write_openfoam()
    write_rf()

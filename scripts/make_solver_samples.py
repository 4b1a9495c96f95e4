#!/usr/bin/env python3
"""Writes the samples of Exodus, Elmer, Netgen, MFEM and UNV, with the meshes of make_samples.py.

Netgen, MFEM and Gmsh write their own, so the order of nodes is theirs. Netgen also writes Elmer's
curved mesh. The Exodus files are written through netCDF, and VTK's reader must agree with them.
It needs `pip install gmsh mfem netCDF4 netgen-mesher vtk`.
"""

import os
import tempfile
from pathlib import Path
from typing import Any

import gmsh
import mfem.ser as mfem
import netCDF4
import numpy as np
import vtk
from make_samples import CELLS, CORNERS, FACES, FLOOR, POINTS, TETRAHEDRA, bend
from netgen import meshing

NAMES = {1: "fer trempé", 2: "air"}
ELMER_FILES = ("header", "nodes", "elements", "boundary", "names")
# The corners of Gmsh's cells in the opposite sense, by their count.
MIRRORED = {4: "0213", 5: "03214", 6: "021354", 8: "03214765"}


def netgen_mesh(points: list[Any], cells: list[tuple[list[int], int]]) -> meshing.Mesh:
    mesh = meshing.Mesh(3)
    ids = [mesh.Add(meshing.MeshPoint(meshing.Pnt(*point))) for point in points]
    for vertices, region in cells:
        corners = [ids[vertices[int(at)]] for at in MIRRORED[len(vertices)]]
        mesh.Add(meshing.Element3D(region, corners))
    return mesh


def write_netgen() -> None:
    """The floor is two surfaces of one name."""
    mesh = netgen_mesh(POINTS, [(vertices, region) for _, _, vertices, region in CELLS])
    for number, name in NAMES.items():
        mesh.SetMaterial(number, name)
    for number, (_, _, vertices, _) in enumerate(FLOOR, 1):
        mesh.Add(meshing.FaceDescriptor(surfnr=number, domin=number, bc=number))
        mesh.Add(meshing.Element2D(number, [meshing.PointId(at + 1) for at in vertices]))
        mesh.SetBCName(number - 1, "floor")
    mesh.Save("netgen/mixed.vol")

    mesh = netgen_mesh(CORNERS, [(vertices, 1) for vertices in TETRAHEDRA])
    mesh.SecondOrder()
    coordinates = mesh.Coordinates()
    coordinates[:] = [bend(*point) for point in coordinates]
    mesh.Save("curved/netgen.vol")
    with tempfile.TemporaryDirectory() as folder:
        mesh.Export(folder, "Elmer Format")
        files = [Path(folder, f"mesh.{name}").read_text() for name in ELMER_FILES]
    # Netgen rounds the nodes to six digits.
    files[1] = "".join(f"{at} -1 {x} {y} {z}\n" for at, (x, y, z) in enumerate(coordinates, 1))
    join_elmer("curved", files)


def join_elmer(name: str, files: list[str]) -> None:
    Path(f"elmer/{name}").write_text("\n====\n".join(files), encoding="utf-8")


def write_elmer() -> None:
    def row(*head: int, vertices: list[int]) -> str:
        return " ".join(map(str, [*head, *(2 * at + 1 for at in vertices)])) + "\n"

    kinds = {8: 808, 6: 706, 5: 605, 4: 504}
    nodes = [f"{2 * at + 1} -1 {x} {y} {z}\n" for at, (x, y, z) in enumerate(POINTS)]
    cells = [row(at, c[3], kinds[len(c[2])], vertices=c[2]) for at, c in enumerate(CELLS, 1)]
    faces = [row(at, 5, at, 0, 101 * len(f[2]), vertices=f[2]) for at, f in enumerate(FLOOR, 1)]
    names = ["! ----- names for bodies -----\n", *(f"$ {n} = {k}\n" for k, n in NAMES.items())]
    names += ["! ----- names for boundaries -----\n", "$ floor = 5\n"]
    header = ["12 4 2\n6\n", *(f"{kind} 1\n" for kind in (303, 404, 504, 605, 706, 808))]
    join_elmer("mixed", ["".join(lines) for lines in (header, nodes, cells, faces, names)])


class Bend(mfem.VectorPyCoefficient):  # type: ignore[misc]
    def EvalValue(self, point: Any) -> list[float]:
        return bend(*point)


def mfem_mesh(points: list[Any], cells: list[tuple[list[int], int]]) -> mfem.Mesh:
    mesh = mfem.Mesh(3, len(points), len(cells))
    for point in points:
        mesh.AddVertex(*map(float, point))
    adders = {4: mesh.AddTet, 5: mesh.AddPyramid, 6: mesh.AddWedge, 8: mesh.AddHex}
    for vertices, region in cells:
        adders[len(vertices)](*vertices, region)
    return mesh


def write_mfem() -> None:
    mesh = mfem_mesh(POINTS, [(vertices, region) for _, _, vertices, region in CELLS])
    mesh.AddBdrQuad(*FLOOR[0][2], 5)
    mesh.AddBdrTriangle(*FLOOR[1][2], 5)
    mesh.FinalizeTopology()
    for name, attributes in (("fer trempé", [1]), ("air", [2]), ("both", [1, 2])):
        mesh.attribute_sets.SetAttributeSet(name, mfem.intArray(attributes))
    mesh.bdr_attribute_sets.SetAttributeSet("floor", mfem.intArray([5]))
    mesh.Print("mfem/mixed.mesh", 17)
    mesh.SetCurvature(3)
    mesh.Print("mfem/mixed-cubic.mesh", 17)

    for name, degree, basis, ordering in (
        ("lobatto-2", 2, mfem.BasisType.GaussLobatto, 0),
        ("lobatto-3", 3, mfem.BasisType.GaussLobatto, 1),
        ("lobatto-5", 5, mfem.BasisType.GaussLobatto, 1),
        ("uniform-3", 3, mfem.BasisType.ClosedUniform, 0),
    ):
        mesh = mfem_mesh(CORNERS, [(vertices, 1) for vertices in TETRAHEDRA])
        mesh.FinalizeTopology()
        collection = mfem.H1_FECollection(degree, 3, basis)
        space = mfem.FiniteElementSpace(mesh, collection, 3, ordering)
        mesh.SetNodalFESpace(space)
        mesh.Transform(Bend(3))
        mesh.Print(f"curved/mfem-{name}.mesh", 13)


def write_unv() -> None:
    """UNV has no pyramids, so half of the pyramid stands in for it."""
    gmsh.initialize()
    gmsh.option.setNumber("General.Terminal", 0)
    gmsh.option.setNumber("Mesh.SaveGroupsOfElements", 1)
    gmsh.option.setNumber("Mesh.SaveGroupsOfNodes", 1)
    gmsh.open("curved/order-2-2.2-text.msh")
    gmsh.write("curved/gmsh.unv")
    gmsh.clear()
    for dimension, tag in ((3, 1), (3, 2), (2, 5), (1, 9)):
        gmsh.model.addDiscreteEntity(dimension, tag)
    mesh = gmsh.model.mesh
    mesh.addNodes(3, 1, range(1, 13), [x for point in POINTS for x in point])
    kept = [cell for cell in CELLS if cell[0] != 7]
    for kind, _, vertices, entity in [*kept, (4, 10, [4, 5, 6, 10], 2), *FLOOR, (1, 3, [0, 1], 9)]:
        mesh.addElementsByType(entity, kind, [], [at + 1 for at in vertices])
    groups = [(3, [1], "trempé"), (3, [2], "air"), (3, [1, 2], "both"), (2, [5], "floor")]
    for number, (dimension, entities, name) in enumerate([*groups, (1, [9], "edge")], 1):
        gmsh.model.addPhysicalGroup(dimension, entities, number, name)
    gmsh.write("unv/linear.unv")
    gmsh.option.setNumber("Mesh.SecondOrderIncomplete", 1)
    mesh.setOrder(2)
    gmsh.write("unv/parabolic.unv")


class Exodus:
    """Blocks are a type, a name and rows of vertices; side sets a name, and elements with sides."""

    def __init__(self, path: str, form: str, points: list[Any]) -> None:
        self.file = netCDF4.Dataset(path, "w", format=form)
        self.integer = "i8" if form in ("NETCDF4", "NETCDF3_64BIT_DATA") else "i4"
        self.file.setncatts({"api_version": np.float32(8), "version": np.float32(8), "title": "a"})
        is_old = form == "NETCDF3_CLASSIC"
        self.file.floating_point_word_size = np.int32(4 if is_old else 8)
        self.file.file_size = np.int32(not is_old)
        self.sizes(num_dim=3, num_nodes=len(points), num_elem=4, len_name=33, len_string=33)
        self.sizes(time_step=0)
        self.file.createVariable("time_whole", "f8", ("time_step",))
        if is_old:
            self.put("coord", "f4", ("num_dim", "num_nodes"), np.transpose(points))
        for axis, values in zip("" if is_old else "xyz", np.transpose(points)):
            self.put(f"coord{axis}", "f8", ("num_nodes",), values)

    def sizes(self, **sizes: int) -> None:
        for name, size in sizes.items():
            self.file.createDimension(name, size)

    def put(self, name: str, kind: str, dimensions: tuple[str, ...], values: Any) -> Any:
        variable = self.file.createVariable(name, kind, dimensions, zlib=True)
        variable[:] = values
        return variable

    def entries(self, kind: str, dimension: str, names: list[str]) -> None:
        self.sizes(**{dimension: len(names)})
        numbers = [10 * (at + 1) for at in range(len(names))]
        self.put(f"{kind}_prop1", self.integer, (dimension,), numbers).setncattr("name", "ID")
        self.put(f"{kind}_status", "i4", (dimension,), 1)
        rows = [np.frombuffer(name.encode().ljust(33, b"\0"), "S1") for name in names]
        self.put(f"{kind}_names", "S1", (dimension, "len_name"), np.array(rows))

    def blocks(self, blocks: list[tuple[str, str, list[list[int]]]]) -> None:
        self.entries("eb", "num_el_blk", [name for _, name, _ in blocks])
        for at, (kind, _, rows) in enumerate(blocks, 1):
            sizes = {f"num_el_in_blk{at}": len(rows), f"num_nod_per_el{at}": len(rows[0])}
            self.sizes(**sizes)
            self.put(f"connect{at}", self.integer, tuple(sizes), np.add(rows, 1)).elem_type = kind

    def polyhedra(self, cells: list[list[list[int]]]) -> None:
        faces = [face for cell in cells for face in cell]
        nodes = [vertex + 1 for face in faces for vertex in face]
        self.entries("eb", "num_el_blk", ["air"])
        self.entries("fa", "num_fa_blk", [""])
        self.sizes(num_face=len(faces), num_fa_in_blk1=len(faces), num_nod_per_fa1=len(nodes))
        self.sizes(num_el_in_blk1=len(cells), num_fac_per_el1=len(faces))
        self.put("fbconn1", "i4", ("num_nod_per_fa1",), nodes).elem_type = "nsided"
        self.put("fbepecnt1", "i4", ("num_fa_in_blk1",), [len(face) for face in faces])
        numbers = list(range(1, len(faces) + 1))
        self.put("facconn1", "i4", ("num_fac_per_el1",), numbers).elem_type = "nfaced"
        self.put("ebepecnt1", "i4", ("num_el_in_blk1",), [len(cell) for cell in cells])

    def side_sets(self, sets: dict[str, list[tuple[int, int]]]) -> None:
        self.entries("ss", "num_side_sets", list(sets))
        for at, members in enumerate(sets.values(), 1):
            self.sizes(**{f"num_side_ss{at}": len(members)})
            for name, values in zip(("elem", "side"), np.transpose(members)):
                self.put(f"{name}_ss{at}", self.integer, (f"num_side_ss{at}",), values)


def sizes_in_vtk(path: str, part: int, measure: str) -> list[float]:
    """Of each element block (part 0) or each side set (part 4)."""
    reader = vtk.vtkExodusIIReader()
    reader.SetFileName(path)
    reader.UpdateInformation()
    for at in range(reader.GetNumberOfSideSetArrays()):
        reader.SetObjectStatus(reader.SIDE_SET, at, 1)
    sizes = vtk.vtkCellSizeFilter(compute_sum=True, input_connection=reader.GetOutputPort())
    sizes.Update()
    blocks = sizes.GetOutput().GetBlock(part)
    fields = [blocks.GetBlock(at).GetFieldData() for at in range(blocks.GetNumberOfBlocks())]
    return [round(field.GetArray(measure).GetValue(0), 6) for field in fields]


def write_exodus() -> None:
    kinds = {8: "HEX8", 6: "WEDGE", 5: "pyramid5", 4: "TETRA"}
    blocks = [(kinds[len(vertices)], NAMES[region], [vertices]) for _, _, vertices, region in CELLS]
    # The plane y = 0 has a side of each cell but the pyramid.
    sets = {"floor": [(1, 5), (2, 4)], "front": [(1, 1), (2, 1), (4, 1)], "roof": [(3, 1)]}
    for name, form in (
        ("exodus/classic.e", "NETCDF3_CLASSIC"),
        ("exodus/offset-64.e", "NETCDF3_64BIT_OFFSET"),
        ("exodus/data-64.e", "NETCDF3_64BIT_DATA"),
        ("netcdf-4/mixed.e", "NETCDF4"),
    ):
        exodus = Exodus(name, form, POINTS)
        exodus.blocks(blocks)
        exodus.side_sets(sets)
        exodus.file.close()
    assert sizes_in_vtk("exodus/offset-64.e", 4, "Area") == [1.5, 2.75, round(0.8125**0.5 / 2, 6)]

    exodus = Exodus("exodus/polyhedra.e", "NETCDF3_64BIT_OFFSET", POINTS)
    exodus.polyhedra([[[c[2][int(k)] for k in face] for face in FACES[c[0]]] for c in CELLS])
    exodus.file.close()
    assert sizes_in_vtk("exodus/polyhedra.e", 0, "Volume") == [2]

    # A ten-node tetrahedron has the same order in VTK and in Exodus.
    grid = vtk.vtkUnstructuredGridReader(file_name="curved/quadratic.vtk")()
    rows = [[grid.GetCell(cell).GetPointId(at) for at in range(10)] for cell in range(4)]
    points = [grid.GetPoint(at) for at in range(grid.GetNumberOfPoints())]
    exodus = Exodus("curved/exodus.e", "NETCDF3_64BIT_OFFSET", points)
    exodus.blocks([("TETRA10", "", rows)])
    exodus.file.close()


if __name__ == "__main__":
    os.chdir(Path(__file__).parent / "../tests/samples")
    for folder in ("elmer", "exodus", "mfem", "netcdf-4", "netgen", "unv"):
        Path(folder).mkdir(exist_ok=True)
    write_netgen()
    write_elmer()
    write_mfem()
    write_unv()
    write_exodus()

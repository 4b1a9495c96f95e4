"""Arrays, meshes and shapes in a case, and bad input."""

import json
import os
import shlex
import subprocess
import sys

import meshio
import numpy as np
import pytest
import vemag
import vemag._gmsh
from conftest import MU0, uniform

pytestmark = pytest.mark.filterwarnings("ignore::vemag.ModelWarning")

SQUARE = [[0, 0], [1, 0], [1, 1], [0, 1]]
POINTS = np.array([[x, y, z] for z in range(3) for x, y in SQUARE], float)
BRICKS = np.array([range(8), range(4, 12)])
FACES = np.array(
    [[0, 3, 2, 1], [4, 5, 6, 7], [0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7]]
)
ENDS = {"bottom": [[0, 1, 2, 3]], "top": np.array([[8, 9, 10, 11]])}


def assert_in_series(mesh, low, high):
    """Passes 1 T through two unit cubes, of which the upper is four times as permeable."""
    solution = vemag.solve(
        {
            "mesh": mesh,
            "material": [{"region": low, "mu_r": 1}, {"region": high, "mu_r": 4}],
            "boundary": [{"on": ["bottom", "top"], "type": "normal-b", "value": [0, 0, 1]}],
        }
    )
    assert MU0 * solution.h([[0.5, 0.4, 0.5], [0.5, 0.4, 1.5]])[:, 2] == pytest.approx([1, 0.25])


@pytest.mark.parametrize(
    ("cells", "regions", "low", "high"),
    [
        (BRICKS, ["a", "b <é>"], "a", "b <é>"),
        (BRICKS.tolist(), np.array([7, 3]), 7, 3),
        (BRICKS, {"a": [0], "b": [False, True], "both": [0, 1]}, "a", "b"),
        ([BRICKS[:1], (FACES + 4).tolist()], ["a", "b"], "a", "b"),
        ([FACES.tolist(), (FACES + 4).tolist()], ["a", "b"], "a", "b"),
    ],
)
def test_a_mesh_of_arrays(cells, regions, low, high):
    assert_in_series(vemag.Mesh(POINTS, cells, regions, ENDS), low, high)


def test_a_meshio_mesh_with_sets_or_cell_data():
    cells = [("hexahedron", BRICKS), ("quad", [[0, 1, 2, 3], [8, 9, 10, 11]])]
    sets = {"bottom": [[], [0]], "top": [[], [1]]}
    named = meshio.Mesh(POINTS, cells, cell_sets={**sets, "a": [[0], []], "b": [[1], []]})
    assert_in_series(named, "a", "b")
    numbered = meshio.Mesh(POINTS, cells, cell_sets=sets, cell_data={"part": [[5, 6], [0, 0]]})
    assert_in_series({"file": numbered, "region_array": "part"}, 5, 6)


@pytest.mark.parametrize("version", ["msh22", "msh41"])
def test_a_curved_mesh_through_meshio_equals_its_file(version):
    vemag._gmsh.prefer_own()
    mesher = shlex.split(os.environ.get("VEMAG_GMSH", "gmsh"))
    options = ["pull.geo", "-3", "-order", "2", "-v", "0", "-format", version]
    subprocess.run([*mesher, *options], check=True, timeout=120)
    direct, passed = (
        vemag.solve("pull.toml", {"mesh.file": mesh, "discretization.order": 2}).summary
        for mesh in ["pull.msh", meshio.read("pull.msh", "gmsh")]
    )
    assert passed["energy"]["regions"] == pytest.approx(direct["energy"]["regions"], 1e-5)


def test_a_table_and_a_wire_as_arrays():
    table = np.array([[100, 0.5], [1500, 1.25], [20000, 1.8]])
    for material in [{"bh": table}, {"bh": table[:, ::-1], "columns": ["B (T)", "H (A/m)"]}]:
        assert vemag.solve(uniform(**material)).b([0.5] * 3)[2] == pytest.approx(1.25)
    path = np.array([[x, y, 0.5] for x, y in [*SQUARE, SQUARE[0]]]) * [0.4, 0.4, 1] + [0.3, 0.3, 0]
    wire = {"name": "square", "points": path, "current": np.float32(10), "turns": np.int64(2)}
    case = {**uniform(mu_r=1), "boundary": [{"on": "all", "type": "open"}], "wire": [wire]}
    # The field in the middle of a square of side a is 2√2 I / πa.
    assert vemag.solve(case).h([0.5] * 3)[2] == pytest.approx(2 * 2**0.5 * 20 / (0.4 * np.pi), 1e-6)


def volumes_of(geometry):
    """In mm³, by region."""
    regions = vemag.solve(uniform({"file": geometry, "unit": "mm", "size": 2})).summary["mesh"]
    return {name: round(1e9 * facts["volume"], 6) for name, facts in regions["regions"].items()}


def test_shapes_of_build123d():
    b3d = pytest.importorskip("build123d")
    small, large = b3d.Box(1, 2, 3), b3d.Pos(1.5, 0, 0) * b3d.Box(2, 2, 3)
    assert volumes_of({"small": small, "large": large}) == {"small": 6, "large": 12}
    assert small.label == "" and small.parent is None
    with b3d.BuildPart() as builder:
        b3d.Box(1, 1, 2)
    assert list(volumes_of(builder).values()) == [2]
    small.label, large.label = "a", "b"
    assert volumes_of(b3d.Compound(children=[small, large])) == {"a": 6, "b": 12}


def test_shapes_of_cadquery():
    cq = pytest.importorskip("cadquery")
    small, large = cq.Workplane().box(1, 2, 3), cq.Workplane().center(1.5, 0).box(2, 2, 3)
    assert volumes_of({"small": small, "large": large}) == {"small": 6, "large": 12}
    assert volumes_of(cq.Assembly().add(small, name="a").add(large, name="b")) == {"a": 6, "b": 12}
    assert list(volumes_of(small).values()) == list(volumes_of(small.val()).values()) == [6]


def program(*words):
    code = "import sys, vemag._program as program; sys.exit(program.main())"
    command = [sys.executable, "-c", code, *words]
    return subprocess.run(command, capture_output=True, text=True, timeout=120, check=False)


def test_the_summary_and_the_messages_are_those_of_the_program():
    printed = json.loads(program("pull.toml", "--json", "--set", "parameters.gap=2").stdout)
    with pytest.warns(vemag.ModelWarning, match="second estimate"):
        solution = vemag.solve("pull.toml", {"parameters.gap": 2})
    assert solution.summary.keys() == printed.keys() and solution.warnings == printed["warnings"]
    assert solution.summary["energy"]["total"] == pytest.approx(printed["energy"]["total"], 1e-7)
    refused = program("pull.toml", "--quiet", "--set", "material.plate.mu_r=-1")
    with pytest.raises(vemag.InputError) as raised:
        vemag.solve("pull.toml", {"material.plate.mu_r": -1})
    assert (refused.returncode, refused.stderr) == (2, f"error: {raised.value}\n")


@pytest.mark.parametrize(
    ("attempt", "message"),
    [
        (lambda: vemag.solve("absent.toml"), "cannot read the case file"),
        (lambda: vemag.solve(3), "cannot be a int"),
        (lambda: vemag.solve({}), "has no `mesh`"),
        (lambda: vemag.solve(uniform(mur=2)), "where: the problem, `material.0.mur`"),
        (lambda: vemag.solve(uniform(mu_r=np.inf)), "cannot hold inf\n  where: material.0.mu_r"),
        (lambda: vemag.solve(uniform(mu_r=10**400)), "cannot hold"),
        (lambda: vemag.solve(uniform(mu_r=len)), "cannot hold builtin"),
        (lambda: vemag.solve(uniform(), {"parameters.gap": 1}), "no parameter `gap`"),
        (lambda: vemag.solve("pull.toml", {"parameters.gab": 1}), "did you mean `gap`"),
        (lambda: vemag.solve(uniform(), ranks=0), "`ranks` cannot be 0"),
        (lambda: vemag.solve(uniform(), comm=4), "`comm` cannot be 4"),
        (lambda: vemag.solve(uniform(bh=[1, 2, 3])), r"shape \(3,\)"),
        (lambda: vemag.solve(uniform(bh=[[1, 1], [2, 0.5], [3, 2]])), ", array.csv"),
        (lambda: vemag.solve(uniform({"file": 3})), "`mesh.file` cannot be this int"),
        (lambda: vemag.solve(uniform(vemag.Mesh(POINTS, BRICKS + 1))), "where: mesh.vtu"),
        (lambda: vemag.solve(uniform(vemag.Mesh(POINTS, BRICKS - 1))), "where: mesh.vtu"),
        (lambda: vemag.Mesh(POINTS[:, :2], BRICKS), r"shape \(12, 2\)"),
        (lambda: vemag.Mesh(POINTS, BRICKS[:, :7]), "no cell has 7 nodes"),
        (lambda: vemag.Mesh(POINTS, BRICKS / 2), "whole numbers"),
        (lambda: vemag.Mesh(POINTS, BRICKS, ["a"]), "each of the 2 cells"),
        (lambda: vemag.Mesh(POINTS, BRICKS, {"a": [2]}), "a cell that the mesh lacks"),
        (lambda: vemag.open("pull.toml"), "not a result"),
    ],
)
def test_bad_input_is_refused(attempt, message):
    with pytest.raises(vemag.InputError, match=message):
        attempt()


def test_a_gmsh_that_lacks_a_library_says_what_to_install(folder, monkeypatch):
    (folder / "my gmsh.py").write_text("import ctypes; ctypes.CDLL('libabsent.so.1')")
    monkeypatch.setenv("VEMAG_GMSH", f"'{sys.executable}' 'my gmsh.py'")
    with pytest.raises(vemag.InputError, match=r"(?s)library libabsent\.so\.1\n.*apt install lib"):
        vemag.solve("pull.toml")

"""`b` and `h` equal the probes, and results of every format open."""

import shutil

import numpy as np
import pytest
import vemag
from conftest import MU0, ROOT, uniform

pytestmark = pytest.mark.filterwarnings("ignore::vemag.ModelWarning")


def quarter_with_a_wire(cells):
    """A quarter of a magnet under a loop in open space, with two planes of symmetry."""
    return {
        "mesh": {"generate": {"min": [0, 0, -3], "max": [3, 3, 3], **cells}},
        "region": [{"name": "magnet", "where": "max(x, y, abs(z)) < 1"}],
        "material": [
            {"region": "magnet", "mu_r": 3, "remanence": [0, 0, "1 + 0.1 * z"]},
            {"region": "all", "mu_r": 1},
        ],
        "wire": [
            {
                "name": "loop",
                "current": 1e5,
                "circle": {"centre": [0, 0, 2.1], "axis": [0, 0, 1], "radius": 1.7},
            }
        ],
        "boundary": [{"on": ["xmin", "ymin"], "type": "normal-b"}, {"on": "all", "type": "open"}],
    }


def assert_equal_to_probes(solution, points):
    probes = solution.summary["probes"].values()
    for name, field in [("b", solution.b), ("h", solution.h)]:
        expected = np.array([probe[name] for probe in probes])
        slack = 1e-8 * np.linalg.norm(expected, axis=1, keepdims=True)
        assert (
            abs(np.array([field(point) for point in points[::3]]) - expected[::3]) <= slack[::3]
        ).all()
        assert (abs(field(points) - expected) <= slack).all()


def probes_at(points):
    return [{"name": f"p{number}", "at": point} for number, point in enumerate(points)]


@pytest.mark.parametrize("order", [1, 3])
@pytest.mark.parametrize(
    "cells",
    [
        {"kind": "box", "cells": [3, 3, 6], "shape": "tetrahedra"},
        {"kind": "box", "cells": [3, 3, 6]},
        {"kind": "voronoi", "cells": 100},
    ],
)
def test_points_in_cells_on_their_faces_in_images_and_beyond(order, cells):
    random = np.random.default_rng(1)
    points = np.concatenate([random.uniform(-4, 4, (90, 3)), random.integers(-3, 4, (30, 3))])
    case = {**quarter_with_a_wire(cells), "probe": probes_at(points)}
    assert_equal_to_probes(vemag.solve(case, {"discretization.order": order}), points)


def test_points_in_curved_cells():
    # Half of them are close to the magnet's round side.
    random = np.random.default_rng(2)
    radii = np.concatenate([random.uniform(0, 26, 100), random.normal(5, 0.05, 100)])
    angles = random.uniform(0, 7, 200)
    points = np.stack(
        [radii * np.cos(angles), radii * np.sin(angles), random.uniform(0, 7, 200)], 1
    )
    solution = vemag.solve("pull.toml", {"probe": probes_at(points), "discretization.order": 2})
    assert_equal_to_probes(solution, points / 1000)


def test_arrays_keep_their_shapes_and_are_not_changed():
    solution = vemag.solve(uniform())
    points = np.random.default_rng(3).random((4, 5, 6), np.float32)[:, ::2, ::2].transpose(1, 0, 2)
    before = points.copy()
    assert solution.h(points) == pytest.approx(np.broadcast_to([0, 0, 1500], (3, 4, 3)), abs=1e-3)
    assert (points == before).all()
    assert solution.b([0, 1, 1]) == pytest.approx([0, 0, 3000 * MU0], abs=1e-9)
    assert solution.b([]).shape == solution.b(np.empty((0, 3))).shape == (0, 3)


@pytest.mark.parametrize(
    ("points", "message"),
    [
        ([2, 0, 0], r"\(2, 0, 0\) m is outside the mesh"),
        ([1e300, 0, 0], "outside the mesh"),
        ([0, np.nan, 0], "not finite"),
        ([[0, 0]], r"shape \(1, 2\)"),
        (1.0, r"shape \(\)"),
        ([1j, 0, 0], "not an array of numbers"),
        ([[0, 0, 0], [0]], "not an array of numbers"),
    ],
)
def test_bad_points_are_refused(points, message):
    with pytest.raises(vemag.InputError, match=message):
        vemag.solve(uniform()).b(points)


@pytest.mark.parametrize("name", ["result-1", "result-2", "regions-2", "thin-2"])
def test_released_results_open(name):
    solution = vemag.open(ROOT / f"tests/compatibility/{name}.vtkhdf")
    assert solution.grid().n_cells == solution.summary["mesh"]["cells"]
    assert "<img" in solution._repr_html_() and "total" in str(solution)
    centre = solution.grid().cell_centers().points[0]
    assert np.isfinite(solution.b(centre)).all()
    for probe in solution.summary.get("probes", {}).values():
        assert solution.h(probe["at"]) == pytest.approx(
            np.array(probe["h"]), abs=1e-6 * np.abs(probe["h"]).max()
        )


def test_a_result_that_is_replaced_is_not_mistaken_for_the_one_opened():
    vemag.solve(uniform()).write("block.vtkhdf")
    opened = vemag.open("block.vtkhdf")
    opened.write("copy.vtkhdf")
    vemag.solve(uniform(mu_r=7)).write("other.vtkhdf")
    shutil.move("other.vtkhdf", "block.vtkhdf")
    with pytest.raises(vemag.Error, match="changed or removed"):
        opened.b([0.5] * 3)
    assert vemag.open("copy.vtkhdf").b([0.5] * 3)[2] == pytest.approx(3000 * MU0)


def test_a_users_names_stay_text_in_a_notebook():
    name = "<script>$x$</script>"
    solution = vemag.solve({**uniform(), "probe": [{"name": name, "at": [0.5] * 3}]})
    page = solution._repr_html_()
    assert "&lt;script&gt;$x$" in page and "<script" not in page and name in str(solution)
    assert solution.html("z=250mm") != page
    with pytest.raises(vemag.InputError, match="misses the mesh"):
        solution.html("z=2")

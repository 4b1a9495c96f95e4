"""The examples of docs/python.md run as they stand, and give what the page says."""

from importlib.util import find_spec

import numpy as np
import pytest
import vemag
from conftest import blocks, run
from scipy.optimize import brentq

pytestmark = pytest.mark.filterwarnings("ignore::vemag.ModelWarning")

SOLVING, POINTS, CUBE, DRAWN, FIT, MISSED, JOB = blocks("python.md", "python")
# From the tutorial's independent solution.
FORCE_AT_2_MM = -5.279


def names_after(*examples):
    names = {"vemag": vemag, "np": np}
    for code in examples:
        exec(code, names)  # noqa: S102
    return names


def test_solving_on_two_ranks_and_asking_for_the_field():
    names = names_after(SOLVING, POINTS)
    assert abs(names["force"][2] - FORCE_AT_2_MM) <= names["bar"] <= 0.01 * 5.3
    assert names["solution"].summary["ranks"] == 2
    assert names["b"].shape == (100, 200, 3) and names["far"].shape == (3,)
    assert names["grid"].n_cells == names["solution"].summary["mesh"]["cells"]
    # A dipole's field falls with the cube of the distance.
    assert names["solution"].b([0, 0, 1])[2] / names["solution"].b([0, 0, 2])[2] == pytest.approx(
        8, 0.02
    )


def test_a_cube_from_arrays():
    assert names_after(CUBE)["cube"].b([0.2, 0.7, 0.5]) == pytest.approx([0, 0, 1.25], abs=1e-6)


@pytest.mark.skipif(not find_spec("build123d"), reason="needs build123d")
def test_shapes_of_build123d():
    force = names_after(DRAWN)["drawn"].summary["forces"]["magnet"]["force"]
    assert force[2] == pytest.approx(FORCE_AT_2_MM, 0.02)


def test_fitting_a_magnets_height():
    def on_axis(height):
        return 0.6 * ((4 + height) / np.hypot(5, 4 + height) - 4 / np.hypot(5, 4))

    exact = brentq(lambda height: on_axis(height) - 0.15, 2, 10)
    assert names_after(FIT)["height"] == pytest.approx(exact, 0.02)


def test_a_missed_target_keeps_the_best_solution():
    best = names_after(MISSED)["best"].summary
    assert not best["accuracy"]["met"]
    error = best["forces"]["magnet"]["force"][2] + 10.402
    assert abs(error) <= best["uncertainty"]["forces"]["magnet"]["force"]


def test_a_job_under_mpirun():
    assert run(JOB, ranks=2).count("force on") == 1
    assert vemag.open("job.vtkhdf").summary["ranks"] == 2

"""Ranks, communicators, threads, forks, progress and Ctrl-C."""

import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import vemag
from conftest import MU0, run, uniform
from test_fields import quarter_with_a_wire

pytestmark = pytest.mark.filterwarnings("ignore::vemag.ModelWarning")

QUARTER = quarter_with_a_wire({"kind": "box", "cells": [3, 3, 6], "shape": "tetrahedra"})
# Its sweep would take many minutes.
LONG = {
    **uniform({"generate": {"kind": "box", "cells": [12, 12, 12]}}, mu_r="mu"),
    "parameters": {"mu": 1},
    "sweep": {"parameter": "mu", "from": 1, "to": 2, "points": 10_000},
}


def test_four_ranks_after_a_solve_in_this_process():
    alone, steps = vemag.solve(QUARTER), []
    shared = vemag.solve(QUARTER, ranks=4, progress=steps.append)
    assert shared.summary["ranks"] == 4 and any("iteration" in step for step in steps)
    points = np.random.default_rng(1).uniform(-4, 4, (50, 3))
    assert shared.b(points) == pytest.approx(alone.b(points), abs=1e-6)
    with pytest.raises(vemag.InputError, match="unknown key `mur`"):
        vemag.solve(uniform(mur=1), ranks=2)


def test_a_solve_leaves_the_environment_fit_for_mpirun():
    code = f"import os, vemag; vemag.solve({uniform()}); os.system('env')"
    added = set(run(code).splitlines()) - set(run("import os; os.system('env')").splitlines())
    assert [
        line for line in added if "MPI" in line.split("=")[0] or "PMI" in line.split("=")[0]
    ] == []


def test_a_launcher_that_fails_is_an_error(monkeypatch):
    monkeypatch.setenv("VEMAG_MPIEXEC", "false")
    with pytest.raises(vemag.Error, match="ended with the status 1"):
        vemag.solve(uniform(), ranks=2)


def test_communicators():
    code = f"""
import numpy as np, pytest, vemag
from mpi4py import MPI
world = MPI.COMM_WORLD
team = world.Split(world.rank // 2)
points = np.random.default_rng(world.rank).uniform(-4, 4, (40 * world.rank, 3))
expected = vemag.solve({QUARTER}).b(points)
for comm in [world, team]:
    solution = vemag.solve({QUARTER}, comm=comm)
    assert solution.summary["ranks"] == comm.size
    for count in [3, None]:
        assert np.allclose(solution.b(points[:count]), expected[:count], rtol=0, atol=1e-6)
solution = vemag.solve({uniform()}, {{"material.0": {{"region": "all", "bh": [[1500, 1.25], [9000, 1.5], [20000, 1.6]]}}}}, comm=world)
solution.write("shared.vtkhdf")
assert vemag.open("shared.vtkhdf", comm=team).b([0.5] * 3)[2] == pytest.approx(1.25)
for attempt, message in [
    (lambda: solution.b([0.5] * (2 if world.rank == 1 else 3)), "shape|not finite"),
    (lambda: solution.b([world.rank] * 3), "outside the mesh"),
    (lambda: vemag.solve({uniform()}, {{"mesh.refine": len if world.rank else 0}}, comm=world), "cannot hold"),
    (lambda: vemag.solve({uniform()}, {{"mesh.refine": world.rank}}, comm=world), "different problems"),
    (lambda: vemag.solve({uniform()}, comm=MPI.COMM_NULL), "cannot be"),
    (lambda: vemag.solve({uniform()}, ranks=2), "another job"),
    (solution.grid, "no rank has all cells"),
]:
    with pytest.raises(vemag.InputError, match=message):
        attempt()
MPI.Finalize()
with pytest.raises(vemag.Error, match="finalised"):
    solution.b([0.5] * 3)
print("done")
"""
    assert run(code, ranks=3).count("done") == 3


def processes_with(text):
    def has_it(path):
        try:
            return text.encode() in path.read_bytes()
        except OSError:
            return False

    return [path for path in Path("/proc").glob("[0-9]*/cmdline") if has_it(path)]


@pytest.mark.parametrize(("ranks", "sent"), [(1, "SIGINT"), (2, "SIGINT"), (2, "SIGKILL")])
def test_a_long_run_shows_progress_and_can_be_stopped(ranks, sent, folder):
    Path("long.py").write_text(f"""
import signal, vemag
signal.signal(signal.SIGINT, signal.default_int_handler)
try:
    vemag.solve({LONG}, ranks={ranks})
except KeyboardInterrupt:
    print(round(vemag.solve({uniform()}).h([0.5] * 3)[2]))
""")
    environment = {**os.environ, "TMPDIR": str(folder)}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "long.py"], env=environment, **pipes) as script:
        try:
            assert " s] " in script.stderr.readline()
            assert (ranks == 1) == (not processes_with(f"{folder}/vemag-"))
            script.send_signal(getattr(signal, sent))
            assert script.communicate(timeout=60)[0] == ("1500\n" if sent == "SIGINT" else "")
        finally:
            script.kill()
    deadline = time.monotonic() + 60
    while processes_with(f"{folder}/vemag-"):
        assert time.monotonic() < deadline
        time.sleep(0.1)


def test_a_progress_function_may_raise_but_may_not_solve():
    with pytest.raises(ZeroDivisionError):
        vemag.solve("pull.toml", progress=lambda step: "gmsh" in step and 1 / 0)
    with pytest.raises(vemag.Error, match="from its own `progress`"):
        vemag.solve(uniform(), progress=lambda _: vemag.solve(uniform()))


def test_threads_take_turns():
    with ThreadPoolExecutor(4) as pool:
        solutions = list(pool.map(lambda mu_r: vemag.solve(uniform(mu_r=mu_r)), range(1, 9)))
        fields = list(pool.map(lambda solution: solution.b([0.5] * 3)[2], solutions))
    assert fields == pytest.approx(1500 * MU0 * np.arange(1, 9))


def test_a_forked_child_gets_an_error_and_a_spawned_one_solves():
    code = f"""
import multiprocessing, pytest, vemag
def field():
    return round(vemag.solve({uniform()}).h([0.5] * 3)[2])
if __name__ == "__main__":
    field()
    with multiprocessing.get_context("fork").Pool(1) as pool, pytest.raises(vemag.Error, match="fork"):
        pool.apply(field)
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        print(pool.apply(field))
"""
    assert run(code) == "1500\n"

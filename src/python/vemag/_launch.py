"""Solving in an MPI job that this process starts, and does not belong to."""

import json
import os
import shutil
import subprocess
import sys
from collections import deque
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path

from . import _errors
from ._case import Request
from ._errors import Error, refusal
from ._worker import MARK

# Open MPI 4 and 5 would refuse root and more ranks than cores, and bind each rank to one core.
# Ranks that wait without yielding are many times slower while other work holds a core.
_DEFAULTS = {
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "OMPI_MCA_mpi_yield_when_idle": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "PRTE_MCA_hwloc_default_binding_policy": "none",
    "OPENBLAS_NUM_THREADS": "1",
}
_SECONDS_TO_END = 5


def solve(request: Request, ranks: int, result: Path, watch: Callable[[str, bool], None]) -> None:
    """Leaves the solution in `result`. Whatever ends this call ends the job too."""
    if "OMPI_COMM_WORLD_SIZE" in os.environ or "PMI_RANK" in os.environ:
        remedy = "give `comm=MPI.COMM_WORLD` in place of `ranks`, or run Python without a launcher"
        raise refusal("a rank of an MPI job cannot start another job", remedy)
    order = result.with_suffix(".json")
    order.write_text(json.dumps({**asdict(request), "ranks": ranks, "result": str(result)}))
    worker = [sys.executable, "-P", "-m", "vemag._worker", str(order)]
    command = [_launcher(), "-n", str(ranks), *worker]
    homes = [str(Path(__file__).parents[1]), os.environ.get("PYTHONPATH")]
    environment = {**_DEFAULTS, **os.environ, "PYTHONPATH": os.pathsep.join(filter(None, homes))}
    job = subprocess.Popen(
        command,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        env=environment,
        errors="replace",
        start_new_session=True,
    )
    with job:
        try:
            _follow(job, watch)
        finally:
            job.terminate()
            try:
                job.wait(_SECONDS_TO_END)
            except subprocess.TimeoutExpired:
                job.kill()


def _follow(job: "subprocess.Popen[str]", watch: Callable[[str, bool], None]) -> None:
    """Reads what rank 0 tells, to the end of the job."""
    printed: deque[str] = deque(maxlen=30)
    failure: Error | None = None
    is_done = False
    for line in job.stdout or ():
        if not line.startswith(MARK):
            printed.append(line)
            continue
        match json.loads(line.removeprefix(MARK)):
            case ["step", text, is_milestone]:
                watch(text, is_milestone)
            case ["error", kind, message]:
                failure = getattr(_errors, kind)(message)
            case ["done"]:
                is_done = True
    if failure:
        raise failure
    if not is_done:
        raise Error(f"the MPI job ended with the status {job.wait()}:\n{''.join(printed)}".strip())


def _launcher() -> str:
    """The `mpiexec` beside the MPI library that we have loaded, or else that on the PATH."""
    maps = Path("/proc/self/maps")
    lines = maps.read_text(errors="replace").splitlines() if maps.exists() else []
    loaded = (Path(line.split(maxsplit=5)[-1]) for line in lines if "/libmpi.so" in line)
    prefixes = [prefix for library in loaded for prefix in library.parents[1:3]]
    beside = shutil.which("mpiexec", path=os.pathsep.join(str(p / "bin") for p in prefixes))
    found = os.environ.get("VEMAG_MPIEXEC") or beside or shutil.which("mpiexec")
    if not found or not shutil.which(found):
        remedy = "put it on the PATH, or name it in VEMAG_MPIEXEC"
        raise refusal(f"`ranks` needs `{found or 'mpiexec'}`, which is not found", remedy)
    return found

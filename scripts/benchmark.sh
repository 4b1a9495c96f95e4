#!/usr/bin/env bash
# Sets up the peers, and times vemag-mpi beside them on the same models. Run it on an idle
# machine. It prints the tables of docs/performance.md, and fails if a target is missed.
# With --huge it also solves 20M unknowns.
set -euo pipefail
source "$(dirname "$0")/environment.sh"

build getdp time
use_python ngsolve gmsh scipy matplotlib
# The system's Gmsh makes the meshes; the one from PyPI only reads them.
python=$(command -v python)
export PATH=/usr/bin:$PATH OMP_NUM_THREADS=1
status=0
run() {
  "$python" "$root/scripts/benchmark/$1.py" "$vemag" "$root/target/benchmark" "${@:2}" || status=1
}
run equal_accuracy
run to_target
run first_release
run first_order
run third_order "$@"
exit $status

#!/usr/bin/env bash
# Sets up the peers, and times vemag-mpi beside them on the same models. Run it on an idle
# machine. It prints the tables of docs/performance.md, and fails if a target is missed.
set -euo pipefail
source "$(dirname "$0")/environment.sh"

build getdp time
use_python ngsolve gmsh scipy matplotlib
# The system's Gmsh makes the meshes; the one from PyPI only reads them.
python=$(command -v python)
export PATH=/usr/bin:$PATH OMP_NUM_THREADS=1
status=0
"$python" "$root/scripts/benchmark/equal_accuracy.py" "$vemag" "$root/target/benchmark" || status=1
"$python" "$root/scripts/benchmark/compare.py" "$vemag" "$root/target/benchmark" "$@" || status=1
exit $status

#!/usr/bin/env bash
# Sets up the peers, and times vemag-mpi beside them on the electromagnet. Run it on an idle
# machine. It prints the tables of docs/performance.md, and fails if a target is missed.
set -euo pipefail
source "$(dirname "$0")/environment.sh"

build getdp time
use_python ngsolve gmsh scipy
# The system's Gmsh makes the meshes; the one from PyPI only reads them.
python=$(command -v python)
PATH=/usr/bin:$PATH OMP_NUM_THREADS=1 "$python" "$root/scripts/benchmark/compare.py" "$vemag" "$root/target/benchmark" "$@"

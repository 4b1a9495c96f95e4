#!/usr/bin/env bash
# Installs what is missing, builds, and runs vemag-mpi under mpirun: with no arguments, on the
# built-in electromagnet. RANKS sets the count of ranks (default 2).
set -euo pipefail
source "$(dirname "$0")/environment.sh"

build
exec mpirun -n "${RANKS:-2}" "$vemag" "$@"

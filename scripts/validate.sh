#!/usr/bin/env bash
# Recomputes every figure of docs/validation.md, and fails if one misses its target.
set -euo pipefail
source "$(dirname "$0")/environment.sh"
cd "$root"

build
timeout 3600 mpirun -n 2 "$vemag" verify -o docs/images
cargo test --release --locked --test program -- --ignored --nocapture
use_python ngsolve h5py scipy 'magpylib>=6'
python scripts/check_nedelec.py "$vemag"
python scripts/magnet_reference.py

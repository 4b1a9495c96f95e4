#!/usr/bin/env bash
# Recomputes our figures in docs/validation.md and docs/accuracy.md, and the references that are not
# called quoted there. It fails if a figure is outside its bound.
set -euo pipefail
source "$(dirname "$0")/environment.sh"
cd "$root"

build
timeout 3600 mpirun -n 2 "$vemag" verify -o docs/images
cargo test --release --locked --test program -- models:: --nocapture --test-threads 1
use_python ngsolve h5py scipy matplotlib 'magpylib>=6'
python scripts/check_nedelec.py "$vemag"
python scripts/magnet_reference.py
python scripts/axisymmetric_reference.py
python scripts/error_bars.py "$vemag" target/error-bars
rm -rf target/scores
python scripts/designs/score.py "$vemag" tests/designs target/scores/known o1,o2,o3,t0.01,t0.001
python scripts/designs/generate.py 2 45 target/scores/designs
python scripts/designs/score.py "$vemag" target/scores/designs target/scores/fresh o1,o2,o3,t0.01,t0.001
python scripts/adaptivity.py "$vemag" docs/images/corner.svg

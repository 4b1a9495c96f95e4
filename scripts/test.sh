#!/usr/bin/env bash
# Installs what is missing, builds, solves the built-in case under mpirun, and runs all tests.
set -euo pipefail
source "$(dirname "$0")/environment.sh"

"$root/scripts/setup.sh"
use_newer_gmsh
# One call compiles the program and its tests side by side.
cargo test --release --locked --manifest-path "$root/Cargo.toml" --no-run
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
timeout 300 mpirun -n 2 "$vemag" -o "$scratch/electromagnet.vtkhdf"
cargo test --release --locked --manifest-path "$root/Cargo.toml" "$@"

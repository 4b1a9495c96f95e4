#!/usr/bin/env bash
# Installs what is missing, builds, solves the built-in case under mpirun, and runs all tests.
set -euo pipefail
source "$(dirname "$0")/environment.sh"

build
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
timeout 300 mpirun -n 2 "$vemag" -o "$scratch/electromagnet.vtkhdf"
cargo test --release --locked --manifest-path "$root/Cargo.toml" "$@"

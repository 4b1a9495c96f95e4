#!/usr/bin/env bash
# Crosses the features with each other in a thousand seeded models, or in those from FIRST to END.
# Usage: scripts/crossings.sh [FIRST..END]
set -euo pipefail
source "$(dirname "$0")/environment.sh"

"$root/scripts/setup.sh"
VEMAG_CROSSINGS=${1:-0..1000} cargo test --release --locked --manifest-path "$root/Cargo.toml" \
  --test program -- crossings:: --nocapture

#!/usr/bin/env bash
# Installs with Cargo from a Git URL and from the packaged crate, and with pip from a Git URL. It
# solves the built-in case with each, outside the checkout. It checks the last commit.
set -euo pipefail
source "$(dirname "$0")/environment.sh"
"$root/scripts/setup.sh"

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
# The installs share their built dependencies.
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$scratch/target}
cd "$scratch"
git clone --quiet "$root" clone
cargo install --locked --git "file://$scratch/clone" --root from-git
cargo package --locked --no-verify --manifest-path clone/Cargo.toml --target-dir packaged
tar -xf packaged/package/vemag-mpi-*.crate
cargo install --locked --path vemag-mpi-*/ --root from-crate
VEMAG_VENV=$scratch/from-pip use_python "git+file://$scratch/clone"
rm -rf clone vemag-mpi-*/

for installed in from-git from-crate from-pip; do
  timeout 120 mpirun -n 2 "$installed/bin/vemag-mpi" --quiet --json -o "$installed.vtkhdf" | grep '"converged": true'
done
from-pip/bin/python -c 'import vemag; assert vemag.open("from-git.vtkhdf").b([0, 0, 0]).any()'
echo "All three installs solve the built-in case."

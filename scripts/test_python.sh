#!/usr/bin/env bash
# Tests the Python module as cargo builds it, which compiles nothing of the library a second time.
# Arguments go to pytest.
set -euo pipefail
source "$(dirname "$0")/environment.sh"

use_python --no-compile pytest numpy scipy meshio mpi4py pyvista build123d
cargo build --release --locked --workspace --manifest-path "$root/Cargo.toml"
staged=$(dirname "$vemag")/python
rm -rf "$staged" && mkdir "$staged"
cp -r "$root/src/python/vemag" "$staged"
cp "$(dirname "$vemag")/libvemag_python.so" "$staged/vemag/_native.abi3.so"
PYTHONPATH=$staged timeout 900 pytest -q -p no:cacheprovider "$root/tests/python" "$@"

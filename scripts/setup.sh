#!/usr/bin/env bash
# Installs the missing system packages on Debian or Ubuntu. Further package names may be given.
set -euo pipefail

if ! command -v cargo >/dev/null; then
  echo "Rust is needed first: install it with rustup, then run this again." >&2
  exit 1
fi
if ! command -v dpkg-query >/dev/null; then
  echo "This is not Debian or Ubuntu: provide MPI, parallel HDF5, hypre and libclang as docs/clusters.md says." >&2
  exit 0
fi

missing=()
for package in build-essential pkg-config libclang-dev libopenmpi-dev openmpi-bin \
  libhdf5-openmpi-dev libhypre-dev gmsh "$@"; do
  [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
done
((${#missing[@]})) || exit 0

as_root=()
((EUID == 0)) || as_root=(sudo)
echo "Installing ${missing[*]}" >&2
"${as_root[@]}" apt-get update -qq
"${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2

#!/usr/bin/env bash
# Meshes and solves one of the models under meshes/:  scripts/model.sh team20 [vemag-mpi's options]
# SIZE overrides the geometry's cell size, and RANKS the count of ranks (default 2).
set -euo pipefail
source "$(dirname "$0")/environment.sh"

model=$root/meshes/${1:-}/${1:-}
if [[ ! -f $model.geo ]]; then
  echo "Name a model:" $(cd "$root/meshes" && dirname ./*/*.geo | cut -c3-) >&2
  exit 2
fi
shift
build
gmsh -3 -v 2 ${SIZE:+-setnumber size "$SIZE"} "$model.geo" -o "$model.msh" >&2
exec mpirun -n "${RANKS:-2}" "$vemag" "$model.toml" "$@"

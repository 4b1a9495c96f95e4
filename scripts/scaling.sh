#!/usr/bin/env bash
# Measures what docs/clusters.md reports: weak scaling from 1 to 64 ranks, on however few cores,
# and the memory of 8 ranks against one. With --huge it also solves 50M edges, in about 16 GiB.
set -euo pipefail
source "$(dirname "$0")/environment.sh"
build
use_python matplotlib
mkdir -p "$root/target/scaling"
cd "$root/target/scaling"
solve() {
  timeout 3600 mpirun -n "$1" "$vemag" "${@:2}" --set discretization.order=1 --threads 1 --quiet --json -o result.vtkhdf
  rm result.vtkhdf
}
show() {
  python -c 'import json, sys; s = json.load(sys.stdin); print(s["mesh"]["edges"], "edges,", s["ranks"], "ranks:",
    s["memory"], s["partition"], s["solver"]["iterations"], "iterations,", s["seconds"]["total"], "s,", s["energy"])'
}

for ranks_and_bricks in 1:20 2:25 4:32 8:40 16:50 32:63 64:80; do
  ranks=${ranks_and_bricks%:*} n=${ranks_and_bricks#*:}
  solve "$ranks" "$root/cluster/scaling.toml" --set "mesh.generate.cells=[$n, $n, $n]" >"scaling-$ranks.json"
done
python "$root/cluster/plot_scaling.py" scaling-*.json

model=$root/meshes/electromagnet/electromagnet
[[ -f large.msh ]] || gmsh -3 -v 1 -setnumber curved 0 -setnumber size 0.0079 "$model.geo" -o large.msh
"$vemag" mesh convert large.msh -o large.vtkhdf --quiet
for mesh in large.msh large.vtkhdf; do
  for ranks in 1 8; do
    solve "$ranks" "$model.toml" --set "mesh.file=$PWD/$mesh" | show
  done
done
solve 8 "$model.toml" --set "mesh.file=$PWD/large.msh" --set mesh.partition=metis | show

if [[ ${1:-} == --huge ]]; then
  gmsh -3 -v 1 -setnumber curved 0 -setnumber size 0.019 "$model.geo" -o small.msh
  solve 2 "$model.toml" --set "mesh.file=$PWD/small.msh" --set mesh.refine=3 | show
fi

#!/bin/bash
# Weak scaling, from one rank to all that were allocated, doubling each time:
#   sbatch --ntasks=1024 cluster/slurm/scaling.sbatch cluster/scaling.toml [BRICKS]
#   cluster/plot_scaling.py scaling-*.json
# Each rank gets BRICKS³ bricks of six tetrahedra (default 40).
#SBATCH --job-name=vemag-scaling
#SBATCH --time=01:00:00
set -euo pipefail

export OPENBLAS_NUM_THREADS=1
# Slurm leaves SLURM_NTASKS unset for some requests. Each step then has a layout of its own.
tasks=${SLURM_NTASKS:-$(srun echo | wc -l)}
unset SLURM_NTASKS_PER_NODE
for ((ranks = 1; ranks <= tasks; ranks *= 2)); do
  n=$(awk "BEGIN { printf \"%.0f\", ${2:-40} * $ranks ^ (1 / 3) }")
  nodes=$(((ranks * SLURM_JOB_NUM_NODES + tasks - 1) / tasks))
  srun --mpi="${VEMAG_PMI:-pmix}" --kill-on-bad-exit --nodes="$nodes" --ntasks="$ranks" "${VEMAG:-vemag-mpi}" "$1" \
    --threads 1 --set "mesh.generate.cells=[$n, $n, $n]" -o scaling.vtkhdf --json >"scaling-$ranks.json"
  rm scaling.vtkhdf
done

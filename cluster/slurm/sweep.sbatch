#!/bin/bash
# One job for each value of a parameter, which may also be one that moves a region.
#   sbatch --array=0-2 --ntasks=8 cluster/slurm/sweep.sbatch magnet.toml amps 1 2 5
# Each writes CASE-PARAMETER-VALUE.vtkhdf and .json.
#SBATCH --job-name=vemag-sweep
#SBATCH --time=01:00:00
#SBATCH --signal=USR1@300
set -euo pipefail

case=$1 parameter=$2 values=("${@:3}")
value=${values[${SLURM_ARRAY_TASK_ID:?submit this with --array}]}
name=$(basename "$case" .toml)-$parameter-$value
export OPENBLAS_NUM_THREADS=1
srun --mpi="${VEMAG_PMI:-pmix}" --kill-on-bad-exit "${VEMAG:-vemag-mpi}" "$case" --threads 1 --resume \
  --set "parameters.$parameter=$value" -o "$name.vtkhdf" --json >"$name.json"

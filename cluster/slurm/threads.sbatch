#!/bin/bash
# Fewer ranks, each with threads. That saves memory, but multigrid runs on one thread per rank.
#   sbatch --ntasks=64 --cpus-per-task=4 cluster/slurm/threads.sbatch magnet.toml
#SBATCH --job-name=vemag
#SBATCH --cpus-per-task=2
#SBATCH --time=01:00:00
#SBATCH --signal=USR1@300
set -euo pipefail

export OPENBLAS_NUM_THREADS=1
srun --mpi="${VEMAG_PMI:-pmix}" --kill-on-bad-exit --cpus-per-task="$SLURM_CPUS_PER_TASK" \
  "${VEMAG:-vemag-mpi}" --threads "$SLURM_CPUS_PER_TASK" --resume "$@"

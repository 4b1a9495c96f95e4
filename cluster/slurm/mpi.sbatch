#!/bin/bash
# One rank per core:  sbatch --ntasks=256 cluster/slurm/mpi.sbatch magnet.toml
# or give --nodes and --ntasks-per-node. No count is set here, since --ntasks would override those.
# Submit it again after a time-out, with any count of tasks, and it goes on from its checkpoint.
#SBATCH --job-name=vemag
#SBATCH --time=01:00:00
#SBATCH --signal=USR1@300
set -euo pipefail

export OPENBLAS_NUM_THREADS=1
srun --mpi="${VEMAG_PMI:-pmix}" --kill-on-bad-exit "${VEMAG:-vemag-mpi}" --threads 1 --resume "$@"

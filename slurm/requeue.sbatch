#!/bin/bash
# A run longer than the time limit. Submit with: sbatch slurm/requeue.sbatch
# Shortly before the limit Slurm sends SIGUSR1 to the ranks. The program must then save, call
# MPI.Finalize() and exit with status 75, and must resume from its checkpoint when it finds one.

#SBATCH --requeue
#SBATCH --open-mode=append

# ---- edit from here ----
#SBATCH --job-name=parstream-requeue
#SBATCH --ntasks=2
#SBATCH --time=01:00:00
#SBATCH --signal=USR1@300
#SBATCH --output=%x-%j.out
ENVIRONMENT=.venv # load your site's MPI module here too, if mpi4py uses it
MPI_TYPE=pmi2     # pmi2 for MPICH, pmix for Open MPI; see srun --mpi=list
SEED=12345
PROGRAM=(examples/random_walk.py --seed "$SEED" --checkpoint "walk-$SLURM_JOB_ID.npz")
# ---- to here ----

set -euo pipefail
export PATH="$ENVIRONMENT/bin:$PATH"

srun --mpi="$MPI_TYPE" parstream check --seed "$SEED"
status=0
# With -m mpi4py, an exception on one rank ends the job and leaves no rank waiting.
# Status 75 on one rank must not kill the others, as it would where the site sets KillOnBadExit=1.
srun --mpi="$MPI_TYPE" --kill-on-bad-exit=0 --wait=60 python -m mpi4py "${PROGRAM[@]}" || status=$?
if [ "$status" -eq 75 ]; then
    echo "saved before the time limit; queueing again"
    scontrol requeue "$SLURM_JOB_ID"
else
    exit "$status"
fi

#!/bin/bash
# Replicas of an unchanged Python program, as a job array. Submit with: sbatch slurm/replicas.sbatch
# Each task is the replica of its index, and has its own numbers for every seed of the program.

# ---- edit from here ----
#SBATCH --job-name=parstream-replicas
#SBATCH --array=0-9
#SBATCH --ntasks=2
#SBATCH --time=01:00:00
#SBATCH --output=%x-%A-%a.out
ENVIRONMENT=.venv # load your site's MPI module here too, if mpi4py uses it
MPI_TYPE=pmi2     # pmi2 for MPICH, pmix for Open MPI; see srun --mpi=list
OPTIONS=(--leg 0) # count the legs if a restart seeds again; declarations go here too
PROGRAM=(examples/double_well.py)
# ---- to here ----

set -euo pipefail
export PATH="$ENVIRONMENT/bin:$PATH"

# If srun does not match the MPI library, this stops the job.
srun --mpi="$MPI_TYPE" parstream check --seed 1
# With -m mpi4py, an exception on one rank ends the job and leaves no rank waiting.
srun --mpi="$MPI_TYPE" --kill-on-bad-exit parstream run "${OPTIONS[@]}" python -m mpi4py "${PROGRAM[@]}"

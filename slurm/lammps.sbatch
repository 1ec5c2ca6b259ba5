#!/bin/bash
# LAMMPS replicas with one unchanged input script, as a job array.
# Submit with: sbatch slurm/lammps.sbatch
# Each task is the replica of its index, with its own velocities and noise. One that goes on from a
# restart or data file gets new noise.

# ---- edit from here ----
#SBATCH --job-name=parstream-lammps
#SBATCH --array=1-10
#SBATCH --ntasks=2
#SBATCH --time=01:00:00
#SBATCH --output=%x-%A-%a.out
ENVIRONMENT=.venv # load your site's LAMMPS module here too
MPI_TYPE=pmi2     # pmi2 for MPICH, pmix for Open MPI; see srun --mpi=list
PROGRAM=(lmp -in examples/in.melt -log "replica-$SLURM_ARRAY_TASK_ID.log")
# ---- to here ----

set -euo pipefail
export PATH="$ENVIRONMENT/bin:$PATH"

srun --mpi="$MPI_TYPE" --kill-on-bad-exit parstream lammps "${PROGRAM[@]}"

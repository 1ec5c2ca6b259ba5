"""Estimate pi by Monte Carlo, each rank drawing from its own block of one sequence.

mpiexec -n 4 python -m mpi4py examples/pi.py
"""

import math

from mpi4py import MPI

import parstream

DARTS = 1_000_000  # per rank

comm = MPI.COMM_WORLD
rng = parstream.Stream(12345, comm, job=parstream.slurm.job_index())  # the same on every rank
report = parstream.check_overlap(rng)
report.raise_if_failed()

x, y = rng.random((2, DARTS))
hits = comm.allreduce(int((x * x + y * y < 1).sum()))

if comm.rank == 0:
    darts = DARTS * comm.size
    share = hits / darts
    print(report)
    print(f"pi = {4 * share:.5f} +- {4 * math.sqrt(share * (1 - share) / darts):.5f}")

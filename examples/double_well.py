"""Particles in a double well under a Langevin bath. It has never heard of parstream.

mpiexec -n 2 parstream run --replica 7 python double_well.py
"""

import sys

import numpy as np
from mpi4py import MPI

STEPS, DT, FRICTION = 1000, 0.01, 2.0
seed = int(sys.argv[1]) if sys.argv[1:] else 12345

comm = MPI.COMM_WORLD
rng = np.random.default_rng(seed + comm.rank)
x, v = np.ones(1000), np.zeros(1000)

keep = np.exp(-FRICTION * DT)
for _ in range(STEPS):
    v += DT * 4 * x * (1 - x * x)
    v = keep * v + np.sqrt(1 - keep**2) * rng.standard_normal(v.shape)
    x += DT * v

temperature = comm.allreduce(np.mean(v * v)) / comm.size
if comm.rank == 0:
    print(f"temperature = {temperature:.6f}")

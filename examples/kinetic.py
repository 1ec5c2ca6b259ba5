"""Kinetic Monte Carlo of adsorption on a ring, with Numba and MPI, against its exact solution.

    mpiexec -n 4 python -m mpi4py examples/kinetic.py        (pip install numba)

Dimers land for good on empty pairs of neighbouring sites, each pair at the rate 1. Flory showed
that the coverage at time t is then 1 - exp(-2 (1 - exp(-t))). Each rank runs its own rings.
"""

import numba
import numpy as np
from mpi4py import MPI

import parstream

SITES, RINGS, TIME = 1000, 500, 1.5


@numba.njit
def coverage(rng: np.random.Generator) -> float:
    """Run one ring by Gillespie's method, and return the fraction of sites covered at TIME."""
    covered, untried, left, time = np.zeros(SITES, np.bool_), np.arange(SITES), SITES, 0.0
    while left:
        time += rng.exponential(1 / left)
        if time > TIME:
            break
        k = rng.integers(0, left)
        site, left = untried[k], left - 1
        untried[k] = untried[left]  # after one try a pair is covered or blocked for ever
        if not (covered[site] or covered[site - 1]):
            covered[site] = covered[site - 1] = True
    return covered.mean()


comm = MPI.COMM_WORLD
rng = parstream.Stream(12345, comm)
results = np.concatenate(comm.allgather([coverage(rng) for _ in range(RINGS)]))
if comm.rank == 0:
    print(f"coverage = {results.mean():.5f}, error = {results.std() / np.sqrt(len(results)):.5f}")
    print(f"exact = {1 - np.exp(-2 * (1 - np.exp(-TIME))):.5f}")

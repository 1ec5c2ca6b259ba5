"""Photons that fall straight onto a deep, scattering medium, each with a generator of its own.

The tallies are the same on any number of ranks and threads:

NUMBA_NUM_THREADS=2 mpiexec -n 2 python -m mpi4py examples/photons.py
"""

import math

import numba
import numpy as np
from mpi4py import MPI

import parstream

PHOTONS = 400_000
ALBEDO = 0.9  # the chance that a collision scatters a photon, and does not absorb it


@numba.njit
def history(rng: np.random.Generator) -> tuple[bool, int]:
    """Follow a photon. Return whether it came out again, and its number of collisions."""
    depth, collisions = rng.exponential(), 0
    while depth > 0:
        collisions += 1
        if rng.random() >= ALBEDO:
            return False, collisions
        cosine = 2 * rng.random() - 1
        depth += cosine * rng.exponential()
    return True, collisions


@numba.njit(parallel=True)
def transport(noise: parstream.Noise, batch: int, first: int, end: int) -> tuple[int, int]:
    """Return those two, added up. Sums of integers do not depend on their order."""
    reflected = collisions = 0
    for photon in numba.prange(first, end):
        came_out, count = history(noise.generator(batch, photon))
        reflected += came_out
        collisions += count
    return reflected, collisions


def exact_reflectance() -> float:
    """Return 1 - H(1) sqrt(1 - albedo), by iterating the equation of Chandrasekhar's H."""
    nodes, weights = np.polynomial.legendre.leggauss(64)
    mu, root, h = np.append((nodes + 1) / 2, 1), math.sqrt(1 - ALBEDO), np.ones(65)
    for _ in range(100):
        h = 1 / (root + ALBEDO / 4 * (weights * (mu * h)[:-1] / (mu[:, None] + mu[:-1])).sum(1))
    return 1 - h[-1] * root


comm = MPI.COMM_WORLD
noise = parstream.Stream(12345, comm, job=parstream.slurm.job_index()).noise("photons")
first, end = (PHOTONS * k // comm.size for k in (comm.rank, comm.rank + 1))
reflected, collisions = comm.allreduce(np.array(transport(noise, 0, first, end)))
if comm.rank == 0:
    share = reflected / PHOTONS
    print(f"{reflected} photons came out, after {collisions} collisions of all")
    print(f"reflectance = {share:.5f}, error = {math.sqrt(share * (1 - share) / PHOTONS):.5f}")
    print(f"exact = {exact_reflectance():.5f}")

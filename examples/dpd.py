"""Dissipative particle dynamics, with the same trajectory on any number of ranks.

    mpiexec -n 4 python -m mpi4py examples/dpd.py

Each rank owns the particles in a slab. A pair that straddles two slabs gets the same random number
on both ranks, so its forces cancel and momentum is conserved.
"""

import hashlib

import numpy as np
from mpi4py import MPI
from numpy.typing import NDArray

import parstream

Array = NDArray[np.float64]

BOX, PARTICLES, TEMPERATURE, REPULSION, FRICTION, DT, STEPS = 4.0, 192, 1.0, 25.0, 4.5, 0.02, 600

comm = MPI.COMM_WORLD
rng = parstream.Stream(12345, comm)
noise = rng.noise("dpd")


def forces(step: int, x: Array, v: Array) -> Array:
    """Return the forces on all particles. This rank works out those in its slab."""
    mine = np.flatnonzero((x[:, 0] / BOX * comm.size).astype(int) % comm.size == comm.rank)
    apart = x[mine, None] - x
    apart -= BOX * np.rint(apart / BOX)
    square = (apart * apart).sum(axis=2)
    row, j = np.nonzero((square < 1) & (mine[:, None] != np.arange(PARTICLES)))
    i, r = mine[row], np.sqrt(square[row, j])[:, None]
    unit, weight = apart[row, j] / r, 1 - r

    kick = np.sqrt(2 * FRICTION * TEMPERATURE / DT) * noise.pair_normal(step, i, j)
    drag = FRICTION * weight * (unit * (v[i] - v[j])).sum(axis=1, keepdims=True)
    total = np.zeros_like(x)
    np.add.at(total, i, weight * (REPULSION - drag + kick) * unit)
    # All ranks but one add 0, so no bit depends on their number.
    comm.Allreduce(MPI.IN_PLACE, total)
    return total


x, v = BOX * rng.shared.random((PARTICLES, 3)), np.zeros((PARTICLES, 3))
f, log = forces(0, x, v), []
for step in range(1, STEPS + 1):
    v += DT / 2 * f
    x = (x + DT * v) % BOX
    f = forces(step, x, v)
    v += DT / 2 * f
    log.append(np.sum(v * v) / (3 * PARTICLES - 3))

if comm.rank == 0:
    print(f"temperature = {np.mean(log[STEPS // 2 :]):.4f}, target {TEMPERATURE}")
    print(f"momentum = {np.abs(v.sum(axis=0)).max():.15f}")
    print(f"trajectory {hashlib.sha256(x.tobytes()).hexdigest()[:16]}")

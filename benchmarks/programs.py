"""Benchmarks that need MPI or LAMMPS."""

import json
import subprocess
import sys
import time
from collections.abc import Iterator
from functools import partial

import numpy as np
import peers
from timing import REPEATS, Row, compare, row_of

import parstream

LIQUID = """
    lattice fcc 0.8442
    region box block 0 {cells} 0 {cells} 0 {cells}
    create_box 1 box
    create_atoms 1 box
    mass 1 1.0
    pair_style lj/cut 2.5
    pair_coeff 1 1 1.0 1.0
    fix move all nve
"""


def two_ranks() -> Iterator[Row]:
    """The same number of normals, made by two ranks and by one."""
    both, alone = json.loads(
        subprocess.check_output(["mpiexec", "-n", "2", sys.executable, __file__])
    )
    yield row_of("`standard_normal`, 1.3 x 10^7, 2 ranks", both, "1 rank", alone, 1.8)


def _time_two_ranks() -> None:
    from mpi4py import MPI

    comm, rng, out = MPI.COMM_WORLD, parstream.Stream(12345), np.empty(65_536)

    def timed(calls: int) -> float:
        comm.Barrier()
        start = time.perf_counter()
        for _ in range(calls):
            rng.standard_normal(out=out)
        done = comm.Ibarrier()
        while not done.Test():  # an idle rank must not spin, or it would slow the other
            time.sleep(0 if calls else 0.0005)
        return time.perf_counter() - start

    turns = [(timed(100), timed(200 * (comm.rank == 0))) for _ in range(REPEATS)]
    if comm.rank == 0:
        print(json.dumps(list(zip(*turns, strict=True))))


def thermostat() -> Iterator[Row]:
    """Whole time steps of a Lennard-Jones liquid."""
    peers.optional("mpi4py.MPI")
    lammps = peers.optional("lammps").lammps
    for cells, name in ((5, None), (16, None), (16, "langevin")):
        native, ours = (lammps(cmdargs=["-log", "none", "-screen", "none"]) for _ in range(2))
        for lmp in (native, ours):
            lmp.commands_string(LIQUID.format(cells=cells))
        native.command("fix bath all langevin 1.5 1.5 0.1 12345")
        parstream.lammps.attach_langevin(ours, parstream.Stream(12345), 1.5, 1.5, 0.1, noise=name)
        native.command("run 50"), ours.command("run 50")
        mine, theirs = (partial(lmp.command, "run 20 pre no post no") for lmp in (ours, native))
        work = f"LAMMPS step, {4 * cells**3:,} atoms" + ", `noise=`" * bool(name)
        row = compare(work, mine, "`fix langevin`", theirs, repeats=11)
        yield row.per(20)


if __name__ == "__main__":
    _time_two_ranks()

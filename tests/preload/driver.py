"""driver.py HOW SEED SEED: two LAMMPS runs, in turn, in two workers, or on two communicators."""

import multiprocessing
import sys


def simulate(seed, split=False):
    from mpi4py import MPI  # noqa: I001 (it finds the MPI library for LAMMPS)
    from lammps import lammps

    comm = MPI.COMM_WORLD.Split(MPI.COMM_WORLD.rank) if split else None
    lmp = lammps(cmdargs=["-screen", "none", "-log", "none"], comm=comm)
    lmp.commands_string(f"""
        region box block 0 9 0 9 0 9
        create_box 1 box
        create_atoms 1 random 9 777 NULL
        mass 1 1
        velocity all create 1 {seed}
        fix bath all langevin 1 1 1 {seed}
        run 2
    """)
    lmp.close()


if __name__ == "__main__":
    how, *seeds = sys.argv[1:]
    if how == "split":
        from mpi4py import MPI

        simulate(seeds[MPI.COMM_WORLD.rank], split=True)
    elif how == "instances":
        list(map(simulate, seeds))
    else:
        with multiprocessing.get_context(how).Pool(1, maxtasksperchild=1) as pool:
            pool.map(simulate, seeds, chunksize=1)

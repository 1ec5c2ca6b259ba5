"""Benchmarks of ``parstream lammps --replica`` against stock LAMMPS."""

import ctypes
import os
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import peers
from servers import COMMAND, serve, server
from timing import Row, compare

CALLS = 10**6
BOX = """
    lattice sc {density}
    region box block 0 {cells} 0 {cells} 0 {cells}
    create_box 1 box
    create_atoms 1 box
    mass 1 1.0
"""
SCRIPTS = {
    "`fix brownian`, Gaussian, dilute": BOX.format(density=0.01, cells=20)
    + """
    pair_style lj/cut 1.122
    pair_coeff * * 1 1
    neighbor 2 bin
    timestep 0.0001
    fix move all brownian 1 12345 gamma_t 1 rng gaussian
    """,
    "`pair dpd`": BOX.format(density=3, cells=16)
    + """
    comm_modify vel yes
    pair_style dpd 1 1 12345
    pair_coeff * * 25 4.5
    neigh_modify delay 0
    timestep 0.01
    fix move all nve
    run 200
    """,
    "`bench/in.chain`": "include in.chain",
    "`fix gcmc`, ideal gas": BOX.format(density=0.1, cells=8)
    + """
    pair_style zero 1
    pair_coeff * *
    fix gas all gcmc 1 200 200 1 12345 1 0 0.5 pressure 0.1
    """,
}
METHODS = {"`uniform()`": "7uniformEv", "`gaussian()`": "8gaussianEv"}


def _serve(name: str) -> None:
    peers.optional("mpi4py.MPI")  # which finds the MPI library for LAMMPS
    lammps = peers.optional("lammps")

    os.chdir(Path(lammps.__file__).parent / "share" / "lammps" / "bench")
    lmp = lammps.lammps(cmdargs=["-log", "none", "-screen", "none"])
    if name in SCRIPTS:
        lmp.commands_string(f"{SCRIPTS[name]}\nrun 0")
        work = partial(lmp.command, "run 40 pre no post no")
    else:
        everything, mars = ctypes.CDLL(None), ctypes.create_string_buffer(4096)
        everything["_ZN9LAMMPS_NS7RanMarsC1EPNS_6LAMMPSEi"](mars, lmp.lmp, 12345)
        method = everything[f"_ZN9LAMMPS_NS7RanMars{METHODS[name]}"]
        work = partial(peers.compiled("ranmars.c").one_by_one, method, mars, ctypes.c_size_t(CALLS))
    serve(work)


def inside_lammps() -> Iterator[Row]:
    """Single calls, and whole time steps."""
    peers.optional("lammps")
    command = [*COMMAND, "lammps", "--replica", "1"]
    for name, target in zip([*METHODS, *SCRIPTS], (3, 3, 1.5, 1.1, 1, 1), strict=True):
        with server(__file__, name, *command) as ours, server(__file__, name) as stock:
            if name in METHODS:
                yield compare(f"LAMMPS's {name}", ours, "stock LAMMPS", stock, target).per(CALLS)
            else:
                yield compare(f"LAMMPS step, {name}", ours, "stock LAMMPS", stock, target).per(40)


if __name__ == "__main__":
    _serve(sys.argv[1])

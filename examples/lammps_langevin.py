"""Melt a crystal in LAMMPS, with a thermostat whose noise does not depend on the rank count.

mpiexec -n 4 python -m mpi4py examples/lammps_langevin.py        (pip install lammps mpich)
"""

from lammps import lammps
from mpi4py import MPI

import parstream

TEMPERATURE = 1.5

comm = MPI.COMM_WORLD
lmp = lammps(comm=comm, cmdargs=["-log", "none", "-screen", "none"])
lmp.commands_string("""
    lattice fcc 0.8442
    region box block 0 5 0 5 0 5
    create_box 1 box
    create_atoms 1 box
    mass 1 1.0
    pair_style lj/cut 2.5
    pair_coeff 1 1 1.0 1.0
    neigh_modify every 1 delay 0 check yes
    fix move all nve
""")

# In place of: fix bath all langevin 1.5 1.5 0.1 12345
rng = parstream.Stream(seed=12345, comm=comm)
parstream.lammps.attach_langevin(lmp, rng, TEMPERATURE, TEMPERATURE, damp=0.1, noise="langevin")

lmp.command("run 200")
lmp.command("fix mean all ave/time 10 20 400 c_thermo_temp")
lmp.command("run 200")
mean = lmp.eval("f_mean")
if comm.rank == 0:
    print(f"temperature = {mean:.4f}, target {TEMPERATURE}")
lmp.close()

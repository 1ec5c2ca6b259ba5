"""Pieces of input scripts for the tests of ``parstream lammps``."""

import re

import numpy as np

SYSTEM = """
atom_modify map array sort 0 0
lattice fcc 0.8442
region box block 0 4 0 4 0 4
create_box 1 box
create_atoms 1 box
mass 1 1.0
"""
LJ = "pair_style lj/cut 2.5\npair_coeff * * 1 1\n"
NVE = "fix move all nve\n"
SPHERES = """
atom_style sphere
lattice fcc 0.3
region box block 0 3 0 3 0 3
create_box 1 box
create_atoms 1 box
comm_modify vel yes
"""
DPD = "comm_modify vel yes\npair_style dpd 1 1.5 777\npair_coeff * * 25 4.5\n"
BODIES = "group one id 1:4\nfix body one rigid single langevin 1 1 0.5 777\n"
CSVR = "fix bath all temp/csvr 1 1 0.1 777\n"
MELT = f"{LJ}velocity all create 1 5 loop geom\n{NVE}"
# With no pair force and no motion, the forces are the noise.
STILL = "pair_style zero 1\npair_coeff * *\n"


def bath(name="bath", seed=777):
    return f"fix {name} all langevin 1 1 1 {seed}\n"


def noise(forces):
    return np.rint((forces.ravel() / np.sqrt(24 / 0.005) + 0.5) * 2**24) / 2**24


def by_rank(table):
    return [noise(table[table[:, 0] == rank, 1:]) for rank in range(2)]


def printed(output):
    return [float(value) for value in re.findall(r"(?m)^RESULT (\S+)", output)]


def said(output):
    return re.findall(r"(?m)^parstream.*", output)


def replica(number):
    return ["--replica", number]


def allow(*styles):
    return [word for style in styles for word in ("--allow", style)]


NO_NOISE = allow("no-noise")


def loop(body):
    return f"variable i loop 3\nlabel again\n{body}\nnext i\njump SELF again\n"


def refusals(errors):
    """Return the style of each error that stopped a run, and the first flag that it offers."""
    return re.findall(
        r"parstream: error: (\S+(?: \S+)?) (?:has|would) .*?pass --allow '(.*?)'", errors
    )

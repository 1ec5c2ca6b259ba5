"""Styles whose ranks pass one seed, although each draws for its own atoms."""

import re
import sys
from pathlib import Path

import numpy as np
import pytest
from lammps_scripts import NO_NOISE, STILL, SYSTEM, replica
from support import needs, needs_program, run, stream

from parstream.lammps import RanMars

HALVES = """
atom_style {}
processors * 1 1
region box block 0 40 0 10 0 10
create_box 1 box
mass 1 12
comm_modify vel yes
create_atoms 1 single 10 5 5
create_atoms 1 single 30 5 5
"""
DRUDE = "fix kind all drude N\nfix bath all langevin/drude 300 100 777 1 20 778\nrun 1\n"
SAME_NOISE = "their atoms get the same noise"


def kicks(build, options, script=DRUDE, **more):
    """Return the direction of the force on each rank's atom."""
    forces = build.atoms(script, options, "fx fy fz", system=HALVES.format("full"), ranks=2, **more)
    return forces / np.linalg.norm(forces, axis=1, keepdims=True)


@pytest.mark.parametrize(
    ("options", "step", "seed"),
    [(replica(3), 0, 777), (replica(3), 50, [777, 50])],
)
def test_langevin_drude_has_a_block_for_each_rank(pypi, audit, options, step, seed):
    ours = kicks(pypi, options, f"reset_timestep {step}\n{DRUDE}", env=audit.begin())
    for rank in range(2):
        expected = RanMars(stream(rank, seed, job=3)).gaussian(size=3)
        np.testing.assert_allclose(ours[rank], expected / np.linalg.norm(expected), rtol=1e-12)
    assert re.search("fix langevin/drude: .*a block for each rank", pypi.output)
    assert (audit.findings(), SAME_NOISE in pypi.errors) == ([], False)


def test_stock_keeps_its_equal_kicks_and_says_so(pypi, audit):
    stock = kicks(pypi, None)
    assert (stock[0] == stock[1]).all()
    assert (kicks(pypi, replica(0))[0] == stock[0]).all()
    assert (kicks(pypi, ["--stock"], env=audit.begin()) == stock).all()
    assert pypi.errors.count(SAME_NOISE) == pypi.output.count(SAME_NOISE) == 1
    assert [kind for kind, _ in audit.findings()] == ["lammps seed"]
    assert audit.findings("fix langevin/drude") == audit.findings("FixLangevinDrude") == []
    assert SAME_NOISE not in pypi.run(DRUDE, ["--stock"], system=HALVES.format("full")).stderr


def sdpd(extra_atoms):
    """Its seed is 2 + me + the rank's atoms + 777. Lone atoms on rank 0 change nothing else."""
    script = "create_atoms 1 single 11 5.5 5.2\ncreate_atoms 1 single 31 5.5 5.2\n"
    script += "".join(f"create_atoms 1 single {2 + 3 * k} 1 1\n" for k in range(extra_atoms))
    return f"""{script}set group all sph/rho 1
        pair_style sdpd/taitwater/isothermal 1 1 777
        pair_coeff * * 1 1 2
        run 0
    """


@pytest.mark.parametrize("extra_atoms", [0, 1, 2])
def test_sdpd_is_parted_only_where_two_ranks_happen_to_have_one_seed(pypi, audit, extra_atoms):
    def forces(options, **more):
        system = HALVES.format("sph")
        return pypi.atoms(sdpd(extra_atoms), options, "fx fy fz", system=system, ranks=2, **more)

    stock, collides = forces(None), extra_atoms == 1
    assert np.allclose(stock[0], stock[1]) == collides
    ours = forces(replica(0), env=audit.begin())
    assert ((ours[0] == stock[0]).all(), (ours[1] == stock[1]).all()) == (True, not collides)
    assert audit.findings() == []
    assert (forces(["--stock"]) == stock).all()
    assert pypi.errors.count(SAME_NOISE) == collides


DRIVER = f"""
import ctypes, sys
from lammps import lammps
from mpi4py import MPI
lmp = lammps(cmdargs=["-log", "log", "-screen", "none"])
lmp.commands_string({SYSTEM + STILL!r})
def draw(kind, seed, count):
    ctypes.CDLL("./style.so").draw(lmp.lmp, ctypes.c_char(kind.encode()), seed, count)
exec(sys.argv[1], dict(globals(), me=MPI.COMM_WORLD.rank))
lmp.command("run 1")
lmp.close()
"""
FORKS = """
import os, signal, threading
def work():
    while True: draw("e", 5, 0)
threading.Thread(target=work, daemon=True).start()
for _ in range(100):
    if os.fork() == 0: signal.alarm(10), draw("e", 5, 0), os._exit(0)
    assert os.wait()[1] == 0
os._exit(0)
"""


@pytest.fixture
def driver(tmp_path):
    source = Path(__file__).with_name("own_style.cpp")
    run("g++", "-Wall", "-Wextra", "-shared", "-fPIC", source, "-o", "style.so", cwd=tmp_path)

    def call(code, options, ranks=3, **more):
        line = ["parstream", "lammps", *options, *NO_NOISE, sys.executable, "-c", DRIVER, code]
        errors = run(*line, ranks=ranks, cwd=tmp_path, timeout=60, **more).stderr
        return errors, (tmp_path / "log").read_text()

    return call


@needs("lammps")
@needs_program("g++")
@pytest.mark.parametrize(
    ("code", "options", "warns"),
    [
        ("draw('m', 5, 10 + 2 * me)", replica(1), True),
        ("draw('e', 5, 10 + 2 * me)", ["--stock"], True),
        ("draw('p', 5, 10 + me)", replica(1), True),
        ("draw('p', 5, 10 + me)", ["--stock"], True),
        ("draw('m', 5, 10 * me)", replica(1), True),
        ("[lmp.command('run 0') for _ in range(20)]; draw('m', 5, 9 * me); lmp.command('run 99')",
         replica(1), True),
        ("draw('m', 5, 10), draw('p', 5, 7)", replica(1), False),
        ("draw('m', 5 + me, 10 + 2 * me), draw('p', 5 + me, 10 + me)", replica(1), False),
        ("draw('m', 5, 10 * (me == 0))", replica(1), False),
        ("draw('a', 5, 10 + me)", replica(1), False),
        ("me == 1 and draw('m', 5, 10)", replica(1), False),
    ],
)  # fmt: skip
def test_an_unknown_style_with_one_seed_and_unequal_draws_is_reported(driver, code, options, warns):
    message = "FixMine: ranks with one seed have drawn unequal amounts"
    assert [text.count(message) for text in driver(code, options)] == [warns] * 2


@needs("lammps")
@needs_program("g++")
@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ("draw('m', 5, 10)", ["unknown style?"]),
        ("draw('m', 5 + me, 10)", []),
        ("me == 1 and draw('m', 5, 10)", []),
    ],
)
def test_the_audit_asks_if_its_ranks_draw_alike(driver, audit, code, expected):
    driver(code, replica(1), env=audit.begin())
    assert ([kind for kind, _ in audit.both()], audit.both("FixMine")) == (expected, [])


def test_the_ranks_of_gcmc_take_turns_at_one_seed_on_purpose(pypi):
    script = f"{STILL}fix gas all gcmc 1 20 20 1 777 1 0 0.5 pressure 0.3\nrun 5"
    assert pypi.run(script, replica(1), ranks=2).stderr == ""


@needs("lammps")
@needs_program("g++")
def test_a_fork_beside_a_thread_that_makes_generators(driver):
    assert "Traceback" not in driver(FORKS, replica(1), ranks=None)[0]

"""What each caller inside LAMMPS draws."""

import os
import sys
from pathlib import Path

import numpy as np
import pytest
from lammps_scripts import BODIES, CSVR, DPD, LJ, MELT, NVE, SPHERES, STILL, bath, by_rank, replica
from support import ROOT, run, stream

from parstream import _core

HERE = Path(__file__).parent


def assert_stock_in_replica_0(build, script, **more):
    stock = build.atoms(f"{script}run 30", None, **more)
    assert np.array_equal(build.atoms(f"{script}run 30", **more), stock)
    assert build.output.count("seed 777 at timestep 0, with a block for each rank") == 1
    assert not np.array_equal(build.atoms(f"{script}run 30", replica(1), **more), stock)


@pytest.mark.parametrize("script", [LJ + NVE + bath(), LJ + BODIES], ids=["langevin", "rigid"])
def test_one_rank_equals_stock_lammps(build, script):
    assert_stock_in_replica_0(build, script)


def test_so_does_pair_brownian(build):
    script = f"pair_style brownian 1 0 1 1.01 2 1 777\npair_coeff * *\n{NVE}timestep 1e-5\n"
    assert_stock_in_replica_0(build, script, system=SPHERES)


@pytest.mark.parametrize(
    "script",
    [
        DPD + NVE,
        f"{STILL}fix b all brownian 1 777 gamma_t 1 rng gaussian\n",
        f"{LJ}{NVE}set atom 1 vx 9\n{CSVR}",
    ],
    ids=["dpd", "brownian", "csvr"],
)
def test_so_do_the_styles_that_only_one_build_has(pypi, script):
    assert_stock_in_replica_0(pypi, script)


def test_each_rank_draws_from_its_block_so_neighbouring_seeds_share_nothing(build):
    def ranks(seed, options):
        script = f"{STILL}{bath(seed=seed)}run 0"
        return by_rank(build.atoms(script, options, "proc fx fy fz", ranks=2))

    ours = ranks(1000, replica(7))
    for rank in range(2):
        assert (ours[rank] == stream(rank, 1000, job=7).ranmar(384)).all()
    assert np.isin(ours[1], ranks(1001, replica(7))).mean() < 0.02
    stock = ranks(1000, ["--stock"])
    assert np.array_equal(stock, ranks(1000, None))
    assert (stock[1] == stream(0, 1001).ranmar(384)).all()


DRIVER = """
import sys, numpy as np, parstream
from lammps_support import system, positions
from mpi4py import MPI
native, attached = system(comm=MPI.COMM_WORLD), system(comm=MPI.COMM_WORLD)
native.command("fix bath all langevin 1 2 0.5 777")
rng = parstream.allow_repeats(parstream.Stream(777, job=7))
parstream.lammps.attach_langevin(attached, rng, 1, 2, 0.5)
native.command("run 50"), attached.command("run 50")
assert np.abs(positions(native) - positions(attached)).max() < 1e-10 < native.get_thermo("temp")
"""


def test_a_python_driver_equals_attach_langevin(pypi):
    line = ["parstream", "lammps", "--replica", 7, sys.executable, "-m", "mpi4py", "-c", DRIVER]
    assert run(*line, ranks=3, cwd=HERE.parent, timeout=100).stderr == ""


def test_a_generator_that_lammps_means_to_be_equal_on_all_ranks_is(pypi):
    script = f"{MELT}fix p all press/langevin iso 1 1 1 temp 1 1 777\nrun 20"
    one = pypi.atoms(script, replica(2))
    np.testing.assert_allclose(
        np.sort(pypi.atoms(script, replica(2), ranks=2)[:, 0]), np.sort(one[:, 0]), atol=1e-9
    )
    assert not np.allclose(pypi.atoms(script), one)


def test_every_method_is_exact_in_any_mix(build):
    pypi = Path(build.lmp).parent == Path(sys.executable).parent
    line = [sys.executable, HERE / "every_method.py", "pypi" if pypi else "liblammps.so.0"]
    assert run("parstream", "lammps", "--replica", 2, *line).stdout == "exact\n"


def test_gjf_passes_seed_plus_me_like_the_documented_callers(pypi):
    run("cc", "-shared", "-fPIC", HERE / "spy.c", "-o", "spy.so", cwd=pypi.folder)
    env = {"LD_PRELOAD": os.fspath(pypi.folder / "spy.so")}
    for script in ("fix b all gjf 1 1 1 777", bath(), CSVR, DPD):
        assert sorted(pypi.run(script, None, ranks=2, env=env).stderr.split()) == ["777", "778"]


@pytest.mark.skipif("avx2" not in _core.available_isas(), reason="the vector logarithm needs AVX2")
def test_the_vector_logarithm_is_the_c_librarys_whenever_it_is_sure(tmp_path):
    flags = [
        "-O2",
        "-mavx2",
        "-mfma",
        "-ffp-contract=off",
        f"-I{ROOT / 'src' / 'native' / 'lammps' / 'generators'}",
    ]
    run("cc", *flags, HERE / "logs.c", "-lm", cwd=tmp_path)
    sure, wrong = map(int, run(tmp_path / "a.out", 10**8).stdout.split())
    assert (sure > 8 * 10**7, wrong) == (True, 0)


def test_edpd_passes_the_seeds_that_parstream_seeds_covers(pypi):
    run("cc", "-shared", "-fPIC", HERE / "spy.c", "-o", "spy.so", cwd=pypi.folder)
    env = {"LD_PRELOAD": os.fspath(pypi.folder / "spy.so")}
    errors = pypi.run("pair_style edpd 1.5 500000003", None, ranks=2, env=env, system="").stderr
    assert sorted(map(int, errors.split())) == [100000006, 100000007, 500000003, 500000004]

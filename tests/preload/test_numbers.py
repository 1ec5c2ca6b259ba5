"""What each caller inside LAMMPS draws."""

import os
import sys
from pathlib import Path

import numpy as np
import pytest
from lammps_scripts import BODIES, CSVR, DPD, LJ, MELT, NVE, SPHERES, STILL, bath, by_rank, noise
from support import ROOT, J, python, run, stream

from parstream import _core

HERE = Path(__file__).parent
LANE = (J // 1024 - 1) | 1


def lane(index, skip=0, rank=0, job=0):
    rng = stream(rank, 777, job=job)
    rng.skip(index * LANE + skip)
    return rng


def assert_stock_in_job_0(build, script, **more):
    stock = build.atoms(f"{script}run 30", None, **more)
    assert np.array_equal(build.atoms(f"{script}run 30", **more), stock)
    assert build.errors.count("rank k draws from block k of seed 777, job 0") == 1
    assert not np.array_equal(build.atoms(f"{script}run 30", ["--job", 1], **more), stock)


@pytest.mark.parametrize("script", [LJ + NVE + bath(), LJ + BODIES], ids=["langevin", "rigid"])
def test_one_rank_equals_stock_lammps(build, script):
    assert_stock_in_job_0(build, script)


def test_so_does_pair_brownian(build):
    script = f"pair_style brownian 1 0 1 1.01 2 1 777\npair_coeff * *\n{NVE}timestep 1e-5\n"
    assert_stock_in_job_0(build, script, system=SPHERES)


@pytest.mark.parametrize(
    "script",
    [DPD + NVE, f"{STILL}fix b all brownian 1 777 gamma_t 1 rng gaussian\n", MELT + CSVR],
    ids=["dpd", "brownian", "csvr"],
)
def test_so_do_the_styles_that_only_one_build_has(pypi, script):
    assert_stock_in_job_0(pypi, script)


def test_each_rank_draws_from_its_block_so_neighbouring_seeds_share_nothing(build):
    def ranks(seed, options):
        script = f"{STILL}{bath(seed=seed)}run 0"
        return by_rank(build.atoms(script, options, "proc fx fy fz", ranks=2))

    ours = ranks(1000, ["--job", 7])
    assert build.errors.count("parstream:") == 1
    for rank in range(2):
        assert (ours[rank] == stream(rank, 1000, job=7).ranmar(384)).all()
    assert np.isin(ours[1], ranks(1001, ["--job", 7])).mean() < 0.02
    stock = ranks(1000, ["--stock"])
    assert np.array_equal(stock, ranks(1000, None))
    assert (stock[1] == stream(0, 1001).ranmar(384)).all()


DRIVER = """
import sys, numpy as np, parstream
from lammps_support import system, positions
from mpi4py import MPI
native, attached = system(comm=MPI.COMM_WORLD), system(comm=MPI.COMM_WORLD)
native.command("fix bath all langevin 1 2 0.5 777")
parstream.lammps.attach_langevin(attached, parstream.Stream(777, job=7), 1, 2, 0.5)
native.command("run 50"), attached.command("run 50")
assert np.abs(positions(native) - positions(attached)).max() < 1e-10 < native.get_thermo("temp")
"""


def test_a_python_driver_equals_attach_langevin(pypi):
    line = ["parstream", "lammps", "--job", 7, sys.executable, "-m", "mpi4py", "-c", DRIVER]
    assert run(*line, ranks=3, cwd=HERE.parent, timeout=100).stderr.count("block k of") == 1


def test_two_fixes_with_one_seed_differ_and_a_redefined_fix_goes_on(build):
    dump = "run 0\nwrite_dump all custom {} fx fy fz modify sort id format float %.17g\n".format
    script = STILL + bath("a") + dump("first") + bath("b") + "unfix a\n" + dump("second")
    again = build.atoms(script + "unfix b\n" + bath("c") + "run 0", columns="fx fy fz")
    assert (noise(build.table("first")) == lane(0).ranmar(768)).all()
    assert (noise(build.table("second")) == lane(1).ranmar(768)).all()
    assert (noise(again) == lane(0, 768).ranmar(768)).all()
    assert build.errors.count("each leg its own --job") == build.errors.count("used again") == 1


def test_partitions_are_ranks_of_one_job(build):
    script = (
        "variable p world 0 1\nrun 0\nwrite_dump all custom p$p fx fy fz modify format float %.17g"
    )
    words = ["-partition", "2x1", "-screen", "none"]
    errors = build.run(STILL + bath() + script, words=words, ranks=2).stderr
    for rank in range(2):
        assert (noise(build.table(f"p{rank}")) == lane(0, rank=rank).ranmar(768)).all()
    assert errors.count("parstream:") == 1


def test_set_up_commands_build_the_same_system_in_every_job(build):
    script = """
        set group all type/ratio 1 0.5 777
        variable kick atom random(0,1,777)+normal(0,1,777)
        set group all vx v_kick
        create_atoms 1 box subset 10 777
    """
    stock = build.atoms(script, None, ranks=2)
    assert np.array_equal(build.atoms(script, ["--job", 5], ranks=2), stock)
    assert build.errors.count("parstream:") == build.errors.count("nothing in this run") <= 1


def test_a_generator_that_lammps_means_to_be_equal_on_all_ranks_is(pypi):
    script = f"{MELT}fix p all press/langevin iso 1 1 1 temp 1 1 777\nrun 20"
    one = pypi.atoms(script, ["--job", 2])
    np.testing.assert_allclose(
        np.sort(pypi.atoms(script, ["--job", 2], ranks=2)[:, 0]), np.sort(one[:, 0]), atol=1e-9
    )
    assert pypi.errors.count("fix press/langevin: not separated by rank") == 1
    assert not np.allclose(pypi.atoms(script), one)


def test_openmp_threads(pypi):
    more = {"words": ["-sf", "omp", "-pk", "omp", 2], "env": {"OMP_NUM_THREADS": "2"}}
    stock = pypi.atoms(f"{DPD}{NVE}run 30", None, **more)
    assert np.array_equal(pypi.atoms(f"{DPD}{NVE}run 30", **more), stock)
    assert "such as an OpenMP thread: not separated" in pypi.errors


@pytest.mark.parametrize("job", [0, 3])
def test_a_csvr_restart_continues_in_its_job_and_serves_any_other(pypi, job):
    def resumed(options, before=""):
        return pypi.atoms(f"{NVE}{before}{CSVR}run 20", options, system="read_restart r\n", ranks=2)

    options = ["--job", job]
    unbroken = pypi.atoms(f"{MELT}{CSVR}run 20\nwrite_restart r\nrun 20", options, ranks=2)
    assert "A restart on as many ranks continues it" in pypi.errors
    np.testing.assert_allclose(resumed(options), unbroken, atol=1e-10)
    idle = "group none empty\nfix idle none langevin 1 1 1 777\n"  # takes the lane first
    np.testing.assert_allclose(resumed(options, idle), unbroken, atol=1e-10)
    other = resumed(["--job", 4])
    assert np.abs(other - unbroken).max() > 1e-3
    assert np.array_equal(resumed(None), resumed([]))


@pytest.mark.parametrize("ranks", [1, 2])
def test_the_end_of_a_lane_stops_the_run(pypi, ranks):
    pypi.run(f"{MELT}{CSVR}run 0\nwrite_restart r", ranks=ranks)
    code = f"""if True:
        import parstream, pathlib
        rng = parstream.Stream.for_rank(777, 0)
        mars, path = parstream.lammps.RanMars(rng), pathlib.Path("r")
        first = mars.get_state().tobytes()
        rng.skip({LANE} - 50)
        assert path.read_bytes().count(first) == 1
        path.write_bytes(path.read_bytes().replace(first, mars.get_state().tobytes()))"""
    python(code, cwd=pypi.folder)
    result = pypi.run(f"{NVE}{CSVR}run 1000", system="read_restart r\n", ranks=ranks, status=None)
    assert result.returncode != 0
    assert "the end of its lane" in result.stderr


def test_every_method_is_exact_in_any_mix(build):
    pypi = Path(build.lmp).parent == Path(sys.executable).parent
    line = [sys.executable, HERE / "every_method.py", "pypi" if pypi else "liblammps.so.0"]
    assert run("parstream", "lammps", "--job", 2, *line).stdout == "exact\n"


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
        f"-I{ROOT / 'src' / 'preload' / 'generators'}",
    ]
    run("cc", *flags, HERE / "logs.c", "-lm", cwd=tmp_path)
    sure, wrong = map(int, run(tmp_path / "a.out", 10**8).stdout.split())
    assert (sure > 8 * 10**7, wrong) == (True, 0)

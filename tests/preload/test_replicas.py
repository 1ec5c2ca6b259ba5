"""The numbers of ``--replica``, against their definition."""

import sys
from pathlib import Path

import numpy as np
import pytest
from lammps_scripts import (
    CSVR,
    DPD,
    LJ,
    MELT,
    NO_NOISE,
    NVE,
    STILL,
    SYSTEM,
    bath,
    by_rank,
    noise,
    printed,
    replica,
)
from support import needs_program, run, stream

from parstream._math.ranpark import related_seeds

VELOCITIES = "velocity all create 1 {} mom no {}\n".format
GCMC = "fix gas all gcmc 1 20 0 1 777 1 0 0.5 pressure 0.3\n"


def directions(table):
    """Undo the scaling of velocities to a temperature."""
    return table.ravel() / np.linalg.norm(table)


@pytest.mark.parametrize("step", [0, 20, 2**33 + 5])
def test_a_style_that_passes_seed_plus_me(build, step):
    script = f"{STILL}reset_timestep {step}\n{bath()}run 0"
    ranks = by_rank(build.atoms(script, replica(7), "proc fx fy fz", ranks=2))
    for rank in range(2):
        assert (ranks[rank] == stream(rank, [777, step] if step else 777, job=7).ranmar(384)).all()


@pytest.mark.parametrize("step", [0, 20])
def test_a_variable_is_equal_on_all_ranks(build, step):
    script = f"""reset_timestep {step}
        variable u equal random(0,1,777)
        set group all vx ${{u}}
        print "RESULT $(v_u:%.17g)"
    """
    table = build.atoms(script, replica(3), "vx", ranks=2)
    first, second = stream(0, [777, step] if step else 777, job=3).ranmar(2)
    assert [*table, *printed(build.output)] == pytest.approx([first] * 256 + [second], rel=1e-13)


@pytest.mark.parametrize(("step", "kind"), [(0, "uniform"), (20, "gaussian"), (2**40, "uniform")])
def test_velocities_come_from_the_stream_that_stands_in_for_ranpark(build, step, kind):
    script = f"reset_timestep {step}\n" + VELOCITIES(777, f"dist {kind}")
    rng = stream(0, [0, 777, step], job=2)
    expected = rng.random(768) - 0.5 if kind == "uniform" else rng.standard_normal(768)
    found = build.atoms(script, replica(2), "vx vy vz", ranks=2)
    np.testing.assert_allclose(directions(found), directions(expected), atol=1e-15)


def test_a_long_mix_of_uniforms_and_gaussians(pypi):
    code = """if True:
        import ctypes, random, mpi4py.MPI, lammps, parstream
        lmp, ours = lammps.lammps(cmdargs=["-log", "none", "-screen", "none"]), ctypes.CDLL(None)
        park = ctypes.create_string_buffer(4096)
        rng = parstream.Stream.for_rank([0, 7, 0], 0, job=2)
        ours["_ZN9LAMMPS_NS7RanParkC1EPNS_6LAMMPSEi"](park, lmp.lmp, 7)
        calls = [ours["_ZN9LAMMPS_NS7RanPark" + name] for name in ("7uniformEv", "8gaussianEv")]
        calls[0].restype = calls[1].restype = ctypes.c_double
        kinds = [0] * 300 + random.Random(1).choices([0, 1], k=30_000)
        print(all(calls[k](park) == (rng.random, rng.standard_normal)[k]() for k in kinds))"""
    assert run("parstream", "lammps", *replica(2), sys.executable, "-c", code).stdout == "True\n"


@needs_program("cc")
def test_a_ranpark_that_later_versions_reset_for_each_rank(pypi):
    name = "_ZN9LAMMPS_NS7RanPark10reset_rankEii"
    method = f"void {name}(void *self, int seed, int rank) {{ own(self, seed + 9 * rank); }}"
    (pypi.folder / "later.c").write_text(f"void (*own)(void *, int); {method}")
    run("cc", "-shared", "-fPIC", "later.c", "-o", "later.so", cwd=pypi.folder)
    code = f"""if True:
        import ctypes as c, mpi4py.MPI, lammps
        lmp, ours = lammps.lammps(cmdargs=["-log", "none", "-screen", "none"]), c.CDLL(None)
        own = c.c_void_p.in_dll(c.CDLL("./later.so", c.RTLD_GLOBAL), "own")
        own.value = c.cast(lmp.lib["_ZN9LAMMPS_NS7RanPark5resetEi"], c.c_void_p).value
        park, uniform = c.create_string_buffer(4096), ours["_ZN9LAMMPS_NS7RanPark7uniformEv"]
        ours["_ZN9LAMMPS_NS7RanParkC1EPNS_6LAMMPSEi"](park, lmp.lmp, 7)
        ours["{name}"](park, 7, 3)
        uniform.restype = c.c_double
        print(uniform(park))"""
    output = run("parstream", "lammps", sys.executable, "-c", code, cwd=pypi.folder).stdout
    assert float(output) == stream(0, [0, 34, 0]).random()


def test_velocities_by_position_are_lammpss_own_from_another_seed(build):
    other = 1 + stream(0, [0, 777, 20], job=2).integers(2**31 - 2)
    ours = build.atoms("reset_timestep 20\n" + VELOCITIES(777, "loop geom"), replica(2), ranks=2)
    assert np.array_equal(ours, build.atoms(VELOCITIES(other, "loop geom"), None, ranks=2))


def test_replica_0_is_an_ordinary_one_and_stock_is_an_option(build):
    kicks = "variable kick atom normal(0,1,5)\nfix push all addforce v_kick 0 0\n"
    script = f"{LJ}{VELOCITIES(9, '')}{NVE}{bath()}{bath('again')}{kicks}{GCMC}run 20"
    stock = build.atoms(script, None)
    assert np.array_equal(build.atoms(script, ["--stock"]), stock)
    assert build.errors == ""
    found = build.atoms(VELOCITIES(9, ""), [], "vx vy vz")
    expected = stream(0, [0, 9, 0]).random(768) - 0.5
    np.testing.assert_allclose(directions(found), directions(expected), atol=1e-15)


def test_openmp_threads(pypi):
    more = {"words": ["-sf", "omp", "-pk", "omp", 2], "env": {"OMP_NUM_THREADS": "2"}}
    stock, zero, one, again = (
        pypi.atoms(f"{DPD}{NVE}run 20", options, **more)
        for options in (None, replica(0), replica(1), replica(1))
    )
    assert np.array_equal([zero, one], [stock, again])
    assert not np.allclose(one, zero)


def test_every_replica_builds_the_same_system(build):
    script = """
        create_atoms 1 random 20 777 NULL
        displace_atoms all random 0.1 0.1 0.1 777
        set group all type/fraction 1 0.5 777
        set group all type/ratio 1 0.5 777
        create_atoms 1 box subset 10 777
    """
    assert np.array_equal(
        build.atoms(script, [*replica(5), *NO_NOISE], ranks=2), build.atoms(script, None, ranks=2)
    )


def test_one_seed_gives_one_noise_at_one_timestep_and_new_noise_at_another(build):
    dump = "run 0\nwrite_dump all custom {} fx fy fz modify sort id format float %.17g\n".format
    script = STILL + bath("a") + dump("first") + "unfix a\n" + bath("b") + dump("second")
    later = build.atoms(f"{script}run 3\n{bath('b')}run 0", replica(1), "fx fy fz")
    assert np.array_equal(build.table("first"), build.table("second"))
    assert (noise(later) == stream(0, [777, 3], job=1).ranmar(768)).all()
    assert "seed 777 at timestep 3" in build.output


def test_a_resumed_run_gets_new_noise(build):
    build.run(f"{STILL}{bath()}run 20\nwrite_restart r", replica(1))
    forces = build.atoms(f"{STILL}{bath()}run 0", replica(1), "fx fy fz", system="read_restart r\n")
    assert (noise(forces) == stream(0, [777, 20], job=1).ranmar(768)).all()


@pytest.mark.parametrize("step", [0, 10])
def test_csvr_continues_exactly_and_its_state_serves_other_replicas(pypi, step):
    def resumed(options):
        return pypi.atoms(f"{NVE}{CSVR}run 20", options, system="read_restart r\n", ranks=2)

    script = f"{MELT}run {step}\n{CSVR}run 20\nwrite_restart r\nrun 20"
    unbroken = pypi.atoms(script, replica(3), ranks=2)
    np.testing.assert_allclose(resumed(replica(3)), unbroken, atol=1e-10)
    assert np.abs(resumed(replica(4)) - unbroken).max() > 1e-3
    assert np.array_equal(resumed(None), resumed(replica(0)))


def test_partitions_that_resume_do_not_replay_what_stock_would_continue(build):
    empty = "region box block 0 9 0 9 0 9\ncreate_box 1 box\nmass 1 1\n"
    drop = "variable p world 0 1\nfix drop all deposit 9 1 1 77$p region box\n"
    leg = f"{drop}run 2\nwrite_restart r$p\nwrite_dump all custom p$p x y z"
    build.partitions(leg, replica(1), system=empty)
    again = "variable p world 0 1\nread_restart r$p\nregion box block 0 9 0 9 0 9\n"
    build.partitions(leg, replica(1), system=again)
    assert len(np.unique(build.table("p1"), axis=0)) == 4


def test_the_ranks_of_one_run_must_be_of_one_replica(build):
    (build.folder / "in").write_text("region b block 0 9 0 9 0 9\ncreate_box 1 b\nmass 1 1\nrun 0")
    command = Path(sys.executable).with_name("parstream")
    line = f"{command} lammps --replica ${{PMI_RANK:-$OMPI_COMM_WORLD_RANK}} lmp -in in"
    result = run(
        "sh", "-c", line, ranks=2, cwd=build.folder, env=build.env, status=None, timeout=60
    )
    assert result.returncode != 0
    assert "different replica numbers" in result.stderr


@pytest.mark.parametrize(
    "seeds", [(1000, 2000), (33333, 22222), (500_000_000, 647_483_647), (1000, 1001)]
)
def test_related_seeds_are_those_whose_stock_velocities_correlate(build, seeds):
    system = SYSTEM.replace("0 4 ", "0 13 ").replace("0 4\n", "0 13\n")
    a, b = (build.atoms(VELOCITIES(s, ""), None, "vx vy vz", system=system).ravel() for s in seeds)
    expected = sum(pair.correlation for pair in related_seeds(seeds))
    assert np.corrcoef(a, b)[0, 1] == pytest.approx(expected, abs=0.025)

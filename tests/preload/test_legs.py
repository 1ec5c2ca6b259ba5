"""Runs that go on from a file."""

import gzip
import re

import numpy as np
import pytest
from lammps_scripts import CSVR, LJ, MELT, NVE, STILL, SYSTEM, allow, bath, noise, replica
from support import ROOT, stream

KICKS = "run 0\nwrite_dump all custom kicks fx fy fz modify sort id format float %.17g\n"
AT_REST = "velocity all set 0 0 0\n"
DPD = "comm_modify vel yes\npair_style dpd 1 1.5 777\n"
DUMP = "write_dump all custom {} id type x y z"
# For each, how a leg writes its file, and how the next reads it and defines its noise.
CHAINS = {
    "data": ("write_data {}", f"read_data {{}}\n{bath()}"),
    "restart, reset": ("write_restart {}", f"read_restart {{}}\nreset_timestep 0\n{bath()}"),
    "restart, fix, reset": ("write_restart {}", f"read_restart {{}}\n{bath()}reset_timestep 0\n"),
    "dump": (DUMP, f"{SYSTEM}read_dump {{}} 10 x y z\nreset_timestep 0\n{bath()}"),
    "fix, dump": (DUMP, f"{SYSTEM}{bath()}read_dump {{}} 10 x y z\n"),
}


def kicks(build, script, options=(), **more):
    result = build.run(script + AT_REST + KICKS, [*replica(3), *options], system="", **more)
    build.output = result.stdout
    return noise(build.table("kicks"))


@pytest.mark.parametrize("name", CHAINS)
def test_each_file_gives_its_own_noise_and_the_same_again(build, name):
    write, read = CHAINS[name]
    second = "displace_atoms all move 0.01 0 0\n" + write.format("b")
    build.run(f"reset_timestep 10\n{write.format('a')}\n{second}", None)
    a, b, again = (kicks(build, read.format(file)) for file in "aba")
    (variant,) = re.findall(
        r"langevin: new noise .* stored state. Its variant is (\d+)", build.output
    )
    step = 10 * (name == "fix, dump")
    assert (a == stream(0, [777, step, int(variant)], job=3).ranmar(768)).all()
    assert ((a == again).all(), (a == b).any()) == (True, False)
    assert np.array_equal(*(kicks(build, read.format(file), allow("langevin")) for file in "ab"))


def test_the_noise_of_a_file_ignores_the_ranks_and_how_it_was_saved(build):
    def variant(name, **more):
        output = build.run(f"{bath()}run 0", system=f"read_data {name}\n", **more).stdout
        return re.search(r"variant is (\d+)", output)[1]

    build.run("velocity all create 1 5\nwrite_data d", None)
    text = (build.folder / "d").read_text()
    edited = "another title\r\n" + text.partition("\n")[2].replace("\n", "\r\n")
    (build.folder / "d.gz").write_bytes(gzip.compress(edited.encode()))
    assert variant("d") == variant("d", ranks=2) == variant("d.gz")


def test_a_file_that_differs_only_in_types_is_another(pypi):
    alloy = SYSTEM.replace("create_box 1", "create_box 2").replace("mass 1", "mass *")
    pypi.run("write_data a\nset atom 7 type 2\nwrite_data b", None, system=alloy)
    assert not np.equal(*(kicks(pypi, f"read_data {file}\n{bath()}") for file in "ab")).any()


def test_a_data_file_without_velocities_keeps_the_numbers_of_its_seed(build):
    build.run("write_data d", None)
    path = build.folder / "d"
    path.write_text(path.read_text().partition("Velocities")[0])
    assert (kicks(build, f"read_data d\n{bath()}") == stream(0, 777, job=3).ranmar(768)).all()


@pytest.mark.parametrize(
    "read", [f"{DPD}read_data f\n", "read_restart f\nreset_timestep 0\n"], ids=["data", "restart"]
)
def test_a_pair_style_that_is_there_before_the_timestep_is_known(pypi, audit, read):
    write = f"write_{'data' if 'data' in read else 'restart'} f"
    pypi.run(f"{DPD}pair_coeff * * 25 4.5\n{NVE}run 5\n{write}", env=audit.begin())
    for _ in range(2):
        pypi.run(f"{read}{NVE}run 5\n{write}", system="", env=audit.begin())
    assert audit.both() == []


GCMC = "fix gas all gcmc 1 20 0 1 777 1 0 0.5 pressure 0.3\n"
RESTART = f"read_restart f\n{NVE}{bath()}"
# In each, a restart file comes to have the timestep of an earlier one.
CYCLES = {
    "reset at the end": [f"{RESTART}run 5\nreset_timestep 0\nwrite_restart f"],
    "reset after some steps": [f"{RESTART}run 2\nreset_timestep 0\nrun 5\nwrite_restart f"],
    "data in between": [
        f"{RESTART}run 5\nwrite_data d",
        f"pair_style lj/cut 2.5\nread_data d\n{NVE}{bath()}restart 5 f f\nrun 5",
    ],
    "velocities": ["read_restart f\nvelocity all create 1 9\nreset_timestep 5\nwrite_restart f"],
}


@pytest.mark.parametrize("name", CYCLES)
def test_restart_files_at_one_timestep_give_new_noise_and_serve_stock_lammps(build, audit, name):
    build.run(f"{MELT}{bath()}run 5\nwrite_restart f", env=audit.begin())
    for script in CYCLES[name] * 3:
        build.run(script, system="", ranks=2, env=audit.begin())
    assert audit.both() == []
    stock = build.results(
        'group g union all\nprint "RESULT $(count(g))"', None, system="read_restart f\n"
    )
    assert stock == [256]


def test_a_first_leg_that_sets_the_timestep_back_before_it_writes(build, audit):
    build.run(f"{MELT}{bath()}run 5\nreset_timestep 0\nwrite_restart f", env=audit.begin())
    build.run(f"{RESTART}run 5", system="", env=audit.begin())
    assert audit.both() == []


def test_a_plain_chain_of_restarts_writes_the_files_of_stock_lammps(build):
    files = []
    for options in (None, replica(0)):
        build.run(f"{LJ}{NVE}{bath()}run 5\nwrite_restart f", options)
        build.run("read_restart f\nwrite_restart g", options, system="")
        files.append((build.folder / "g").read_bytes())
    assert files[0] == files[1]


def test_monte_carlo_legs(build, audit):
    build.run("write_data d", None)
    for _ in range(3):
        build.run(
            f"{STILL}{GCMC}run 3\nwrite_data d nocoeff", system="read_data d\n", env=audit.begin()
        )
    assert audit.both() == []


def test_a_restart_file_of_the_job_mode_continues(pypi):
    """Version 0.4.0 wrote both files, under --job 3: at timestep 20, and 20 steps later."""
    path = ROOT / "tests" / "data" / "lammps-job"
    ends = [
        pypi.atoms(script, options, "vx vy vz", system=f"read_restart {path}-{step}.restart\n")
        for script, options, step in ((f"{NVE}{CSVR}run 20", replica(3), 20), ("", None, 40))
    ]
    np.testing.assert_allclose(*ends, atol=1e-10)

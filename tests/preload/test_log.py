"""What ``parstream lammps`` says about a run, and where."""

import os
import re

import pytest
from lammps_scripts import (
    LJ,
    MELT,
    NO_NOISE,
    NVE,
    STILL,
    SYSTEM,
    allow,
    bath,
    refusals,
    replica,
    said,
)
from support import run

import parstream

NOTHING = "nothing in this run depended on the"
NVT = f"{LJ}velocity all create 1 5\nfix bath all nvt temp 1 1 0.5\nrun 5\n"


def test_the_log_has_the_version_the_replica_and_a_line_per_style_outside_its_tables(build):
    script = f"""log first
        {MELT}{bath()}{bath("b", 778)}
        variable u equal random(0,1,5)
        thermo_style custom step v_u
        thermo 1
        run 3
        log second
        run 3
    """
    assert build.run(script, replica(7), ranks=2).stderr == ""
    log = (build.folder / "first").read_text()
    header = f"parstream {parstream.__version__}: replica 7"
    assert [line.split(": ")[1] for line in said(log)] == [
        "replica 7",
        "velocity",
        "fix langevin",
        "variable",
    ]
    assert "parstream" not in re.search(r"(?s)Per MPI rank.*Loop time", log)[0]
    assert said(log)[:1] == said((build.folder / "second").read_text()) == [header]


def test_each_partition_has_its_lines(build):
    script = MELT + "variable s world 1 2\n" + bath(seed="$s") + "run 2"
    for log in build.partitions(script, replica(7)):
        assert re.search("(?s)replica 7\n.*fix langevin: this replica's", log)
    assert build.errors == ""


IDLE = {
    "velocities": (NVT, [], False),
    "at rest": (f"{LJ}velocity all create 0 5\n{NVE}run 5", [], True),
    "allowed": (f"{LJ}{NVE}run 5", NO_NOISE, False),
    "stock": (f"{LJ}{NVE}run 5", ["--stock"], False),
    "quit": (f"{LJ}{NVE}run 5\nquit", [], True),
    "no run": ("displace_atoms all random 1 1 1 5", [], True),
    "later": (f"{LJ}{NVE}run 5\n{bath()}run 5", [], False),
    "no atoms": (
        f"{STILL}group no empty\nfix b no langevin 1 1 1 7\nrun 5\nwrite_data d",
        [],
        True,
    ),
    "one rank's atoms": (
        f"{STILL}group last id 256\nfix b last langevin 1 1 1 7\nrun 5",
        [],
        False,
    ),
}


@pytest.mark.parametrize("name", IDLE)
def test_a_run_that_ignores_the_replica_fails_after_it_has_written_its_results(build, name):
    script, options, is_idle = IDLE[name]
    result = build.run(f"print early\n{script}\nprint done", options, ranks=2, status=None)
    assert (bool(result.returncode), result.stderr.count(NOTHING)) == (is_idle, is_idle)
    assert ("pass --allow no-noise" in result.stderr) == is_idle
    assert ("early" if "quit" in script else "done") in result.stdout


def test_a_status_of_its_own_wins_and_help_is_no_run(build):
    assert NOTHING not in build.run(f"{LJ}{NVE}run 1\nquit 7", status=7).stderr
    assert "Usage example" in build.run("", words=["-h"]).stdout


@pytest.mark.parametrize("kind", ["data", "restart"])
def test_a_leg_without_noise_goes_on_from_a_stored_state(build, kind):
    build.run(f"{MELT}run 5\nwrite_{kind} f", None)
    result = build.run(f"{NVE}run 5", system=f"{LJ.splitlines()[0]}\nread_{kind} f\n")
    assert result.stderr.count(f"{NOTHING} replica, so any other gives the same run from") == 1


def test_only_one_lammps_of_a_program_needs_noise(pypi):
    (pypi.folder / "build").write_text(f"{SYSTEM}write_dump all atom d")
    (pypi.folder / "in").write_text(SYSTEM + NVT)
    script = "lmp -log none -in build && lmp -log none -in in"
    assert run("parstream", "lammps", "sh", "-c", script, cwd=pypi.folder).stderr == ""


SHARDLOW = f"""comm_modify vel yes
    pair_style dpd/fdt 1 1 777
    pair_coeff * * 25 3 1
    velocity all create 1 5
    fix noise all shardlow
    {NVE}run 2
"""


@pytest.mark.parametrize("ranks", [1, 2])
def test_shardlow_has_a_generator_of_its_own(pypi, ranks):
    result = pypi.run(SHARDLOW, ranks=ranks, status=None)
    assert result.returncode != 0
    assert refusals(result.stderr) == [("fix shardlow", "fix shardlow")]
    assert "Loop time" not in result.stdout
    lines = said(pypi.run(SHARDLOW, allow("fix shardlow"), ranks=ranks).stdout)
    assert not [line for line in lines if "dpd/fdt" in line]
    assert "fix shardlow: its own generator" in lines[-1]


def test_fix_ipi_gets_a_line_before_it_looks_for_its_server(build):
    script = f"{LJ}fix pi all ipi parstream-none-{os.getpid()} 1 unix\nrun 1"
    result = build.run(script, system="units real" + SYSTEM, status=None)
    assert re.search("fix ipi: any noise .* ignores the replica.*parstream seeds", result.stdout)
    assert "parstream" not in result.stderr.replace("parstream-none", "")

"""``parstream lammps`` under the audit, in all its modes."""

import sys

import pytest
from lammps_scripts import CSVR, DPD, LJ, MELT, NVE, STILL, SYSTEM, allow, bath, replica
from support import needs

from parstream._audit.read.folder import read_folder

ATOMS = 256
GCMC = "fix gas all gcmc 1 20 0 1 777 1 0 0.5 pressure 0.3\n"
EVERYTHING = f"""{LJ}displace_atoms all random 0.01 0.01 0.01 99
    velocity all create 1 5 dist gaussian
    variable kick atom normal(0,1,31)
    fix push all addforce v_kick 0 0
    {NVE}{bath()}run 5
"""
MODES = [replica(0), replica(2), ["--stock"]]


def places(audit):
    return {f[side]["place"] for f in audit.verdict()["findings"] for side in ("first", "again")}


@pytest.mark.parametrize("mode", MODES, ids=str)
def test_one_run_is_clean_and_unchanged_and_a_second_repeats_its_noise(build, audit, mode):
    plain, said = build.atoms(EVERYTHING, mode, ranks=2), build.errors
    assert (build.atoms(EVERYTHING, mode, ranks=2, env=audit.begin()) == plain).all()
    assert (audit.both(), sorted(build.errors)) == ([], sorted(said))
    build.run(EVERYTHING, mode, ranks=2, env=audit.begin())
    assert {kind for kind, _ in audit.both()} == {"lammps rerun"}
    assert places(audit) == {"velocity", "variable", "fix langevin"}
    assert audit.both("velocity", "variable") == [("lammps rerun", 3 * ATOMS * 6)]


def test_replicas_are_clean_and_stock_runs_share_their_velocities(pypi, audit):
    for number in range(3):
        pypi.run(f"{MELT}{bath()}run 1", replica(number), env=audit.begin())
    assert audit.both() == []
    for seed in (1, 2):
        pypi.run(f"{MELT}{bath(seed=seed)}run 1", ["--stock"], env=audit.begin())
    assert (audit.both(), places(audit)) == ([("lammps rerun", ATOMS)], {"velocity"})


def test_velocities_of_zero_are_no_noise(pypi, audit):
    for number in (1, 2):
        script = f"{LJ}velocity all create 0 5\n{bath(seed=number)}run 0"
        pypi.run(script, ["--stock"], env=audit.begin())
    assert audit.both() == []


@pytest.mark.parametrize(
    ("script", "mode", "draws"),
    [
        (f"{bath()}run 4\nunfix bath\n{bath()}run 2", replica(1), 0),
        (f"{bath()}run 4\nunfix bath\nreset_timestep 0\n{bath()}run 2", replica(1), 0),
        (f"{bath()}run 4\nreset_timestep 0\n{bath()}run 2", allow("langevin"), 9 * ATOMS),
        (f"{bath()}{bath('other')}run 0", replica(1), 0),
        (f"{bath()}{bath('other')}run 0", ["--stock"], 3 * ATOMS),
    ],
)
def test_one_seed_twice(pypi, audit, script, mode, draws):
    pypi.run(STILL + script, mode, env=audit.begin())
    assert audit.both() == [("lammps seed", draws)] * bool(draws)


@pytest.mark.parametrize(
    ("fix", "mode", "repeats"),
    [
        (bath(), replica(1), False),
        (bath(), ["--stock"], True),
        (CSVR, replica(1), False),
        (GCMC, replica(1), False),
        (GCMC, ["--stock"], False),
    ],
)
def test_a_restart_and_a_second_from_the_same_file(pypi, audit, fix, mode, repeats):
    pypi.run(f"{MELT}{fix}run 5\nwrite_restart saved\n", mode, env=audit.begin())
    resume = f"read_restart saved\n{NVE}{fix}run 5"
    pypi.run(resume, mode, system="", env=audit.begin())
    assert bool(audit.both()) == repeats
    pypi.run(resume, mode, system="", env=audit.begin())
    assert {kind for kind, _ in audit.both()} == {"lammps rerun"}


@pytest.mark.parametrize(("fix", "mode"), [(CSVR, replica(1)), (GCMC, ["--stock"])])
def test_a_stored_state_is_found_inside_the_earlier_run(pypi, audit, fix, mode):
    pypi.run(f"{MELT}{fix}run 5\nwrite_restart saved\nrun 5 pre no", mode, env=audit.begin())
    pypi.run(f"read_restart saved\n{NVE}{fix}run 9", mode, system="", env=audit.begin())
    assert [kind for kind, _ in audit.both()] == ["lammps rerun"]


def test_gaussians_are_counted_to_the_draw(pypi, audit):
    from parstream import Stream
    from parstream.lammps import RanMars

    script = f"{STILL}variable x atom normal(0,1,31)+random(0,1,31)*0\nset group all vx v_x"
    script += "\nvariable y atom normal(0,1,31)\nset atom 1 vy v_y"
    pypi.run(script, replica(4), env=audit.begin())
    mars = RanMars(rng := Stream.for_rank(31, 0, job=4))
    for _ in range(ATOMS):
        mars.gaussian(), mars.uniform()
    mars.gaussian(size=ATOMS)
    assert audit.verdict()["draws"] == str(rng.consumed)


def test_the_journal_does_not_grow_with_the_steps(pypi, audit):
    pypi.run(f"{DPD}{NVE}{bath(seed=5)}run 30", replica(1), env=audit.begin())
    assert len(read_folder(audit.folder, lambda items, *_: items).stretches) == 2


def test_partitions_with_one_seed_repeat_unless_they_must(pypi, audit):
    script = f"{MELT}{bath()}run 0"
    pypi.partitions(script, allow("langevin"), env=audit.begin())
    assert audit.both() == [("lammps seed", 3 * ATOMS)]
    script = script.replace("run 0", "variable l equal 0.5\nfix mix all alchemy v_l\nrun 2")
    pypi.partitions(script, replica(2), env=audit.begin())
    assert audit.both() == [("lammps seed", 3 * ATOMS)]


THERMOSTAT = f"""
import os, parstream
from mpi4py import MPI
from lammps import lammps
lmp = lammps(cmdargs=["-log", "none", "-screen", "none"])
resumes = os.path.exists("saved")
lmp.commands_string("read_restart saved" if resumes else {SYSTEM + LJ!r})
rng = parstream.Stream.load("rng") if resumes else parstream.Stream(1)
lmp.command({NVE!r})
parstream.lammps.attach_langevin(lmp, rng, 1, 1, 1, noise="first")
parstream.lammps.attach_langevin(lmp, rng, 1, 1, 1, noise="bath", fix_id="named")
lmp.commands_list(["run 3", "reset_timestep 0", "run 4", "run 2", "write_restart saved"])
rng.save("rng")
"""


@needs("lammps")
def test_the_thermostat_by_id_is_clean_across_resets_and_restarts(audit):
    assert audit.python(THERMOSTAT).python(THERMOSTAT, ranks=2).both() == []


def mends(audit):
    verdict = audit.verdict()
    return " ".join(item["mend"] for item in verdict["findings"] + verdict["questions"])


@pytest.mark.parametrize("loop", ["all", "geom"])
def test_samples_with_the_same_velocities_are_found(pypi, audit, loop):
    sample = f"{LJ}velocity all create 1 4711 loop {loop}\nrun 0\n"
    pypi.run(f"{sample}clear\n{SYSTEM}{sample}", allow("velocity"), ranks=2, env=audit.begin())
    assert ([kind for kind, _ in audit.both()], places(audit)) == (["lammps seed"], {"velocity"})
    assert ("finite difference" in mends(audit), audit.both("velocity")) == (True, [])


def test_so_is_one_seed_for_two_kinds_of_loop(pypi, audit):
    script = "".join(f"velocity all create 1 5 loop {loop}\n" for loop in ("all", "local"))
    pypi.run(LJ + script, replica(1), env=audit.begin())
    assert [kind for kind, _ in audit.both()] == ["lammps seed"]


def test_one_seed_for_other_atoms_by_their_coordinates_is_only_a_question(pypi, audit):
    groups = f"{LJ}group a id 1:9\ngroup b id 10:18\n"
    script = groups + "".join(f"velocity {name} create 1 5 loop geom\n" for name in "ab")
    pypi.run(script, replica(1), env=audit.begin())
    assert audit.both() == [("same seed by atom?", 9)]


FARM = f"""
from lammps import lammps
from mpi4py import MPI
lmp = lammps(comm=MPI.COMM_SELF, cmdargs=["-log", "none", "-screen", "none"])
lmp.commands_string({SYSTEM + LJ!r} + "velocity all create 1 4711")
"""


@needs("lammps")
def test_two_instances_with_one_seed_are_found(audit):
    line = ["parstream", "lammps", "--allow", "velocity", sys.executable, "-c", FARM]
    assert [kind for kind, _ in audit.run(*line, ranks=2).both()] == ["lammps seed"]
    assert "each instance" in mends(audit)


@pytest.mark.parametrize("number", [0, 1])
def test_what_fix_deposit_throws_away_does_not_count(pypi, audit, number):
    fix = "region all block 0 4 0 4 0 4\nfix add all deposit 100 1 5 12345 region all\n"
    pypi.run(f"{fix}run 20\nwrite_restart saved", replica(number), env=audit.begin())
    pypi.run(f"read_restart saved\n{fix}run 20", replica(number), system="", env=audit.begin())
    assert (audit.both(), audit.verdict()["processes"]) == ([], 2)


def test_who_has_used_read_restart_is_not_told_to(pypi, audit):
    pypi.run(f"{MELT}{bath()}run 5\nwrite_restart saved", replica(1), env=audit.begin())
    for _ in range(2):
        pypi.run(f"read_restart saved\n{bath()}run 5", replica(1), system="", env=audit.begin())
    assert ("latest file" in mends(audit), "read_restart" in mends(audit)) == (True, False)


def test_partitions_that_start_twice_are_a_rerun(pypi, audit):
    for _ in range(2):
        script = f"{STILL}variable s world 100 200\n{bath(seed='$s')}run 1"
        pypi.partitions(script, replica(1), env=audit.begin())
    assert mends(audit) == "Give each separate run its own --replica"

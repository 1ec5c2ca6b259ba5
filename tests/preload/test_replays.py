"""Runs that get their own noise again, and scripts that read their replica number."""

import re
import sys

import pytest
from lammps_scripts import CSVR, LJ, MELT, NVE, STILL, SYSTEM, bath, printed, replica
from support import ROOT, blocks, needs, run

FORCE = 'print "RESULT $(fx[1])"\n'


def loop(body):
    return f"variable i loop 3\nlabel again\n{body}\nnext i\njump SELF again\n"


def replays(errors):
    return re.findall(
        r"parstream: (.*): this replays noise that the run has had, (\w+ \w+ \w+)", errors
    )


@pytest.mark.parametrize("seed", ["777", "$(12345+v_i)"])
def test_shots_from_one_restart_file(build, seed):
    build.run(f"{STILL}run 5\nwrite_restart r", None)
    shot = f"clear\nread_restart r\n{bath(seed=seed)}run 2\n{FORCE}"
    forces = build.results(loop(shot), replica(3), system="")
    is_replay = seed == "777"
    assert len(set(forces)) == (1 if is_replay else 3)
    assert replays(build.errors) == [("fix langevin", "from the same")] * is_replay
    assert replays(build.output) == replays(build.errors)


def test_it_is_told_though_rank_0_has_no_atom_of_the_group(build):
    shot = (
        f"{STILL}group last id 256\nfix b last langevin 1 1 1 7\nrun 2\nunfix b\nreset_timestep 0"
    )
    assert len(replays(build.run(loop(shot), replica(1), ranks=2).stderr)) == 1


@pytest.mark.parametrize(("name", "count"), [("bath", 1), ("other", 0)])
def test_shots_from_a_stored_state(pypi, name, count):
    pypi.run(f"{MELT}{CSVR}run 5\nwrite_restart r", replica(1))
    shot = f"clear\nread_restart r\nfix {name} all temp/csvr 1 1 0.1 $(7+v_i)\nrun 2\n"
    temperatures = pypi.results(loop(shot + 'print "RESULT $(temp)"'), replica(1), system="")
    assert replays(pypi.errors) == [("fix temp/csvr", "from the state")] * count
    assert len(set(temperatures)) == 3 - 2 * count


@pytest.mark.parametrize(("seed", "count"), [("$s", 1), ("$(v_s+v_i)", 0)])
def test_a_fix_that_a_partition_defines_again(build, seed, count):
    stage = f"{bath(seed=seed)}run 10\n{FORCE}unfix bath"
    logs = build.partitions(f"{STILL}variable s world 1000 2000\n{loop(stage)}", replica(3))
    assert [len(set(printed(log))) for log in logs] == [3 - 2 * count] * 2
    assert [replays(log) for log in logs] == [[("fix langevin", "since with several")] * count] * 2
    assert len(replays(build.errors)) == count


@pytest.mark.parametrize("how", ["all", "geom"])
@pytest.mark.parametrize("number", [0, 1])
def test_velocities_at_later_steps_replay_only_in_replica_0(build, number, how):
    shot = f'velocity all create 1 4711 loop {how}\nprint "RESULT $(vx[1])"\nrun 10'
    assert len(set(build.results(STILL + loop(shot), replica(number)))) == 1 + 2 * number
    assert replays(build.errors) == [("velocity", "since replica 0")] * (1 - number)


DEPOSIT = "region all block 0 4 0 4 0 4\nfix add all deposit 100 1 5 12345 region all\n"
CORRECT = {
    "stages": loop(f"{bath()}run 3\nunfix bath"),
    "a run of no steps": loop(f"{bath()}velocity all create 1 5\nrun 0\nunfix bath"),
    "groups": "group a id 1:9\nvelocity a create 1 5\nvelocity all create 1 5 sum yes\nrun 3",
    "at rest": bath() + loop("velocity all create 0 5\nrun 3"),
    "twins": "fix gas all gcmc 1 20 0 1 777 1 0 0.5 pressure 0.3\nrun 3\nrun 3",
    "restarts": STILL + loop(f"{DEPOSIT}{CSVR}run 10\nwrite_restart r\nclear\nread_restart r"),
}


@pytest.mark.parametrize("number", [0, 1])
def test_what_replays_nothing_gets_no_warning(pypi, number):
    script = "".join(
        f"clear\n{SYSTEM}{MELT}".replace("create 1 5", f"create 1 {k + 9}")
        + text.replace("777", f"77{k}").replace(" 1 5", f" 1 5{k}").replace("again", f"again{k}")
        + "\n"
        for k, text in enumerate(CORRECT.values())
    )
    assert pypi.run(script, replica(number), system="").stderr == ""


ALLOY = SYSTEM.replace("create_box 1", "create_box 2").replace("mass 1", "mass *")


def test_a_script_has_its_number_for_names_and_for_an_alloy(build):
    (shown,) = blocks(ROOT / "docs" / "lammps.md", "lammps")
    script = f"{shown}{STILL}{NVE}run 0\n"
    for number in (1, 2):
        result = build.run(script, replica(number), system=ALLOY)
        assert (result.stderr, "same in every" in result.stdout) == ("", False)
    assert (build.table("traj-1.dump") != build.table("traj-2.dump")).any()


def test_a_number_that_only_names_files_does_not_hide_identical_replicas(build):
    script = f"variable k getenv PARSTREAM_REPLICA\n{LJ}{NVE}run 1\nwrite_restart r-$k"
    assert "nothing in this run depended" in build.run(script, replica(4)).stderr
    assert (build.folder / "r-4").exists()


DRIVER = """
import sys
from mpi4py import MPI
from lammps import lammps
import parstream
order, seed = sys.argv[1:]
rng, lmp = parstream.Stream(int(seed), job=3), lammps(cmdargs=["-screen", "none", "-log", "none"])
script = "region r block 0 9 0 9 0 9\\ncreate_box 1 r\\ncreate_atoms 1 random 9 5 NULL\\n"
steps = {"s": rng.random, "a": lambda: parstream.allow_repeats(rng)}
steps["l"] = lambda: lmp.commands_string(script + "mass 1 1\\nfix b all langevin 1 1 1 777\\nrun 1")
[steps[letter]() for letter in order]
"""


@needs("lammps")
@pytest.mark.parametrize(
    ("order", "seed", "words"),
    [
        ("sl", 777, "fix langevin is about to draw the numbers that a parstream.Stream"),
        ("ls", 777, "OverlapError: rank 0 of job 3 is about to draw the numbers that LAMMPS"),
        ("asl", 777, None),
        ("sls", 778, None),
    ],
)
def test_a_stream_and_its_own_lammps_do_not_draw_one_block(order, seed, words, tmp_path):
    line = ["parstream", "lammps", "--replica", 3, sys.executable, "-c", DRIVER, order, seed]
    result = run(*line, cwd=tmp_path, status=None if words else 0)
    assert bool(result.returncode) == bool(words)
    assert words in result.stderr if words else "about to draw" not in result.stderr

"""Runs that would get the same noise twice, and scripts that read their replica number."""

import re
import sys
from pathlib import Path

import pytest
from lammps_scripts import (
    CSVR,
    DPD,
    LJ,
    MELT,
    NVE,
    STILL,
    SYSTEM,
    allow,
    bath,
    loop,
    noise,
    printed,
    refusals,
    replica,
)
from support import ROOT, blocks, needs, run, stream

FORCE = 'print "RESULT $(fx[1])"\n'
BATH = [("fix langevin", "fix langevin")]


def test_shots_from_one_restart_file_stop_unless_they_are_allowed_or_have_seeds(build):
    build.run(f"{STILL}run 5\nwrite_restart r", None)
    shots = loop(f"clear\nread_restart r\n{bath()}run 2\n{FORCE}")
    assert len(build.results(shots, system="", status=2)) == 1
    assert refusals(build.errors) == refusals(build.output) == BATH
    assert len(set(build.results(shots, allow("fix langevin"), system=""))) == 1
    assert len(set(build.results(shots.replace("777", "$(12345+v_i)"), system=""))) == 3
    assert build.errors == ""


def test_it_stops_though_rank_0_has_no_atom_of_the_group(build):
    shot = f"clear\n{SYSTEM}{STILL}group last id 256\nfix b last langevin 1 1 1 7\nrun 2"
    assert refusals(build.run(loop(shot), system="", ranks=2, status=None).stderr) == BATH


def test_shots_from_a_stored_state(pypi):
    pypi.run(f"{MELT}{CSVR}run 5\nwrite_restart r")
    shot = "clear\nread_restart r\nfix bath all temp/csvr 1 1 0.1 $(7+v_i)\nrun 2\n"
    shots = loop(shot + 'print "RESULT $(temp)"')
    assert "another ID than the restart file" in pypi.run(shots, system="", status=2).stderr
    assert len(set(pypi.results(shots.replace("bath", "other"), system=""))) == 3


def test_a_timestep_that_is_set_back_gives_new_noise_unless_it_is_allowed(build):
    shot = f"reset_timestep 0\n{bath()}run 0\nwrite_dump all custom f$i fx fy fz modify sort id"
    script = STILL + loop(f"{shot} format float %.17g\nrun 3")
    output = build.run(script, replica(3)).stdout
    (variant,) = re.findall(r"new noise for seed 777, since it would replay.* is (\d+)", output)
    first, second, third = (noise(build.table(f"f{i}")) for i in (1, 2, 3))
    assert (first == stream(0, 777, job=3).ranmar(768)).all()
    assert (second == stream(0, [777, 0, int(variant)], job=3).ranmar(768)).all()
    assert not (third == second).any()
    assert "new noise" not in build.run(script, [*replica(3), *allow("langevin")]).stdout
    assert (noise(build.table("f3")) == first).all()


def test_ranks_count_alike_for_a_generator_that_they_have_in_common(build):
    local = "velocity all create 1 776 loop local\nvariable a atom random(0,1,776)\n"
    script = f"""{STILL}{local}set group all vx v_a
        run 1
        reset_timestep 0
        set group all vx $(random(0,1,777))
    """
    assert len(set(build.atoms(script, columns="vx", ranks=2))) == 1


def test_two_baths_with_one_seed_keep_the_temperature(pypi):
    script = f"""{STILL}{NVE}{bath()}{bath("other")}run 1000
        variable t equal temp
        fix mean all ave/time 10 200 2000 v_t
        run 3000
        print "RESULT $(f_mean)"
    """
    assert pypi.results(script) == pytest.approx([1], abs=0.05)
    assert "since another of this style has it too" in pypi.output
    assert pypi.results(script, allow("fix langevin")) == pytest.approx([2], abs=0.1)


@pytest.mark.parametrize("how", ["all", "geom"])
@pytest.mark.parametrize("then", ["", "reset_timestep 0"])
def test_velocities_in_a_loop(build, how, then):
    shot = f'velocity all create 1 4711 loop {how}\nprint "RESULT $(vx[1])"\nrun 10\n{then}'
    assert len(set(build.results(STILL + loop(shot)))) == 3


def test_allowing_a_pair_style_covers_its_threads(pypi):
    shots = loop(f"clear\n{SYSTEM}{DPD}{NVE}run 2\n{FORCE}")
    more = {"words": ["-sf", "omp", "-pk", "omp", 2], "env": {"OMP_NUM_THREADS": "2"}, "system": ""}
    assert set(refusals(pypi.run(shots, status=2, **more).stderr)) == {("pair dpd", "pair dpd")}
    assert len(set(pypi.results(shots, allow("pair dpd"), **more))) == 1


def test_stages_and_restarts_of_partitions(build):
    stages = loop(f"{bath(seed='$s')}run 10\n{FORCE}unfix bath") + "write_restart r$s"
    forces = []
    for system in (SYSTEM + STILL, "read_restart r$s\n", "read_restart r$s\n"):
        logs = build.partitions(stages, [], system=f"variable s world 1 2\n{system}")
        forces += printed(logs[0]) + printed(logs[1])
        assert build.errors == ""
    assert len(set(forces)) == 18


def test_a_partition_keeps_the_numbers_of_a_seed_that_it_uses_once(build):
    dump = "run 0\nwrite_dump all custom f$s fx fy fz modify sort id format float %.17g"
    build.partitions(f"{STILL}variable s world 1 2\nrun 5\n{bath(seed='$s')}{dump}", replica(3))
    assert (noise(build.table("f2")) == stream(0, 2, job=3).ranmar(768)).all()


GCMC = "fix gas all gcmc 1 20 0 1 777 1 0 0.5 pressure 0.3\n"


@pytest.mark.parametrize(
    ("script", "style"),
    [(STILL + bath(), "fix langevin"), (STILL + GCMC, "fix gcmc"), (MELT, "velocity")],
    ids=["langevin", "gcmc", "velocity"],
)
def test_partitions_with_one_noise_stop(build, script, style):
    build.partitions(f"{script}run 2", [], status=None)
    assert refusals(build.errors) == [(style, style)]
    logs = build.partitions(f"{script}run 2", allow(style))
    assert all("Loop time" in log for log in logs)


def test_a_stored_state_would_make_partitions_equal(pypi):
    pypi.run(f"{MELT}{CSVR}run 5\nwrite_restart r")
    script = f"variable s world 1 2\n{NVE}{CSVR.replace('777', '$s')}run 5"
    pypi.partitions(script, [], system="read_restart r\n", status=None)
    assert re.search("same noise in two partitions.*another ID than the restart", pypi.errors)


TEMPER = f"""{MELT}variable t world 1.0 1.04
    fix bath all langevin $t $t 0.2 ${{s}}
    temper 60 2 $t bath 777 778
    write_restart r$t
"""


def swaps(output):
    return re.findall(r"(?m)^ *\d+ +(\d) +\d *$", output)


def test_temper_compares_partitions_that_share_no_memory(pypi):
    (pypi.folder / "in").write_text(f"{SYSTEM}variable s index 5\n{TEMPER}")
    apart = "env -u PARSTREAM_LAMMPS_CLAIMS lmp -in in -log none -partition 2x1"
    result = run("parstream", "lammps", *apart.split(), ranks=2, cwd=pypi.folder, status=None)
    assert set(refusals(result.stderr)) == set(BATH)


def test_temper_agrees_on_new_noise_after_a_restart(pypi, audit):
    again = "variable t world 1.0 1.04\nread_restart r$t\nreset_timestep $(v_s*10)\n"
    for system in (SYSTEM, again, again):
        pypi.partitions(TEMPER, [], system=f"variable s world 5 6\n{system}", env=audit.begin())
        assert len(set(swaps(pypi.output))) == 2
    assert audit.both() == []


@pytest.mark.parametrize("how", ["instances", "fork", "spawn", "split"])
def test_a_driver_that_runs_one_seed_twice_stops_and_only_then(pypi, how):
    def outcome(*seeds, options=()):
        line = [
            "parstream",
            "lammps",
            *options,
            sys.executable,
            Path(__file__).with_name("driver.py"),
        ]
        result = run(*line, how, *seeds, ranks=2 * (how == "split"), timeout=100, status=None)
        return result.returncode != 0, refusals(result.stderr)

    assert outcome(5, 5) == (True, [("velocity", "velocity")])
    assert outcome(5, 6) == outcome(5, 5, options=allow("velocity", "langevin")) == (False, [])


DEPOSIT = "region all block 0 4 0 4 0 4\nfix add all deposit 100 1 5 12345 region all\n"
CORRECT = {
    "stages": loop(f"{bath()}run 3\nunfix bath"),
    "a run of no steps": loop(f"{bath()}velocity all create 1 5\nrun 0\nunfix bath"),
    "groups": "group a id 1:9\nvelocity a create 1 5\nvelocity all create 1 5 sum yes\nrun 3",
    "at rest": bath() + loop("velocity all create 0 5\nrun 3"),
    "no draw": loop(f"clear\n{SYSTEM}{STILL}fix add all evaporate 99 1 box 777\nrun 1"),
    "twins": "fix gas all gcmc 1 20 0 1 777 1 0 0.5 pressure 0.3\nrun 3\nrun 3",
    "restarts": STILL + loop(f"{DEPOSIT}{CSVR}run 10\nwrite_restart r\nclear\nread_restart r"),
}


def test_what_replays_nothing_goes_on(pypi):
    script = "".join(
        f"clear\n{SYSTEM}{MELT}".replace("create 1 5", f"create 1 {k + 9}")
        + text.replace("777", f"77{k}").replace(" 1 5", f" 1 5{k}").replace("again", f"again{k}")
        + "\n"
        for k, text in enumerate(CORRECT.values())
    )
    assert pypi.run(script, system="").stderr == ""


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
    assert "nothing in this run depended" in build.run(script, replica(4), status=2).stderr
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

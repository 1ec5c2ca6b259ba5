"""What is a finding and what is not, with its cause and its places."""

import sys

import pytest
from auditing import RANKS, START, UNGUARDED
from support import ROOT, blocks, needs, python
from worker_scripts import REPEATS, script


@pytest.mark.parametrize(
    ("body", "findings"),
    [
        ("rng.random(); b = Stream.for_rank(12345, 0); b.skip(3); b.random()", []),
        ("rng.random(); b = Stream.for_rank(12345, 0); b.skip(2); b.random()", [("moved", 1)]),
        ("rng.random(9); Ranmar(12345).random_raw(2)", [("made twice", 6)]),
        ("rng.spawn(1)[0].random(); Stream(12345).spawn(1)[0].ranmar()", [("made twice", 1)]),
        ("rng.save('f'); rng.random(5); Stream.load('f').random(9)", [("loaded twice", 15)]),
        ("b = copy.deepcopy(rng); rng.gamma(2); b.ranmar()", [("copy", 1)]),
        ("b = allow_repeats(copy.deepcopy(rng)); rng.random(); b.skip(1); b.random()", []),
        ("allow_repeats(rng); [copy.deepcopy(rng).spawn(1)[0].random() for _ in range(2)]", []),
        (
            "Ranmar(12345).jumped().random_raw(); Stream.for_rank(12345, 1).ranmar(2)",
            [("moved", 2)],
        ),
        ("rng.random(); rng.shared.random(); Stream(12345).shared.random()", [("made twice", 3)]),
        ("rng.shared.random(), Stream.from_json(rng.to_json()).shared.random()", []),
        (
            "s = rng.shared; t = rng.to_json(); s.random(), Stream.from_json(t).shared.ranmar()",
            [("loaded twice", 1)],
        ),
        ("[part.random(999) for part in (*rng.threads(3), *rng.split(2), *rng.spawn(2), rng)]", []),
        (
            "parstream.Random(rng).random(); parstream.lammps.RanMars(12345).uniform()",
            [("made twice", 1)],
        ),
        (
            "a = Ranmar(1).advance(-6); a.random_raw(4); Ranmar(1).advance(-1).random_raw()",
            [("moved", 3)],
        ),
        (
            "a, b = (Stream.for_rank(1, k, block_length=99) for k in (0, 1)); b.ranmar(9)\n"
            "try: a.gamma(2, size=100)\n"
            "except parstream.BlockExhaustedError: Ranmar(1).random_raw(9)",
            [],
        ),
        pytest.param(
            "import numba; f = numba.njit(lambda r: r.random() + r.random())\n"
            "f(rng); rng.skip(3); f(rng); Ranmar(12345).advance(5).random_raw(2)",
            [("moved", 2), ("moved", 1)],
            marks=needs("numba"),
        ),
    ],
)
def test_streams(audit, body, findings):
    assert audit.python(START + body).both() == findings


def test_both_places_are_shown_and_can_be_allowed(audit):
    audit.python(START + "rng.random(9999)\nb = Stream.for_rank(12345, 0)\n\nb.gamma(2, size=999)")
    (finding,) = audit.verdict()["findings"]
    assert finding["first"]["place"] == "main.py:4 (made at main.py:3)"
    assert finding["again"]["place"] == "main.py:7 (made at main.py:5)"
    for name, count in {"main.py:5": 0, "main.py": 0, "ain.py": 1, "main.py:": 1}.items():
        assert len(audit.findings(name)) == count


def unguarded(body):
    return script(body).replace("\n\nrng =", f"\n{UNGUARDED}\nrng =")


@pytest.mark.parametrize("body", REPEATS)
def test_what_the_guard_of_copies_stops(audit, body):
    assert audit.python(unguarded(body)).findings()


def test_workers_that_import_one_stream(audit):
    audit.python(unguarded("[pool('spawn', 1).submit(draw_global, 0).result() for _ in range(2)]"))
    assert audit.both() == [("made in each worker", 3)]


@pytest.mark.parametrize(
    "body",
    [
        "forked(lambda k: rng.shared.random())",
        "rng.shared.random; forked(lambda k: rng.shared.random(), 1); rng.shared.random()",
        "list(pool('spawn').map(draw, [rng.shared] * 2))",
    ],
)
def test_a_rank_may_not_have_its_shared_numbers_twice_through_workers(audit, body):
    assert [draws for _, draws in audit.python(script(body)).findings()] == [3]


@pytest.mark.parametrize(
    "outer",
    [{}, {"SLURM_PROCID": "0"}, {"SLURM_PROCID": "1", "SLURM_STEP_NUM_TASKS": "2"}],
    ids=["alone", "in a batch script", "one for each node"],
)
def test_the_ranks_of_torchrun_may_have_them(audit, outer):
    (audit.home / "main.py").write_text(START + "rng.shared.random(10)")
    launch = "for r in 0 1 2; do RANK=$r WORLD_SIZE=3 python main.py & done; wait"
    assert audit.run("sh", "-c", launch, env=outer).both() == []


@pytest.mark.parametrize(
    ("body", "findings"),
    [
        ("rng.random(5)", [("same block", 15)]),
        ("copy.deepcopy(rng).random()", [("same block", 3)]),
        ("world.bcast(Stream(1)).random()", [("copy", 3)]),
        ("Stream(1).shared.spawn(1)[0].random()", [("same block", 3)]),
        (
            "[Stream(1, world.Split(k)).ranmar() for k in (world.rank // 2, world.rank % 2)]",
            [("made twice", 1), ("same block", 1)],
        ),
        ("Stream(1, world.Split(world.rank % 2), job=0).shared.random()", [("same block", 3)]),
        ("Stream(1, world.Split(k := world.rank % 2), job=k).shared.random()", []),
        (
            "Stream(1).save('f'); Stream.load('f', world.Split(world.rank % 2), "
            "job=0).shared.ranmar()",
            [("same block", 1)],
        ),
        ("Stream(1).shared.random(1 + (world.rank == 2))", [("out of step", 3)]),
        (
            "rng = Stream(1)\n"
            "for step in range(9):\n"
            "    rng.random(), rng.shared.random(), rng.noise('a').normal(step, [world.rank])\n"
            "    rng = world.sendrecv(rng, world.rank ^ 1)",
            [],
        ),
    ],
)
def test_ranks(audit, body, findings):
    assert sorted(audit.python(RANKS + body, ranks=4).both()) == findings
    if body == "rng.random(5)":
        (finding,) = audit.verdict()["findings"]
        assert {*finding["first"]["ranks"], *finding["again"]["ranks"]} == {0, 1, 2, 3}


LEG = (
    START
    + """import os, signal, sys
if sys.argv[1] == "load": rng = Stream.load("f")
noise = rng.noise("b", 3)
{}
"""
)
FIRST = "rng.random(), rng.shared.random(), [noise.normal(s, range(10)) for s in range(5)]"


@pytest.mark.parametrize(
    ("start", "body", "findings"),
    [
        ("load", "rng.random(), rng.shared.random(), noise.normal(5, [1])", []),
        ("seed", "rng.random(9)", [("rerun", 3)]),
        ("seed", "rng.shared.random(9)", [("rerun", 3)]),
        ("load", "noise.normal(2, range(10))", [("steps again", 30)]),
        ("load", "noise.normal(4, range(10))", [("one step again", 30)]),
    ],
)
def test_a_second_leg(audit, start, body, findings):
    audit.python(LEG.format(FIRST + "; rng.save('f')"), "seed")
    assert audit.python(LEG.format(body), start).both() == findings


@pytest.mark.parametrize(
    ("load", "expected"),
    [
        ("rng = Stream.load('f')", []),
        ("rng.bit_generator.state = Stream.load('f').bit_generator.state", []),
        ("rng, built = Stream.load('f'), rng; rng.random(); built.random()", [("rerun", 30)]),
    ],
)
def test_a_restart_may_build_its_system_before_it_loads(audit, load, expected):
    code = "rng.random(9)\n{}\nrng.random(99); rng.save('f')"
    audit.python(START + code.format("")).python(START + code.format(load))
    assert audit.both() == expected
    assert audit.verdict()["set_up_draws"] == str(27 * (not expected))


def test_a_skip_from_the_seed_in_each_run_is_not_blamed_on_a_checkpoint(audit):
    code = START + "rng.skip(99); rng.random()"
    assert audit.python(code).python(code).both() == [("rerun", 3)]


def test_a_second_launch_in_one_leg(audit):
    (audit.home / "main.py").write_text(LEG.format("rng.shared.random(), noise.normal(0, [1, 2])"))
    audit.run("sh", "-c", "python main.py seed && python main.py seed")
    assert audit.both() == [("steps again", 6), ("rerun", 3)]


KILL = "os.kill(os.getpid(), 9)"
SAVES = "[(rng.random(9), rng.save('f')) for _ in range(3)]; "


@pytest.mark.parametrize(
    ("first", "expected"),
    [
        ("rng.save('f'); [rng.random() for _ in range(7)]", ("old checkpoint", 21)),
        (f"rng.save('f'); [rng.random() for _ in range(7)]; {KILL}", ("after a kill?", 21)),
        (SAVES + "rng.random(9)", ("redone?", 27)),
        (SAVES + "rng.random(10)", ("old checkpoint", 30)),
        (SAVES + f"rng.random(50); {KILL}", ("after a kill?", 150)),
        (SAVES + "rng.random(9); rng.save('g')", ("old checkpoint", 27)),
        (SAVES + f"rng.random(9); rng.to_json(); {KILL}", ("after a kill?", 27)),
        (SAVES + f"[(rng.random(9), rng.save('g')) for _ in 'ab']; {KILL}", ("old checkpoint", 54)),
        (
            "[(rng.skip(9), rng.random(), rng.save('f')) for _ in 'ab']; rng.random()",
            ("redone?", 3),
        ),
        (
            "[(rng.shared.random(), rng.save('f')) for _ in 'ab']; rng.shared.ranmar()",
            ("redone?", 1),
        ),
        (f"rng.save('f'); rng.spawn(1)[0].random(); {KILL}", ("after a kill?", 3)),
    ],
)
def test_work_past_the_checkpoint_is_counted_exactly(audit, first, expected):
    audit.python(LEG.format(first), "seed", status=None)
    second = "rng.random(99), rng.shared.random(), rng.spawn(1)[0].random()"
    assert audit.python(LEG.format(second), "load").both() == [expected]
    assert audit.verdict()["incomplete"] == (KILL in first)


def test_a_killed_run_that_starts_again_from_its_seed_is_a_finding(audit):
    audit.python(LEG.format(f"{FIRST}; rng.spawn(1)[0].ranmar(); {KILL}"), "seed", status=None)
    audit.python(LEG.format(f"{FIRST}; rng.spawn(1)[0].ranmar()"), "seed")
    assert (sorted({kind for kind, _ in audit.findings()}), audit.questions()) == (
        ["rerun", "steps again"],
        [],
    )


def test_the_point_that_a_leg_loaded_is_a_checkpoint_too(audit):
    audit.python(LEG.format("rng.random(), rng.save('f')"), "seed")
    audit.python(LEG.format("rng.random(9), rng.save('f'), rng.random(4)"), "load")
    assert audit.python(LEG.format("rng.random(9)"), "load").both() == [("redone?", 12)]


def test_the_numbers_and_the_journal_do_not_depend_on_the_draws(audit):
    code = (
        START
        + """import ctypes, sys
noise = rng.noise("b", 3)
library, total = ctypes.CDLL(parstream.get_include() + "/../lib/libparstream.so"), 0
for step in range(int(sys.argv[1])):
    total += rng.random() + rng.ranmar() + rng.gamma(2) + rng.normal(size=600).sum()
    total += rng.threads(2)[1].random() + rng.noise("a").normal(step, step % 7)[0]
    total += noise.normal(step * step, rng.integers(100, size=5)).sum()
    total += noise.normal(step % 3, [step % 5]).sum() + len(rng.to_json())
    with rng.lend() as pointer: library.parstream_next_normal(pointer)
print(total, rng.consumed)
"""
    )
    small = audit.python(code, 500).size()
    assert audit.python(code, 5000).size() < 1.1 * small
    assert audit.result.stdout == python(code, 5000).stdout


def test_only_generators_can_be_allowed():
    from parstream import allow_repeats

    with pytest.raises(TypeError, match="not 5: pass the generator"):
        allow_repeats(5)


@pytest.mark.parametrize(
    "words",
    [
        ["pi.py"],
        ["threads.py"],
        ["dpd.py"],
        ["random_walk.py", "--sweeps", 2],
        pytest.param(["kinetic.py"], marks=needs("numba")),
        pytest.param(["ase_langevin.py"], marks=needs("ase")),
        pytest.param(["lammps_langevin.py"], marks=needs("lammps")),
    ],
    ids=lambda words: words[0],
)
def test_the_examples_are_clean(audit, words):
    audit.run(sys.executable, ROOT / "examples" / words[0], *words[1:], ranks=2)
    assert audit.both() == []


def test_the_restarted_fluid_is_clean(audit):
    program = [sys.executable, ROOT / "examples" / "lj_fluid.py", "--checkpoint", "state"]
    audit.run(*program, "--steps", 100).run(*program, "--steps", 150, ranks=2)
    assert ("resumed" in audit.result.stdout, audit.both()) == (True, [])


def test_the_tutorial_is_clean(audit):
    *_, restartable, by_name = blocks(ROOT / "docs" / "tutorial.md", "python")
    audit.python(by_name, ranks=2)
    audit.python(restartable, 500, ranks=2).python(restartable, 1000, ranks=2)
    assert (audit.both(), audit.verdict()["draws"]) == ([], str(2 * 3 * 10**6))

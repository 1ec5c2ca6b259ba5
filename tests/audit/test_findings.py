"""What is a finding and what is not, with its cause and its places."""

import sys

import pytest
from support import ROOT, blocks, needs, python
from worker_scripts import REPEATS, script

START = """import copy, pickle, threading, numpy as np, parstream
from parstream import Ranmar, Stream, allow_repeats
rng = Stream.for_rank(12345, 0)
"""
FIELD = "noise = rng.field(100, 3)\n"
STEPS = "[noise.normal(step, {}) for step in {}]\n".format
ALL = "range(100)"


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
        (
            "rng.bit_generator.jumped().random_raw(); Stream.for_rank(12345, 1).ranmar(2)",
            [("moved", 2)],
        ),
        ("rng.random(); rng.shared.random(); Stream(12345).shared.random()", []),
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
    assert audit.python(START + body).findings() == findings


@pytest.mark.parametrize(
    ("body", "findings"),
    [
        (STEPS(ALL, "range(50)") + STEPS(ALL, "range(50, 99)"), []),
        (STEPS(ALL, "range(50)") + STEPS("range(10)", "range(40, 99)"), [("steps again", 900)]),
        (STEPS(ALL, "range(50)") + "allow_repeats(noise)\n" + STEPS(ALL, "range(50)"), []),
        (STEPS(ALL, "[1, 1, 2, 2]") + STEPS("[5, 70, 3]", "[2, 3]"), []),
        (STEPS(ALL, "range(0, 50, 2)") + STEPS(ALL, "range(1, 50, 2)"), []),
        (STEPS("range(50)", "range(50)") + STEPS("range(50, 99)", "range(50)"), []),
        (STEPS("[8, 2, 4]", "range(50)") + STEPS("[9, 1, 3]", "range(50)"), []),
        (
            "order = rng.permutation([(s, k) for s in range(9) for k in range(9)])\n"
            "[noise.normal(s, range(10 * k, 10 * k + 10)) for s, k in order]",
            [],
        ),
        (
            "other = rng.field(100, 3)\n"
            "for s in range(30): noise.normal(s, [1, 9, 4]), other.normal(s, [2, 3, 8])",
            [],
        ),
        (
            f"for s in range(5): noise.normal(s, {ALL}), noise.random(s, {ALL})",
            [("same channel", 4500)],
        ),
        (f"noise.normal(0, {ALL}); rng.field(200).normal(1, range(200))", [("other shape", 300)]),
        (f"noise.normal(0, {ALL}); rng.field(300).normal(1, range(200))", []),
        (
            "noise.normal(0, [1, 2]); [noise.pair_normal(step, [1], [2]) for step in (1, 0)]",
            [],
        ),
        (
            f"ts = [threading.Thread(target=noise.normal, args=(s, {ALL})) for s in (1, 1)]\n"
            f"noise.normal(1, {ALL}), noise.normal(2, {ALL}), [t.start() for t in ts]",
            [],
        ),
        (
            "wide = Stream.for_rank(1, 0, block_length=2**75).field(1)\n"
            "[wide.normal(step, [0]) for step in (5, 2**64 + 9, 2**64 + 5)]",
            [],
        ),
    ],
)
def test_fields(audit, body, findings):
    assert audit.python(START + FIELD + body).findings() == findings


NAMED = "noise = rng.noise('a', 3)\n"


@pytest.mark.parametrize(
    ("body", "findings"),
    [
        (2 * STEPS(ALL, "range(50)"), [("steps again", 15000)]),
        ("[rng.noise('a', 3).normal(s, i) for s in range(99) for i in (7, 2**63, 3)]", []),
        ("[noise.pair_normal(s, *p) for p in ((1, 5), (2, 3), (1, 4)) for s in range(9)]", []),
        (2 * "[noise.pair_normal(s, [1, 2], 9) for s in range(20)]\n", [("steps again", 120)]),
        (
            "[m(s, 1) for m in (noise.words, noise.random, rng.noise('b').words) for s in (0, 1)]",
            [],
        ),
        ("noise.normal(0, 1), rng.noise('a', 2).normal(0, 1)", [("same channel", 2)]),
        (STEPS(ALL, "range(5)") + "allow_repeats(noise)\n" + STEPS(ALL, "range(5)"), []),
        pytest.param(
            "import numba; f = numba.njit(lambda n: [n.normal(s, 4) for s in range(9)])\n"
            "f(noise), f(noise)",
            [("steps again", 27)],
            marks=needs("numba"),
        ),
    ],
)
def test_noise_by_name(audit, body, findings):
    assert audit.python(START + NAMED + body).findings() == findings


def test_a_name_across_legs_on_other_ranks(audit):
    code = RANKS + "import sys; noise = Stream(1).noise('a', 3)\n"
    code += (
        "ids = np.array_split(np.random.default_rng(1).permutation(50), world.size)[world.rank]\n"
    )
    code += STEPS("ids", "range(*map(int, sys.argv[1:]))")
    assert audit.python(code, 0, 30, ranks=2).python(code, 30, 60, ranks=3).findings() == []
    assert audit.python(code, 0, 20).findings() == [("steps again", 3000)]


def test_scattered_ids_give_a_bound(audit):
    audit.python(START + FIELD + 2 * STEPS("rng.permutation(100)[:40]", "range(50)"))
    (finding,) = audit.verdict()["findings"]
    assert (finding["exact"], finding["steps"]) == (False, ["0", "49"])
    assert 50 * 40 * 9 <= int(finding["draws"]) < 50 * 50 * 9


def test_both_places_are_shown_and_can_be_allowed(audit):
    audit.python(START + "rng.random(9999)\nb = Stream.for_rank(12345, 0)\n\nb.gamma(2, size=999)")
    (finding,) = audit.verdict()["findings"]
    assert finding["first"]["place"] == "main.py:4 (made at main.py:3)"
    assert finding["again"]["place"] == "main.py:7 (made at main.py:5)"
    for name, count in {"main.py:5": 0, "main.py": 0, "ain.py": 1, "main.py:": 1}.items():
        assert len(audit.findings(name)) == count


@pytest.mark.parametrize("body", REPEATS)
def test_what_the_guard_of_copies_reports(audit, body):
    assert audit.python(script(body)).findings()


def test_workers_that_import_one_stream(audit):
    audit.python(script("[pool('spawn', 1).submit(draw_global, 0).result() for _ in range(2)]"))
    assert audit.findings() == [("made in each worker", 3)]


def test_workers_may_have_equal_shared_numbers_and_fields(audit):
    body = """
        forked(lambda k: (rng.shared.random(), rng.field(5).normal(0, [1])))
        for method in ("fork", "spawn"): list(pool(method).map(draw, [rng.shared] * 3))
        rng.shared.random(5)
    """
    assert audit.python(script(body)).findings() == []
    assert audit.verdict()["incomplete"] >= 3


RANKS = START + "from mpi4py import MPI\nworld = MPI.COMM_WORLD\n"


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
        ("Stream(1).shared.random(1 + (world.rank == 2))", [("out of step", 3)]),
        (
            "rng = Stream(1)\n"
            "for step in range(9):\n"
            "    rng.random(), rng.shared.random(), rng.field(9).normal(step, range(9))\n"
            "    rng = world.sendrecv(rng, world.rank ^ 1)",
            [],
        ),
    ],
)
def test_ranks(audit, body, findings):
    assert sorted(audit.python(RANKS + body, ranks=4).findings()) == findings
    if body == "rng.random(5)":
        (finding,) = audit.verdict()["findings"]
        assert {*finding["first"]["ranks"], *finding["again"]["ranks"]} == {0, 1, 2, 3}


LEG = (
    START
    + """import os, signal, sys
if sys.argv[1] == "load": rng = Stream.load("f")
noise = rng.field(10)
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
    assert audit.python(LEG.format(body), start).findings() == findings


def test_a_second_launch_in_one_leg(audit):
    (audit.home / "main.py").write_text(LEG.format("rng.shared.random(), noise.normal(0, [1, 2])"))
    audit.run("sh", "-c", "python main.py seed && python main.py seed")
    assert audit.findings() == [("steps again", 6), ("rerun", 3)]


@pytest.mark.parametrize(
    ("end", "cause"), [("", "old checkpoint"), ("os.kill(os.getpid(), 9)", "after a kill")]
)
def test_work_past_the_checkpoint_is_exact_even_after_a_kill(audit, end, cause):
    first = f"rng.save('f'); [rng.random() for _ in range(7)]; {end}"
    audit.python(LEG.format(first), "seed", status=None)
    assert audit.python(LEG.format("rng.random(99)"), "load").findings() == [(cause, 21)]
    assert audit.verdict()["incomplete"] == bool(end)


def test_the_numbers_and_the_journal_do_not_depend_on_the_draws(audit):
    code = (
        START
        + FIELD
        + """import ctypes, sys
library, total = ctypes.CDLL(parstream.get_include() + "/../lib/libparstream.so"), 0
for step in range(int(sys.argv[1])):
    total += rng.random() + rng.ranmar() + rng.gamma(2) + rng.normal(size=600).sum()
    total += rng.threads(2)[1].random() + rng.noise("a").normal(step, step % 7)[0]
    total += noise.normal(step * step, rng.integers(100, size=5)).sum()
    with rng.lend() as pointer: library.parstream_next_normal(pointer)
print(total, rng.consumed)
"""
    )
    small = audit.python(code, 20).size()
    assert audit.python(code, 2000).size() == small
    assert audit.result.stdout == python(code, 2000).stdout


def test_only_generators_can_be_allowed():
    from parstream import allow_repeats

    with pytest.raises(TypeError, match="not 5: pass the Stream"):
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
    assert audit.findings() == []


def test_the_restarted_fluid_is_clean(audit):
    program = [sys.executable, ROOT / "examples" / "lj_fluid.py", "--checkpoint", "state"]
    audit.run(*program, "--steps", 100).run(*program, "--steps", 150, ranks=2)
    assert ("resumed" in audit.result.stdout, audit.findings()) == (True, [])


def test_the_tutorial_is_clean(audit):
    *_, restartable, by_name = blocks(ROOT / "docs" / "tutorial.md", "python")
    audit.python(by_name, ranks=2)
    audit.python(restartable, 500, ranks=2).python(restartable, 1000, ranks=2)
    assert (audit.findings(), audit.verdict()["draws"]) == ([], str(2 * 3 * 10**6))

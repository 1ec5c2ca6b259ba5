"""The verdict on noises, which are read by step and id."""

import pytest
from auditing import RANKS, START, about
from support import needs

NAMED = "noise = rng.noise('a', 3)\n"
STEPS = "[noise.normal(step, {}) for step in {}]\n".format
ALL = "range(100)"


@pytest.mark.parametrize(
    ("body", "findings"),
    [
        (STEPS(ALL, "range(50)") + STEPS(ALL, "range(50, 99)"), []),
        (
            STEPS(ALL, "range(50)") + STEPS("range(10)", "range(40, 99)"),
            [("steps again", pytest.approx(300, rel=0.9))],
        ),
        (STEPS(ALL, "range(50)") + "allow_repeats(noise)\n" + STEPS(ALL, "range(50)"), []),
        (STEPS(ALL, "[1, 1, 2, 2]") + STEPS("[5, 70, 3]", "[3, 4]"), [("read twice?", 600)]),
        (STEPS(ALL, "range(0, 50, 2)") + STEPS(ALL, "range(1, 50, 2)"), []),
        (STEPS("range(50)", "range(50)") + STEPS("range(50, 99)", "range(50)"), []),
        (STEPS("[8, 2, 4]", "range(50)") + STEPS("[9, 1, 3]", "range(50)"), []),
        (
            "order = rng.permutation([(s, k) for s in range(9) for k in range(9)])\n"
            "[noise.normal(s, range(10 * k, 10 * k + 10)) for s, k in order]",
            [],
        ),
        (
            "other = rng.noise('a', 3)\n"
            "for s in range(30): noise.normal(s, [1, 9, 4]), other.normal(s, [2, 3, 8])",
            [],
        ),
        (
            "noise.normal(0, [1, 2]); [noise.pair_normal(step, [1], [2]) for step in (1, 0)]",
            [],
        ),
        (
            f"ts = [threading.Thread(target=noise.normal, args=(s, {ALL})) for s in (1, 3)]\n"
            f"noise.normal(1, {ALL}), noise.normal(2, {ALL}), [t.start() for t in ts]",
            [("read twice?", 300)],
        ),
        (2 * STEPS(ALL, "range(50)"), [("steps again", about(15000))]),
        ("[rng.noise('a', 3).normal(s, i) for s in range(99) for i in (7, 2**63, 3)]", []),
        ("[noise.pair_normal(s, *p) for p in ((1, 5), (2, 3), (1, 4)) for s in range(9)]", []),
        (2 * "[noise.pair_normal(s, [1, 2], 9) for s in range(20)]\n", [("steps again", 120)]),
        (
            "[m(s, 1) for m in (noise.words, noise.random, rng.noise('b').words) for s in (0, 1)]",
            [],
        ),
        ("noise.normal(0, 1), rng.noise('a', 2).normal(0, 1)", [("same channel?", 2)]),
        (STEPS("5", "[0] * 1000"), [("read twice?", 3)]),
        ("noise.normal(0, [7, 8, 7])", [("read twice?", 3)]),
        ("noise.pair_normal(0, [1, 2], [2, 1])", []),
        ("noise.pair_normal(0, [1, 2, 1], [2, 1, 2])", [("read twice?", 3)]),
        ("[noise.pair_normal(s, 1, 2) for s in (0, 1, 0)]", [("steps again", 3)]),
        (
            "ids = np.arange(128).reshape(4, 32)\n"
            "[noise.normal(s, ids[batch]) for batch in ([0, 2], [1, 3]) for s in range(20)]",
            [],
        ),
        (
            "for s in range(50):\n"
            "    [noise.normal(4 * s + t, [0, 1, 5]) for t in range(4)], noise.normal(4 * s, 2)",
            [],
        ),
        (
            "clock = np.zeros(50, int)\n"
            "for i in rng.integers(50, size=3000): noise.random(clock[i], [i]); clock[i] += 1",
            [],
        ),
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
    assert audit.python(START + NAMED + body).both() == findings


def test_a_name_across_legs_on_other_ranks(audit):
    code = RANKS + "import sys; noise = Stream(1).noise('a', 3)\n"
    code += (
        "ids = np.array_split(np.random.default_rng(1).permutation(50), world.size)[world.rank]\n"
    )
    code += STEPS("ids", "range(*map(int, sys.argv[1:]))")
    assert audit.python(code, 0, 30, ranks=2).python(code, 30, 60, ranks=3).both() == []
    assert audit.python(code, 0, 20).both() == [("steps again", about(3000))]


@pytest.mark.parametrize(
    ("ids", "halves", "reads"),
    [
        ("range(1000)", 1, 2),
        ("range(r, 2000, 2)", 2, 2),
        ("range(900 * r, 900 * r + 1100)", 1, 1.1),
    ],
    ids=["local ids", "two half-steps", "ghost atoms"],
)
def test_values_that_are_read_twice_at_once_are_a_question(audit, ids, halves, reads):
    body = STEPS(ids, f"np.repeat(range(300), {halves})")
    audit.python(f"{RANKS}{NAMED}r = world.rank\n{body}", ranks=2)
    verdict = audit.verdict()
    (question,) = verdict["questions"]
    assert (verdict["verdict"], verdict["ok"], question["kind"]) == ("check", True, "read twice")
    assert question["reads"] == pytest.approx(reads, abs=0.07)
    assert (900 <= int(question["witness"]["ids"][0]) < 1100) or reads == 2
    assert audit.verdict("main.py")["verdict"] == "ok"


LONG = (
    START
    + NAMED
    + """import os, sys
order = np.random.default_rng(len(sys.argv[1]))
for step in eval(sys.argv[1]):
    if step % 50 == 0 and sys.argv[2:]: rng.to_json()
    for part in np.array_split(order.permutation(300) * 7, 2): noise.normal(step, part)
if "killed" in sys.argv: os.kill(os.getpid(), 9)
"""
)


@pytest.mark.parametrize(
    ("steps", "witnessed"),
    [
        ("[*range(3), *range(9000)]", range(3)),
        ("[*range(5000), *range(4998, 9000)]", range(4998, 5000)),
    ],
    ids=["a short equilibration", "a rollback"],
)
def test_a_few_steps_among_many_are_found_where_a_run_goes_back(audit, steps, witnessed):
    (finding,) = audit.python(LONG, steps).verdict()["findings"]
    assert (int(finding["witness"]["step"]) in witnessed, finding["exact"]) == (True, False)


@pytest.mark.parametrize(
    ("words", "start", "kind"),
    [
        ([], 5009, "one step again"),
        ([], 5000, "steps again"),
        (["saves"], 5000, "redone?"),
        (["saves"], 4000, "steps again"),
        (["saves", "killed"], 5000, "after a kill?"),
        (["saves"], 5010, None),
    ],
)
def test_and_where_one_run_follows_another(audit, words, start, kind):
    audit.python(LONG, "range(5010)", *words, status=None).python(LONG, f"range({start}, 10000)")
    assert [name for name, _ in audit.both()][:1] == [kind] * bool(kind)


def test_a_wrapper_is_told_apart_by_its_callers(audit):
    body = """def kick(step): return noise.normal(step, range(9))
def probe(): kick(0)
def run():
    for step in range(9): kick(step)
run()
probe()
"""
    (finding,) = audit.python(START + NAMED + body).verdict()["findings"]
    assert (finding["first"]["callers"], finding["again"]["callers"]) == (
        ["main.py:8", "main.py:9"],
        ["main.py:6", "main.py:10"],
    )
    assert audit.both("main.py:6") == []
    assert audit.python(START + NAMED + body).findings("main.py:6") == [("steps again", 243)]


@pytest.mark.parametrize(
    ("calls", "kinds"),
    [
        ("for k in range(0, 300, 100): kicks.normal(block(k, 100), ids)", []),
        ("for k in range(0, 300, 100): kicks.normal(block(k, 101), ids)", ["steps again"]),
        ("for k in range(9): [kicks.pair_normal(k + ids % 3, ids, 99) for _ in 'ab']", []),
        ("kicks.normal([1, 2, 1], 7, dtype='f4')", ["read twice?"]),
    ],
)
def test_arrays_of_steps(audit, calls, kinds):
    code = "kicks, ids = rng.noise('a'), np.arange(50)\n"
    code += "block = lambda first, count: np.arange(first, first + count)[:, None]\n"
    assert [kind for kind, _ in audit.python(START + code + calls).both()] == kinds


@pytest.mark.parametrize(
    ("ids", "repeated"),
    [
        ("[*range(20_000)]", 0),
        ("[*range(20_000), 12_345]", 1),
        ("[*range(0, 9000, 2), *range(1, 9000, 2)]", 0),
        ("[*range(0, 9000, 2), *range(0, 9000, 3)]", 1500),
        ("[*np.random.default_rng(1).permutation(10**6)[:9000] + 8, 7, 7]", 1),
    ],
)
def test_a_generator_that_is_made_twice_is_found_among_many(audit, ids, repeated):
    audit.python(START + f"noise = rng.noise('a')\nfor id in {ids}: noise.generator(5, id)")
    assert audit.both() == [("generator twice", repeated)] * bool(repeated)


def test_generators_on_ranks_and_in_legs(audit):
    code = RANKS + "noise = rng.noise('a')\nfor id in range({}): noise.generator({}, id)"
    audit.python(code.format("5000 * world.rank, 5000 * world.rank + 5001", 0), ranks=2)
    (finding,) = audit.verdict()["findings"]
    assert (finding["draws"], finding["witness"]) == ("1", {"step": "0", "ids": ["5000"]})
    assert audit.both(("all-ranks", "main.py")) == []
    audit.python(code.format(5000, 1)).python(code.format(5000, 1))
    assert audit.findings(("all-ranks", "main.py")) == [("steps again", about(5000))]

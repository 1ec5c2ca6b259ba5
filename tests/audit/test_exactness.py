"""The verdict against a brute-force count of the positions that random programs drew."""

import dataclasses
import random
import re
import runpy
import subprocess
import sys
from collections import Counter, defaultdict
from operator import itemgetter
from pathlib import Path

import pytest
from auditing import Audit, quietly
from hypothesis import given
from hypothesis import strategies as st
from support import needs_program, run, started

from parstream._audit.judge import judge
from parstream._audit.judge.format1 import draws_in, repeats_with_ranges
from parstream._audit.judge.overlaps import common_part, overlaps
from parstream._audit.judge.repeats import grouped
from parstream._audit.read.folder import read_folder
from parstream._audit.read.generators import OURS
from parstream._audit.read.records import Process, Steps, Stretch
from parstream._math import ranpark

HERE = Path(__file__).parent
LEGS, PROGRAMS, RANKS, Truth = itemgetter("LEGS", "PROGRAMS", "RANKS", "Truth")(
    runpy.run_path(str(HERE / "random_noises.py"))
)


def repeated(times):
    return sum(count > 1 for count in times.values())


def common_parts(found):
    found = dataclasses.replace(found, samples=[], steps=[])
    repeats = (repeat for case in judge(found, quietly).cases for repeat in case.repeats)
    return [repeat.common for repeat in repeats if repeat.again.generator is OURS]


def length_of(stretches):
    return len({(s.sequence, at) for s in stretches for at in range(s.start, s.end)})


def test_random_programs_in_python(audit):
    times = defaultdict(Counter)
    for leg in (1, 2):
        audit.run(sys.executable, HERE / "random_programs.py", leg)
        for line in audit.result.stdout.splitlines():
            number, start, end = map(int, line.split())
            times[number].update(range(start, end))
    found = read_folder(audit.folder, quietly)
    assert found.problems == []
    assert sum(s.end - s.start for s in found.stretches) == sum(t.total() for t in times.values())
    lines = {key: text.partition("\x1f")[0] for key, text in found.texts.items()}
    programs = grouped(common_parts(found), lambda part: lines[part.place])
    counts = {lines[parts[0].place]: length_of(parts) for parts in programs}
    assert counts == {f"program {k}:1": n for k in times if (n := repeated(times[k]))}
    assert 40 < len(counts) < len(times) - 20


def test_random_programs_with_noises_and_shared_streams_on_several_ranks(audit):
    for leg in LEGS:
        audit.run(sys.executable, HERE / "random_noises.py", leg, ranks=RANKS)
    verdict, said = audit.verdict(), defaultdict(list)
    assert verdict["problems"] == []
    for key in ("findings", "questions"):
        for item in verdict[key]:
            said[int(re.match(r"program (\d+):", item["again"]["place"])[1])].append((key, item))
    outcomes = Counter()
    for number in range(PROGRAMS):
        truth = Truth(number)
        for key, item in said[number]:
            if witness := item["witness"]:
                value = int(witness["step"]), tuple(map(int, witness["ids"]))
                assert value in (truth.gone_back if key == "findings" else truth.at_once), number
            else:
                assert (key, truth.is_shared_twice or truth.is_out_of_step) == ("findings", True)
        keys = {key for key, _ in said[number]}
        if truth.is_shared_twice or truth.must_be_seen(truth.gone_back):
            assert "findings" in keys, number
        if truth.must_be_seen(truth.at_once | truth.gone_back):
            assert keys, number
        outcomes[min(keys, default="ok")] += 1
    assert min(outcomes[key] for key in ("ok", "findings", "questions")) > PROGRAMS // 10


@pytest.fixture(scope="module")
def obey(tmp_path_factory):
    path = tmp_path_factory.mktemp("obey") / "obey"
    flags = run("parstream", "config", "--cflags", "--libs").stdout.split()
    run("cc", "-O2", "-Wall", "-Wextra", "-Werror", HERE / "obey.c", *flags, "-o", path)

    def call(audit, orders, is_audited=True):
        options = {"cwd": audit.home, "env": audit.begin() if is_audited else {}}
        with started(path, stdin=subprocess.PIPE, **options) as process:
            lines = process.communicate(orders, timeout=100)[0].splitlines()
        assert process.returncode == 0
        return [range(*map(int, line.split())) for line in lines]

    return call


@needs_program("cc")
def test_random_programs_in_c(obey, tmp_path):
    clean = 0
    for number in range(120):
        (home := tmp_path / str(number)).mkdir()
        audit, choose, times = Audit(home), random.Random(number), Counter()
        for leg in range(3):
            orders = [f"s {i} {3000 * (8 * leg + i)}" for i in range(8)]
            orders += (
                f"{choose.choice('BBrrnnddvscfwl')} {choose.randrange(1 + number % 8)} "
                f"{choose.choice([0, 1, 1, 2, 3, 33, 257, 800])}"
                for _ in range(number % 15)
            )
            is_audited = leg > 0 or number % 2  # a stored struct may come from any run
            for positions in obey(audit, "\n".join(orders), is_audited):
                times.update(positions if is_audited else ())
        found = read_folder(audit.folder, quietly)
        assert sum(s.end - s.start for s in found.stretches) == times.total(), number
        assert length_of(common_parts(found)) == repeated(times), number
        clean += not repeated(times)
    assert 20 < clean < 100


@needs_program("cc")
@pytest.mark.parametrize(
    ("orders", "findings"),
    [
        ("d 0 5 s 1 5 d 1 1", []),
        ("d 0 5 s 1 4 d 1 9", [("moved", 1)]),
        ("r 0 1 v 0 2 r 0 1", [("copy", 3)]),
        ("r 0 1 w 0 0 r 0 4 l 0 0 r 0 2", [("copy", 6)]),
        ("r 0 1 f 0 2 r 0 5", [("copy", 6)]),
        ("r 0 1 B 1 100", [("made twice", 3)]),
        ("r 0 1 a 1 0 B 1 100", []),
    ],
)
def test_causes_in_c(obey, audit, orders, findings):
    obey(audit, orders)
    assert audit.findings() == findings
    assert all("obey" in f["first"]["place"] for f in audit.verdict()["findings"])


PROCESS = Process(1, 1, 1, "host", "program", 0, 1, False, True)
SMALL = st.integers(0, 12)
SPANS = st.builds(lambda a, n, s: range(a, a + n * s + 1, s), SMALL, SMALL, st.integers(1, 3))


@given(st.lists(st.tuples(SMALL, SMALL, st.integers(0, 2)), max_size=8))
def test_the_sweep_finds_what_two_groups_have(triples):
    stretches = [Stretch(a, a + n + 1, 0, group, PROCESS, *[0] * 6) for a, n, group in triples]
    had = {(s.origin, at) for s in stretches for at in range(s.start, s.end)}
    pairs = overlaps(stretches, lambda stretch: stretch.origin)
    assert length_of(common_part(*pair) for pair in pairs) == repeated(Counter(a for _, a in had))


@given(st.lists(st.tuples(SPANS, SPANS), max_size=5))
def test_the_steps_and_ids_of_format_1_against_sets(calls):
    records = [
        Steps(steps, ids, True, 0, 0, 1, 0, (0, k), PROCESS, 0, 0, 0, k, 999)
        for k, (steps, ids) in enumerate(calls)
    ]
    times = Counter((step, i) for steps, ids in calls for step in steps for i in ids)
    parts = [repeat.common for repeat in repeats_with_ranges(records, [], {})]
    covered = {(step, i) for part in parts for step in part.steps for i in part.ids}
    assert covered == {value for value, count in times.items() if count > 1}
    draws, is_exact = draws_in(parts)
    assert draws == len(covered) if is_exact else draws >= len(covered)


@pytest.mark.parametrize(("ids", "witness"), [(range(3, 9), (4,)), (range(5, 9), None)])
def test_ranges_of_format_1_are_compared_with_the_samples_of_later_legs(audit, ids, witness):
    audit.python("import parstream; parstream.Stream.for_rank(1, 0).noise('a').normal(7, [1, 4])")
    (sample,) = read_folder(audit.folder, quietly).samples
    old = Steps(range(9), ids, True, sample.noise, 0, 1, 0, (0, 0), PROCESS, 0, 0, 0, 0, 999)
    found = [repeat.common.ids for repeat in repeats_with_ranges([old], [sample], {})]
    assert found == [witness] * bool(witness)


@pytest.mark.parametrize(("n_items", "draws"), [(200, [300]), (300, [])])
def test_fields_of_format_1_with_two_shapes(n_items, draws):
    records = [
        Steps(range(k, k + 1), range(n), True, 0, k + 1, d, 0, (k, 0), PROCESS, 0, 0, 0, k, 999)
        for k, (n, d) in enumerate([(100, 9), (200, 3)])
    ]
    repeats = repeats_with_ranges(records, [], {1: "9999 100 3", 2: f"9999 {n_items} 1"})
    assert [r.common.end - r.common.start for r in repeats if r.cause == "other shape"] == draws


@given(st.integers(0, ranpark.PERIOD - 1))
def test_positions_of_ranpark(position):
    assert ranpark.position_of(pow(16807, position, 2**31 - 1)) == position

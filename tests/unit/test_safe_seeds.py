"""The marks by which ``parstream seeds`` tells tied seeds, against the full check."""

import json
import math

from hypothesis import example, given, settings
from hypothesis import strategies as st
from support import DATA

from parstream import _core
from parstream._math import safe_seeds
from parstream._math.layout import Snapshot
from parstream._math.seeds import first_state
from parstream._overlap.fingerprint import fingerprint
from parstream._overlap.merge import merge
from parstream._overlap.report import Owner

LAST = 900_000_000


def passes_check(*seeds):
    return merge(
        {Owner(0, i): fingerprint(Snapshot(first_state(s))) for i, s in enumerate(seeds)}
    ).ok


def have_other_marks(first, second):
    marks = _core.SeedMarks(1, 2)
    return marks.add(first) and marks.add(second)


def relative(seed, words, signs):
    """Return the seed whose seeding is so many words ahead, with some products negated."""
    high, low = divmod(seed - 1, 30082)
    *products, rest = high // 177 + 2, high % 177 + 2, low // 169 + 1, low % 169
    for _ in range(24 * words):
        products, rest = [*products[1:], math.prod(products) % 179], (53 * rest + 1) % 169
    i, j, k = (179 - n if signs >> bit & 1 else n for bit, n in enumerate(products))
    return ((i - 2) * 177 + j - 2) * 30082 + (k - 1) * 169 + rest + 1


def test_marks_agree_with_the_check_on_seeds_that_are_often_tied():
    answers = []

    @settings(max_examples=150)
    @given(st.integers(1, LAST), st.integers(0, 3), st.integers(0, 7))
    @example(LAST, 0, 2)
    def compare(seed, words, signs):
        if 1 <= (other := relative(seed, words, signs)) <= LAST:
            answers.append(passes_check(seed, other))
            assert have_other_marks(seed, other) == answers[-1]

    compare()
    assert 15 < sum(answers) < len(answers) - 15


def test_every_pair_with_equal_tables_has_a_mark_in_common():
    pairs = json.loads((DATA / "tied_seeds.json").read_text())["pairs"]
    assert not any(have_other_marks(*pair) for pair in pairs)


def test_a_range_that_is_refused_leaves_no_mark():
    marks = _core.SeedMarks(100, 4)
    tries = [(5000,), (4901,), (4900, 5099), (4900, 5100), (5199,)]
    assert [marks.add(*each) for each in tries] == [True, False, False, True, False]


@given(st.integers(5000, LAST // 2 - 1))
@example((25326001 - 1) // 2)  # which passes for the bases 2, 3 and 5
def test_primes(half):
    n = 2 * half + 1
    assert safe_seeds._is_prime(n) == all(n % d for d in range(3, math.isqrt(n) + 1, 2))


def test_tied_and_related_candidates_are_passed_over(monkeypatch):
    tied = relative(10_007_999, 0, 2)
    offered = [10_007_999, 10_008_002, tied - 3, 3 * 10_007_999, 777_777_777]
    monkeypatch.setattr(safe_seeds, "_candidates", lambda *_: iter(offered))
    assert list(safe_seeds.safe_seeds(0, 4, 2)) == [offered[0], offered[-1]]


def test_a_seed_that_meets_the_second_generator_of_edpd_gives_its_line_to_a_spare(monkeypatch):
    first = 500_000_003
    doubled, halved = 2 * first % LAST + 3, first // 2
    lists = {
        "0": [first, doubled, 1_000_003, halved, LAST // 2 - 1],
        "0 spare": [31337, 777_781, 9_000_011],
    }
    monkeypatch.setattr(safe_seeds, "_candidates", lambda name, _: iter(lists[name]))
    assert list(safe_seeds.safe_seeds(0, 4, 5)) == [first, 31337, 1_000_003, 777_781, 9_000_011]

import itertools
import pickle

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from support import LAMMPS_ANSWERS, PERIOD, J, Q, given_state, stream, unwarned

import parstream
from parstream import Ranmar, check_overlap, distance
from parstream._generators.inside import cursor_of
from parstream._generators.job import Job
from parstream._overlap.fingerprint import fingerprint
from parstream._overlap.merge import merge
from parstream._overlap.report import Owner


def found(generators, **options):
    findings = check_overlap(generators, **options).findings
    return [(f.kind, f.first.index, f.second.index, f.offset) for f in findings]


def at(position, seed=12345):
    return Ranmar(seed).advance(position)


@given(st.integers(0, PERIOD), st.integers(-(2**60), 2**60), st.integers(0, 2**64))
def test_distance_is_exact(start, n, seed):
    assert distance(at(start, seed), at(start + n, seed)) == n


def test_the_reach_of_distance():
    assert [distance(at(0), at(n)) for n in (2**60, -(2**60), 0)] == [2**60, -(2**60), 0]
    for n in (2**60 + 1, -(2**60) - 1, 2**23 * 11447 * (2**24 - 3), 2**23 * Q, 2**100):
        assert distance(at(0), at(n)) is None
    assert distance(Ranmar(1), Ranmar(2)) is None


def test_a_clean_report_says_what_was_proved():
    report = check_overlap([stream(rank) for rank in range(5)])
    report.raise_if_failed()
    assert (report.ok, report.count, report.cycles, report.draws) == (True, 5, 1, J)
    assert f"5 generators are proved disjoint over at least {J} draws" in str(report)
    assert "never meet" in str(check_overlap([Ranmar(1), Ranmar(2)], horizon=2**140))


def test_the_same_state_twice():
    report = check_overlap([stream(0), stream(1), stream(0)])
    with pytest.raises(parstream.OverlapError, match=r"identical: rank 0 and rank 0 \(index 2\)"):
        report.raise_if_failed()
    assert not report


@pytest.mark.parametrize("n", [0, 1, 10**6, 2**55 + 3])
def test_a_copied_state_is_found_wherever_the_stream_says_it_is(n):
    expected = [("overlap" if n else "identical", 0, 1, n)]
    assert found([stream(0), given_state(stream(7), at(n))]) == expected
    moved_later = given_state(stream(7), at(0))
    moved_later.skip(n)
    assert found([stream(0), moved_later]) == expected


@pytest.mark.parametrize(
    ("n", "expected"),
    [
        (J + 5, [("overlap", 1, 2, -5)]),
        (J, [("identical", 1, 2, 0)]),
        (J - 1, []),
        (-1, [("overlap", 0, 1, J - 1)]),
        (5 * J + 2, [("overrun", 1, 1, 4 * J + 2)]),
    ],
)
def test_a_stream_moved_into_a_neighbours_block(n, expected):
    streams = [stream(rank) for rank in range(3)]
    streams[1].bit_generator.advance(n)
    assert found(streams) == expected


def test_the_used_part_counts_unless_a_horizon_replaces_it():
    rng = stream()
    rng.skip(J - 10)
    assert found([rng, at(-(2**59) + 1)]) == [("overlap", 0, 1, -(2**59) + 11 - J)]
    assert found([rng, at(-(2**59))]) == []
    assert found([rng, at(0)], horizon=1000) == []


def test_a_used_up_block_only_touches_the_next():
    rng = stream(block_length=100)
    rng.ranmar(100)
    assert found([rng, stream(1, block_length=100), at(200)]) == []


@pytest.mark.parametrize("horizon", [1, 1000, None, 2**64, 2**70])
def test_both_sides_of_the_edge(horizon):
    reach = horizon or 2**59
    assert found([at(5), at(5 + reach)], horizon=horizon) == []
    assert [f[3] for f in found([at(4 + reach), at(5)], horizon=horizon)] == [1 - reach]


@given(st.lists(st.integers(-40, 40), max_size=7), st.sampled_from([1, 2**58 + 1, 2**62 + 3]))
@example([0, 2, 1], 1)
def test_against_all_pairs(positions, unit):
    findings = check_overlap([at(p * unit) for p in positions], horizon=7 * unit).findings
    pairs = itertools.combinations(range(len(positions)), 2)
    close = {pair for pair in pairs if abs(positions[pair[0]] - positions[pair[1]]) < 7}
    assert {o.index for f in findings for o in f.owners} == {i for pair in close for i in pair}
    for f in findings:
        assert (f.first.index, f.second.index) in close
        assert f.kind == ("overlap" if f.offset else "identical")
        assert f.offset == (positions[f.second.index] - positions[f.first.index]) * unit


@pytest.mark.parametrize(
    ("length", "offset", "bits"),
    [(2**120 - 1, 2**23 - 1, 24), (2**110, 8192, 14), (2**100, 8, 4), (Q + 5, 5, 1)],
)
def test_disjoint_but_related(length, offset, bits):
    with unwarned():
        streams = [stream(rank, block_length=length) for rank in range(2)]
    assert found(streams) == found([at(0), at(length)]) == [("correlated", 0, 1, offset)]
    for pair in (streams, [at(length), at(0)]):
        assert check_overlap(pair).findings[0].bits == bits
    tables = np.array([at(n).state["state"]["x"] for n in (offset, length)])
    differing = int(np.bitwise_or.reduce(tables[0] ^ tables[1])) | 2**24
    assert differing & -differing == 2**bits


def test_jobs_that_meet_modulo_q():
    rank = Q // J - 212_078 * 2**20
    job = Job(12345, 212_078, J)  # which only a stored Stream can have
    late = job.bits(rank)
    assert found([stream(0), stream(1), late]) == [("correlated", 0, 2, Q // J * J - Q)]


def test_the_three_way_relation_of_powers_of_two():
    ranks = [0, 3, 64, 97]
    (finding,) = check_overlap([stream(r, block_length=2**40) for r in ranks]).findings
    assert (finding.kind, [o.index for o in finding.owners]) == ("correlated", [0, 2, 3])
    tables = [stream(r, block_length=2**40).bit_generator.state["state"]["x"] for r in (0, 64, 97)]
    assert not (np.sum(tables, 0) % 2).any()
    assert found([stream(r, block_length=2**40 + 1) for r in ranks]) == []


def test_long_horizons_are_settled_or_refused():
    assert found([stream(rank, block_length=2**75 + 1) for rank in range(3)]) == []
    assert found([stream(0), stream(9)], horizon=2**90) == [("overlap", 0, 1, 9 * J)]
    for pair in ([at(0), at(2**80)], [stream(0), given_state(stream(1), at(2**80))]):
        with pytest.raises(ValueError, match=r"at most 2\*\*70"):
            check_overlap(pair, horizon=2**70 + 1)


def test_every_kind_of_generator():
    state = LAMMPS_ANSWERS["12345"]["get_state_after_150_uniforms"]
    for other in (state, np.array(state), [-1.0, *state[1:], 1, 0.5], np.random.Generator(at(150))):
        assert found([parstream.lammps.RanMars(12345), other]) == [("overlap", 0, 1, 150)]
    assert check_overlap(state).count == 1
    assert check_overlap(np.array([state, state])).count == 2
    assert check_overlap(stream(rank) for rank in range(3)).count == 3


@pytest.mark.parametrize("bad", [np.random.default_rng(1), "rng", None, [1.0, 2.0]])
def test_anything_else_is_refused(bad):
    with pytest.raises((TypeError, ValueError), match="103 numbers"):
        check_overlap([stream(), bad])


def test_a_fingerprint_is_small():
    rng = stream(10**6, job=200_000)
    assert len(pickle.dumps(tuple(fingerprint(cursor_of(rng).snapshot())))) < 256


def test_many_identical_states_give_one_finding():
    mark = fingerprint(cursor_of(stream()).snapshot())
    report = merge({Owner(rank, 0): mark for rank in range(100_000)})
    assert [len(finding.owners) for finding in report.findings] == [100_000]
    assert len(str(report)) < 300

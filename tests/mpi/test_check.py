import pytest
from support import J, given_state, stream

import parstream
from parstream import Stream, check_overlap


def test_every_rank_gets_the_same_clean_report(comm):
    rng = Stream(1)
    report = check_overlap([rng, *rng.split(comm.rank)])
    assert report.ok
    assert report.count == comm.size * (comm.size + 1) // 2
    assert comm.allgather(report) == [report] * comm.size


def test_an_empty_list_takes_part(comm):
    rng = Stream(1)
    assert check_overlap([rng] if comm.rank else []).count == comm.size - 1
    assert check_overlap([], comm).count == 0


def test_a_ranmars_checks_on_its_streams_communicator(comm):
    assert check_overlap(parstream.lammps.RanMars(Stream(1))).count == comm.size


def test_plain_generators_need_a_communicator_to_meet(comm, last):
    with pytest.warns(parstream.OverlapWarning, match="covers 1 of"):
        assert check_overlap(parstream.Ranmar(1)).count == 1
    (finding,) = check_overlap(parstream.Ranmar(1), comm).findings
    assert (finding.kind, [o.rank for o in finding.owners]) == ("identical", list(range(comm.size)))


@pytest.mark.parametrize("n", [1, 10**6, 2**55 + 3])
def test_a_state_copied_from_another_rank(comm, last, n):
    rng = Stream(1)
    if last:
        given_state(rng, stream(seed=1)).skip(n)
    (finding,) = check_overlap(rng).findings
    assert (finding.kind, finding.owners, finding.offset) == (
        "overlap",
        ((0, 0), (comm.size - 1, 0)),
        n,
    )


def test_a_stream_moved_back_into_its_neighbour(comm, last):
    rng = Stream(1)
    rng.bit_generator.advance(-3 * last)
    with pytest.raises(
        parstream.OverlapError, match=f"is {J - 3} draws ahead of rank {comm.size - 2}"
    ):
        check_overlap(rng).raise_if_failed()


def test_errors_reach_every_rank(comm, last):
    rng = Stream(1)
    with pytest.raises(TypeError, match=f"on rank {comm.size - 1}: expected a Stream"):
        check_overlap("rng" if last else rng)
    with pytest.raises(ValueError, match="horizon must be at least 1"):
        check_overlap(rng, horizon=0 if last else 1)
    with pytest.raises(ValueError, match="disagree on horizon"):
        check_overlap(rng, horizon=5 if last else None)
    with pytest.raises(ValueError, match=r"2\*\*70"):
        check_overlap(parstream.Ranmar(1).jumped(comm.rank), comm, horizon=2**71)

"""Streams that travel between ranks. Any warning that a test does not expect is an error."""

import pickle
import warnings

import pytest
from mpi4py import MPI
from support import DATA, draws, stream

from parstream import OverlapWarning, Stream, check_overlap


def warned_ranks(comm, draw):
    """Have the ranks draw in turn, and return those that were warned."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for turn in range(comm.size):
            if turn == comm.rank:
                draw(), draw()
            comm.barrier()
    assert all("from its own copy" in str(warning.message) for warning in caught)
    return [rank for rank, count in enumerate(comm.allgather(len(caught))) for _ in range(count)]


@pytest.mark.parametrize(
    "pick", [lambda r: r, lambda r: r.spawn(1)[0], lambda r: r.split(1)[0]], ids=range(3)
)
def test_a_broadcast_stream_warns_once_on_each_rank_that_repeats_it(comm, pick):
    rng = pick(comm.bcast({"rng": Stream(1)})["rng"])
    assert warned_ranks(comm, rng.random) == list(range(1, comm.size))
    assert comm.allgather(rng.random()) == [pick(stream(seed=1)).random(3)[2]] * comm.size


def test_so_do_a_bit_generator_a_replicas_stream_and_a_child(comm):
    for rng in (Stream(1), Stream(1, MPI.COMM_SELF), stream(), Stream(1).spawn(1)[0]):
        assert len(warned_ranks(comm, comm.bcast(rng.bit_generator).random_raw)) == comm.size - 1


def test_so_do_a_pickle_of_format_1_and_one_ranks_text(comm):
    old = pickle.loads((DATA / "format1-rank1of2.pickle").read_bytes())
    for rng in (old, Stream.from_json(comm.bcast(Stream(4711).to_json()))):
        assert len(warned_ranks(comm, rng.random)) == comm.size - 1


def test_so_does_a_stream_that_is_sent_and_kept(comm, last):
    rng = Stream(1)
    got = comm.sendrecv(rng, (comm.rank + 1) % comm.size)
    assert warned_ranks(comm, lambda: (rng.random(), got.random()))


def test_gathering_and_scattering_back_is_silent(comm):
    half = comm.Split(comm.rank % 2)
    for rng in (Stream(1), Stream(1, half)):
        assert comm.scatter(comm.gather(rng)).random() == rng.random()
    half.Free()


def test_what_is_made_to_be_handed_out_is_silent(comm):
    rng, n = Stream(1), comm.size
    farm = [Stream(1, MPI.COMM_SELF, job=k + 1) for k in range(n)]
    for handed in (rng.split(n), rng.spawn(n), [stream(k) for k in range(n)][::-1], farm):
        assert len(set(comm.allgather(comm.scatter(handed).random()))) == n
    assert comm.bcast(rng).shared.random() == rng.shared.random()


def test_a_stream_that_was_moved_is_silent(comm):
    rng = Stream(12345, block_length=50)
    rng.skip(comm.rank)
    before = (comm.rank - 1) % comm.size
    got = comm.sendrecv(rng, (comm.rank + 1) % comm.size, source=before)
    assert (type(got), got.rank, got.remaining) == (Stream, before, 50 - before)
    assert draws(got, 3) == draws(stream(), 300)[51 * before :][:3]


def test_checking_a_copy_alone_warns(comm, last):
    for copy in (comm.bcast(Stream(1)), comm.bcast(stream())):
        with pytest.warns(OverlapWarning, match=f"covers 1 of {comm.size} running"):
            report = check_overlap(copy)
        assert (report.processes, report.running) == (1, comm.size)
        assert not check_overlap(copy, comm).ok


def test_a_report_says_what_it_covered(comm, last):
    rng, n = Stream(1), comm.size
    assert f"covers {n} of {n} running processes" in str(check_overlap(rng))
    assert f"covers 1 of {n} running processes" in str(check_overlap(comm.allgather(rng)))
    assert f"covers 1 of {n} running processes" in str(check_overlap(stream(), MPI.COMM_SELF))


def test_a_check_that_leaves_out_ranks_which_nothing_keeps_apart_warns(comm, last):
    half = comm.Split(comm.rank % 2)
    for rng in (stream(), Stream(1, MPI.COMM_SELF, job=0), Stream(1, half, job=7)):
        for checked in (rng, [rng, *rng.split(4)], rng.spawn(1)):
            with pytest.warns(OverlapWarning, match=f"of {comm.size} running processes"):
                assert check_overlap(checked).ok
        assert not check_overlap(rng, comm).ok
    for rng in (Stream(1, half), Stream(None, half, job=7), Stream(1, job=7), stream(seed=None)):
        assert check_overlap(rng).ok
        assert check_overlap(rng.spawn(2)).ok
    half.Free()


def test_shared_streams_that_have_drifted_are_reported(comm, last, path):
    rng = Stream(1)
    rng.shared.random(1 + last)
    for call in (check_overlap, lambda rng: rng.save(path)):
        with pytest.raises(OverlapWarning, match=f"drifted.* 6 on rank {comm.size - 1}"):
            call(rng)
    assert Stream.load(path).shared.consumed == 3 + 3 * last
    rng.shared.random(1 - last), rng.save(path)
    rng = Stream.load(path)
    rng.shared.random(int(last))
    with pytest.warns(OverlapWarning, match="drifted"):
        check_overlap(rng)

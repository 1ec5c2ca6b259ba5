"""Streams that travel between ranks. Any warning that a test does not expect is an error."""

import pickle

import pytest
from mpi4py import MPI
from support import DATA, draws, stream

from parstream import OverlapError, OverlapWarning, Stream, allow_repeats, check_overlap


def stopped_ranks(comm, draw, words=""):
    """Have the ranks draw in turn, and return those that were stopped."""
    message = None
    for turn in range(comm.size):
        try:
            turn == comm.rank and draw()
        except OverlapError as error:
            message = str(error)
        comm.barrier()
    assert message is None or words in message
    return [rank for rank, said in enumerate(comm.allgather(message)) if said]


@pytest.mark.parametrize(
    "pick", [lambda r: r, lambda r: r.spawn(1)[0], lambda r: r.split(1)[0]], ids=range(3)
)
def test_a_broadcast_stream_stops_each_rank_that_repeats_it(comm, pick):
    rng = pick(comm.bcast({"rng": Stream(1)})["rng"])
    assert stopped_ranks(comm, rng.random, "a copy of it") == list(range(1, comm.size))
    assert rng.consumed == 3 * (comm.rank == 0)


def test_so_do_a_bit_generator_a_replicas_stream_and_a_child(comm):
    for rng in (Stream(1), Stream(2, MPI.COMM_SELF), stream(), Stream(1).spawn(1)[0]):
        assert len(stopped_ranks(comm, comm.bcast(rng.bit_generator).random_raw)) == comm.size - 1


def test_so_do_a_pickle_of_format_1_and_one_ranks_text(comm):
    old = pickle.loads((DATA / "format1-rank1of2.pickle").read_bytes())
    for rng in (old, Stream.from_json(comm.bcast(Stream(4711).to_json()))):
        assert len(stopped_ranks(comm, rng.random, "rank 0 of this launch")) == comm.size - 1


def test_so_does_a_stream_that_is_sent_and_kept(comm, last):
    rng = Stream(1)
    got = comm.sendrecv(rng, (comm.rank + 1) % comm.size)
    assert stopped_ranks(comm, lambda: (rng.random(), got.random()))


def test_so_does_a_master_that_sends_each_worker_the_same_stream_again(comm):
    children = Stream(1).spawn(comm.size)
    comm.scatter(children).random()
    again = comm.scatter(children)
    assert len(stopped_ranks(comm, again.random, "a copy of it")) == comm.size


@pytest.mark.parametrize(
    "make", [lambda: stream(job=3), lambda: Stream(1, MPI.COMM_SELF, job=3)], ids=range(2)
)
def test_so_do_the_processes_of_a_farm_that_have_one_job(comm, make):
    assert stopped_ranks(comm, make().random, "job=") == list(range(1, comm.size))
    assert len(set(comm.allgather(allow_repeats(make()).random()))) == 1


def test_so_do_the_world_and_a_group_and_two_groups(comm, last):
    half = comm.Split(comm.rank % 2)
    world, group = Stream(1), Stream(1, half)
    world.random()
    assert stopped_ranks(comm, group.random, "another communicator") == [*range(0, comm.size, 2)]
    assert stopped_ranks(comm, Stream(2, half, job=7).random) == [*range(1, comm.size, 2)]
    if comm.size == 4:
        assert stopped_ranks(comm, Stream(3, half, job=7).shared.random) == [1]
    half.Free()


def test_gathering_and_scattering_back_is_silent(comm):
    half = comm.Split(comm.rank % 2)
    for rng in (Stream(1), Stream(2, half)):
        text = rng.to_json()
        assert comm.scatter(comm.gather(rng)).random() == Stream.from_json(text).random()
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
    assert draws(got, 3) == draws(allow_repeats(stream()), 300)[51 * before :][:3]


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


def test_shared_streams_that_have_drifted_raise_and_lose_nothing(comm, last, path):
    rng = Stream(1)
    rng.shared.random(1 + last)
    for call in (check_overlap, lambda rng: rng.save(path)):
        with pytest.raises(OverlapError, match=f"drifted.* 6 on rank {comm.size - 1}"):
            call(rng)
    assert Stream.load(path).shared.consumed == 3 + 3 * last
    rng.shared.random(1 - last), rng.save(path)
    rng = Stream.load(path)
    rng.shared.random(int(last))
    with pytest.raises(OverlapError, match="drifted"):
        check_overlap(rng)

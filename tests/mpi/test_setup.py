import contextlib

import numpy as np
import pytest
from mpi4py import MPI
from support import J, draws, state_of, stream, unwarned

import parstream
from parstream import Stream


@pytest.mark.parametrize("method", ["auto", "horner", "direct"])
@pytest.mark.parametrize("job", [None, 7])
def test_every_method_gives_the_ranks_own_block(comm, method, job):
    rng = Stream(12345, method=method, job=job)
    assert state_of(rng) == state_of(
        parstream.Ranmar(12345).advance(((job or 0) * 2**20 + comm.rank) * J)
    )
    assert repr(rng) == repr(stream(comm.rank, job=job or 0))


def test_small_blocks_join_into_the_serial_sequence(comm):
    rng = Stream(12345, comm, block_length=101)
    assert comm.allreduce(draws(rng, 101)) == draws(
        parstream.allow_repeats(stream()), 101 * comm.size
    )
    with pytest.raises(parstream.BlockExhaustedError):
        rng.ranmar()


def test_fresh_entropy_is_shared_and_reproducible(comm):
    rng = Stream()
    assert comm.allgather(rng.seed) == [rng.seed] * comm.size
    assert state_of(Stream(rng.seed)) == state_of(rng) != state_of(Stream())


def test_equal_seeds_of_different_types_agree(comm):
    assert Stream(np.int64(5) if comm.rank % 2 else 5).seed == 5
    assert Stream(np.array([1, 2]) if comm.rank % 2 else [1, 2]).seed == (1, 2)


def test_the_halves_of_a_split_are_different_jobs(comm):
    half = comm.Split(comm.rank % 2)
    rng = Stream(12345, half)
    assert (rng.job, rng.rank) == (comm.rank % 2, comm.rank // 2)
    assert parstream.check_overlap(rng).count == half.size
    assert parstream.check_overlap(rng, comm).ok
    assert Stream(12345, MPI.COMM_SELF).job == comm.rank
    half.Free()


@pytest.mark.parametrize(
    ("name", "usual", "odd"),
    [
        ("seed", 1, 2),
        ("seed", 1, None),
        ("seed", None, 1),
        ("job", 3, 4),
        ("job", None, 4),
        ("block_length", 11, 12),
        ("method", "horner", "direct"),
    ],
)
def test_disagreement_raises_everywhere(comm, last, name, usual, odd):
    message = rf"disagree on {name} \({usual!r} on ranks? 0.*; {odd!r} on rank {comm.size - 1}\)"
    with pytest.raises(ValueError, match=message):
        Stream(**{"seed": 1, name: odd if last else usual})


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ({"seed": -1}, ValueError),
        ({"seed": 1.5}, TypeError),
        ({"seed": True}, TypeError),
        ({"seed": "1"}, TypeError),
        ({"seed": lambda: 1}, TypeError),
        ({"job": -1}, ValueError),
        ({"block_length": 0}, ValueError),
        ({"method": "fast"}, ValueError),
    ],
)
def test_a_bad_argument_on_one_rank_raises_everywhere(comm, options, error):
    where = f"on rank {comm.size - 1}: " * (comm.size > 1)
    with pytest.raises(error, match=f"{where}{next(iter(options))} must be"):
        Stream(**{"seed": 1} | (options if comm.rank == comm.size - 1 else {}))


def test_what_only_the_last_block_causes_reaches_every_rank(comm, last):
    with pytest.warns(parstream.CorrelationWarning):
        Stream(1, block_length=2**97 // comm.size + 1)
    with pytest.raises(ValueError, match="wrap"):
        Stream(1, block_length=2**143)


def test_bad_communicators():
    with pytest.raises(ValueError, match="COMM_NULL"):
        Stream(1, MPI.COMM_NULL)
    with pytest.raises(TypeError, match="communicator"):
        Stream(1, 0)


def test_an_intercommunicator(comm, last):
    side = comm.Split(last)
    inter = side.Create_intercomm(0, comm, 0 if last else comm.size - 1)
    with pytest.raises(ValueError, match="intercommunicator"):
        Stream(1, inter)
    inter.Free(), side.Free()


def test_set_up_takes_five_collectives_and_gathers_nothing(comm, last):
    calls = []

    class Counting(MPI.Intracomm):
        def __getattribute__(self, name):
            calls.append(name)
            return super().__getattribute__(name)

    fresh = Counting(comm.Dup())
    Stream(1, fresh), Stream(1, fresh)
    collectives = [name for name in calls if not name.startswith(("Get_", "Set_", "Is_", "_"))]
    assert collectives == ["Idup", *["Iallreduce", "Allreduce", "bcast", "bcast", "Allreduce"] * 2]
    fresh.Free()


def test_an_array_task_without_a_job_raises(monkeypatch):
    assert parstream.slurm.job_index() == 0
    monkeypatch.setenv("SLURM_ARRAY_TASK_ID", "4")
    with pytest.raises(parstream.OverlapError, match="job_index"):
        Stream(1)
    assert (Stream(1, job=parstream.slurm.job_index()).job, Stream().job) == (4, 0)


def test_the_array_index_on_sub_communicators_warns(comm, last):
    index = parstream.slurm.job_index()
    with pytest.warns(parstream.OverlapWarning, match="n_groups"):
        assert Stream(1, MPI.COMM_SELF, job=index).job == 0
    assert Stream(1, MPI.COMM_SELF, job=index * comm.size + comm.rank).job == comm.rank
    assert Stream(1, comm, job=index).job == Stream(None, MPI.COMM_SELF, job=index).job == 0


def test_a_farm_on_one_communicator_is_pointed_to_recipes_that_work(comm, last):
    with pytest.raises(ValueError, match=r"for_rank\(seed, 0, job=task\) or .*COMM_SELF"):
        Stream(1, job=comm.rank)
    a, b = Stream.for_rank(1, 0, job=comm.rank), Stream(1, MPI.COMM_SELF, job=comm.rank)
    assert state_of(a) == state_of(b)
    assert parstream.check_overlap(a, comm).ok


def test_a_warning_that_one_rank_makes_an_error_is_raised_on_all(last, monkeypatch):
    monkeypatch.setattr("parstream._setup.guard_stream", lambda *_: "a warning")
    with contextlib.nullcontext() if last else unwarned(), pytest.raises(parstream.OverlapWarning):
        Stream(1)


def test_ranks_in_different_calls_all_raise(last):
    rng = Stream(1)
    with pytest.raises(RuntimeError, match=r"in Stream\(\) and others in check_overlap"):
        parstream.check_overlap(rng) if last else Stream(1)
    assert parstream.check_overlap(rng).ok


def test_our_messages_pass_a_users_open_receive_and_collective(comm):
    fresh = comm.Dup()
    receive = fresh.irecv()
    rng = Stream(1, fresh)
    # Rank 0 starts the user's collective before ours, and the others after it.
    total = np.ones(1)
    early = fresh.Iallreduce(MPI.IN_PLACE, total) if comm.rank == 0 else None
    assert parstream.check_overlap(rng).ok
    (fresh.Iallreduce(MPI.IN_PLACE, total) if early is None else early).Wait()
    fresh.send("mine", comm.rank)
    assert (receive.wait(), total[0]) == ("mine", comm.size)
    fresh.Free()


def test_freeing_a_communicator_frees_its_twin(comm):
    if comm.size != 2:
        pytest.skip("once is enough")
    for _ in range(2100):  # MPICH has room for 2,048
        fresh = comm.Dup()
        assert parstream.check_overlap([], fresh).processes == 2
        fresh.Free()


def test_shared_and_noises_ignore_the_rank(comm):
    rng = Stream(12345)
    assert rng.shared.random() == stream().shared.random()
    mine = rng.noise("a", 3).normal(5, range(comm.rank, 100, comm.size))
    assert (mine == stream().noise("a", 3).normal(5, range(100))[comm.rank :: comm.size]).all()

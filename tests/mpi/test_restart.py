import contextlib
import copy
import json
import pickle

import pytest
from mpi4py import MPI
from support import DATA, draws, stream

import parstream
from parstream import CheckpointError, OverlapError, Stream


def test_every_rank_continues(comm, path):
    rng = Stream()
    (
        rng.random(comm.rank),
        rng.split(comm.rank),
        rng.spawn(comm.rank),
        rng.shared.random(comm.rank % 2),
    )
    parstream.allow_repeats(rng.shared)  # which has drifted
    rng.save(path if comm.rank == 0 else None)
    loaded = Stream.load(path if comm.rank == 0 else None)
    assert repr(loaded) == repr(rng)
    for pick in (lambda r: r, lambda r: r.shared, lambda r: r.spawn(1)[0]):
        assert pick(loaded).random() == pick(rng).random()
    parstream.allow_repeats(loaded.shared)
    assert parstream.check_overlap(loaded).count == comm.size


@pytest.mark.parametrize("sizes", [(4, 2, 4), (1, 3, 2, 1, 4)])
def test_changing_the_number_of_ranks_never_reuses_a_number(comm, path, sizes):
    mine, shared_so_far = [], 0
    for turn, size in enumerate(sizes):
        part = comm.Split(0 if comm.rank < size else MPI.UNDEFINED)
        if part:
            rng = Stream.load(path, part) if turn else Stream(12345, part)
            mine += draws(rng, 5 + turn)
            assert draws(rng.shared, 2) == draws(stream().shared, shared_so_far + 2)[-2:]
            rng.save(path)
            part.Free()
        shared_so_far += 2
        comm.barrier()
    assert mine == draws(stream(comm.rank), len(mine))


def test_format_1_opens_on_any_number_of_ranks(comm):
    rng = Stream.load(DATA / "format1.json")
    assert (rng.consumed, rng.shared.consumed) == [(30, 6), (33, 3), (36, 6), (0, 6)][comm.rank]


def test_file_errors_reach_every_rank(comm, path):
    with pytest.raises(FileNotFoundError, match="no such file"):
        Stream.load(path)
    with pytest.raises(CheckpointError, match="cannot write"):
        Stream(1).save(path / "missing" / "run.json")
    with pytest.raises(TypeError, match="path must be"):
        Stream(1).save(5)


def test_one_ranks_overrun_stops_the_save_everywhere(last, path):
    rng = Stream(1, block_length=10)
    rng.bit_generator.advance(11 * last)
    with pytest.raises(parstream.BlockExhaustedError):
        rng.save(path)
    assert not path.exists()


def test_a_stream_without_its_communicator_cannot_drop_the_other_ranks(comm, last, path):
    rng = Stream(1)
    rng.skip(comm.rank)
    twin = pickle.loads(pickle.dumps(rng))
    with pytest.raises(CheckpointError, match="pass comm="):
        twin.save(path)
    for save in (lambda: twin.save(path, comm), lambda: copy.deepcopy(rng).save(path)):
        save()
        assert Stream.load(path).consumed == comm.rank
    with pytest.raises(ValueError, match="disagree on seed"):
        stream(comm.rank, seed=comm.rank).save(path, comm)


def test_a_name_per_rank_raises_on_every_rank_and_loses_nothing(comm, last, path):
    rng, mine = Stream(1), path.with_name(f"replica{comm.rank}.json")
    rng.skip(comm.rank)
    for call in (rng.save, Stream.load):
        with pytest.raises(CheckpointError, match=r"replica0\.json.*to_json"):
            call(mine)
    assert Stream.load(path.with_name("replica0.json")).consumed == comm.rank
    rng.save(str(path) if last else path)


def test_replicas_with_one_path_are_stopped(comm, last, path):
    rng = Stream(1, MPI.COMM_SELF)
    for turn in range(comm.size):
        if turn == comm.rank:
            with pytest.raises(OverlapError) if turn else contextlib.nullcontext():
                rng.save(path)
        comm.barrier()
    jobs = [json.loads(each.read_text())["job"] for each in path.parent.iterdir()]
    assert sorted(map(int, jobs)) == list(range(comm.size))
    with contextlib.nullcontext() if last else pytest.raises(OverlapError, match="own job="):
        Stream.load(path, MPI.COMM_SELF)
    assert Stream.load(path, MPI.COMM_SELF, job="saved").job == comm.size - 1
    assert parstream.check_overlap(Stream.load(path, MPI.COMM_SELF, job=comm.rank), comm).ok
    own = path.with_name(f"run-{rng.job}.json")
    rng.save(own)
    assert Stream.load(own, MPI.COMM_SELF).job == comm.rank


def test_ranks_must_agree_on_the_job_to_load(comm, last, path):
    Stream(1).save(path)
    assert repr(Stream.load(path, job=4)) == repr(Stream(1, job=4))
    with pytest.raises(ValueError, match="disagree on job"):
        Stream.load(path, job=comm.rank)


def test_texts_give_streams_that_check_and_save(comm, path):
    rng = Stream()
    rng.random(comm.rank), rng.threads(2)[1].random(comm.rank)
    twin = Stream.from_json(rng.to_json(), comm)
    assert parstream.check_overlap(twin).count == comm.size
    twin.save(path)
    assert Stream.load(path).to_json() == rng.to_json()


def test_the_text_of_another_rank(comm, last):
    texts = comm.allgather(Stream(1).to_json())
    with pytest.raises(CheckpointError, match=f"here is rank {comm.rank}"):
        Stream.from_json(texts[comm.rank - 1], comm)
    before = (comm.rank - 1) % comm.size
    assert Stream.from_json(texts[before]).random() == stream(before, 1).random()


def test_a_stream_that_two_ranks_hold_is_not_saved(comm, last, path):
    with pytest.raises(CheckpointError, match=r"no rank holds the stream of ranks? 1"):
        comm.bcast(Stream(1)).save(path, comm)


def test_a_run_on_fewer_ranks_that_starts_afresh_keeps_the_checkpoint(comm, last, path):
    rng = Stream(1)
    rng.random(int(last)), rng.save(path)
    if comm.rank == 0:
        Stream(1, MPI.COMM_SELF).save(path)
    assert Stream.load(comm.bcast(next(path.parent.glob("*.kept"), None))).consumed == 3 * last


def test_ranks_dropped_between_texts_and_a_file_do_not_replay_in_silence(comm, last, path):
    text = Stream(1).to_json()
    if comm.rank == 0:
        Stream.from_json(text, MPI.COMM_SELF).save(path)
    with pytest.raises(OverlapError, match=r"no position for ranks? 1"):
        Stream.load(path)
    assert Stream.load(path, job=1).job == 1

"""MPI programs in the styles of real codes. Warnings are errors here, so each must be silent."""

import pickle

import numpy as np
import pytest
from mpi4py import MPI
from support import stream

from parstream import Stream, allow_repeats, check_overlap


def passed_on(comm, thing):
    return comm.sendrecv(thing, (comm.rank + 1) % comm.size)


def assert_distinct(comm, values):
    flat = np.hstack(comm.allgather(np.hstack(values)))
    assert len(np.unique(flat)) == len(flat)


@pytest.mark.parametrize("swaps", [1, 5])
def test_replica_exchange_that_swaps_whole_streams_and_restarts(comm, path, swaps):
    rng, found = Stream(12345), []
    for _ in range(swaps):
        found += [rng.normal(size=rng.rank + 1), rng.threads(1)[0].random()]
        rng.shared.random()
        rng = passed_on(comm, rng)
    found.append(rng.normal())
    rng.save(path, comm)
    loaded, restored = Stream.load(path), Stream.from_json(rng.to_json(), comm)
    assert (loaded.rank, loaded.consumed) == (comm.rank, 3 * swaps * (comm.rank + 1) + 3)
    assert (restored.rank, restored.consumed) == (rng.rank, rng.consumed)
    assert check_overlap(restored).ok
    restored.save(path)
    assert_distinct(comm, [*found, restored.normal()])


def test_swapped_streams_keep_the_ranks_that_are_absent(comm, last, path):
    rng = Stream(1)
    rng.random(comm.rank + 1), rng.save(path)
    fewer = comm.Split(MPI.UNDEFINED if last else 0)
    if fewer:
        passed_on(fewer, Stream.load(path, fewer)).save(path, fewer)
        fewer.Free()
    assert Stream.load(path).consumed == 3 * comm.rank + 3


def test_walkers_that_migrate_to_balance_the_load(comm):
    walkers, found = Stream(1).spawn(3), []
    for _ in range(4):
        found += [walker.random() for walker in walkers]
        walkers = [*walkers[1:], passed_on(comm, walkers[0])]
    assert_distinct(comm, found)


def test_a_broadcast_configuration_that_holds_a_stream_which_only_the_root_uses(comm):
    settings = comm.bcast({"rng": stream(), "temperature": 1.5})
    start = comm.bcast(settings["rng"].random(4) if comm.rank == 0 else None)
    assert comm.rank or (start == stream().random(4)).all()


def test_a_root_that_writes_everyones_pickles_and_deals_them_out_again(comm):
    rng = Stream(1)
    first = rng.random()
    disk = pickle.dumps(comm.gather(rng))
    rng = comm.scatter((pickle.loads(disk) or [])[::-1])
    assert_distinct(comm, [first, rng.random()])


def test_ranks_that_build_one_system_from_one_seed_and_checkpoint_it(comm):
    builder = allow_repeats(stream(job=9))
    builder.random(5), pickle.dumps(builder), builder.to_json()
    assert len(set(comm.allgather(builder.random()))) == 1


def test_children_of_the_shared_stream_across_a_restart(comm):
    moves = pickle.loads(pickle.dumps(Stream(1).shared.spawn(1)[0]))
    assert len(set(comm.allgather(moves.random()))) == 1


def test_a_shared_stream_that_only_the_root_uses_as_the_run_grows(comm, path):
    if comm.rank == 0:
        rng = Stream(1, MPI.COMM_SELF)
        rng.shared.random(), rng.save(path)
    for _ in range(3):
        rng = Stream.load(path)
        if comm.rank == 0:
            rng.shared.random()
        assert check_overlap(rng).ok
        rng.save(path)


def test_umbrella_windows_on_sub_communicators(comm):
    window = comm.Split(comm.rank % 2)
    rng = Stream(1, window)
    rng.shared.random(1 + comm.rank % 2)
    assert check_overlap(rng).ok
    assert check_overlap(rng, comm).ok
    assert len(set(comm.allgather(rng.shared.spawn(1)[0].random()))) == min(comm.size, 2)
    window.Free()


def test_domains_that_ask_for_their_atoms_and_their_ghosts(comm):
    rng, mine = Stream(1), np.arange(comm.rank, 40, comm.size)
    for step in range(3):
        noise = rng.noise("a", 3)
        assert (noise.normal(step, [*mine, 40])[:-1] == noise.normal(step, mine)).all()
        rng.noise("b").pair_normal(step, mine, mine + 1)
    assert check_overlap(rng).ok

"""Pickles, copies, threads, split, spawn and shared."""

import copy
import multiprocessing
import operator
import pickle
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import DATA, J, draws, state_of, stream

import parstream
from parstream import BlockExhaustedError, Ranmar, Stream


def pickled(value):
    return pickle.loads(pickle.dumps(value))


@pytest.mark.parametrize("duplicate", [pickled, copy.deepcopy])
def test_a_copy_keeps_everything_and_shares_nothing(duplicate):
    rng = stream(2, seed=np.random.SeedSequence(5), job=1, block_length=1000)
    rng.random(), rng.split(1), rng.spawn(2), rng.shared.random(4)
    twin = parstream.allow_repeats(duplicate(rng))
    assert (type(twin), repr(twin)) == (Stream, repr(rng))
    assert twin.shared.random() == rng.shared.random()
    assert twin.spawn(1)[0].random() == rng.spawn(1)[0].random()
    assert draws(twin, twin.remaining) == draws(rng, rng.remaining)
    with pytest.raises(BlockExhaustedError):
        twin.integers(5)


@pytest.mark.parametrize("wrap", [np.random.Generator, np.random.RandomState])
def test_numpy_wrappers_keep_the_limit_in_a_pickle(wrap):
    twin = pickled(wrap(stream(block_length=30).bit_generator))
    assert twin.random(10).tolist() == stream().random(10).tolist()
    with pytest.raises(BlockExhaustedError):
        twin.random()


def test_a_process_pool():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        task = operator.methodcaller("random", 4)
        assert (pool.submit(task, stream(3)).result() == stream(3).random(4)).all()
        assert isinstance(
            pool.submit(task, stream(block_length=11)).exception(), BlockExhaustedError
        )


def test_a_pickle_of_format_1_opens():
    saved = pickle.loads((DATA / "format1.pickle").read_bytes())
    rng, part = saved["stream"], saved["part"]
    assert (rng.seed, rng.job, rng.rank, rng.consumed, rng.remaining) == (12345, 2, 1, 30, 483)
    assert (part.start, part.remaining) == (rng.start + 513, 483)
    assert draws(rng, 483) + draws(part, 483) == draws(stream(1, job=2, block_length=999), 996)[30:]
    assert rng.shared.consumed == 6
    assert rng.spawn(1)[0].random() == stream(1, job=2).spawn(3)[2].random() == saved["child draw"]
    assert state_of(saved["ranmar"]) == state_of(Ranmar([1, 2]).advance(10**30))
    assert (saved["field"].n_items, saved["field"].width) == (10, 3)
    assert saved["ranmars"].gaussian() == -0.473224025462307
    assert saved["jump"] == parstream.Jump(-5)


def test_threads_on_one_stream_lose_and_repeat_nothing():
    rng = stream()
    plain = np.random.Generator(rng.bit_generator)

    def work(size):
        return [
            v for _ in range(150) for v in (*rng.random(size), rng.random(), *plain.random(size))
        ]

    with ThreadPoolExecutor(4) as pool:
        values = np.concatenate(list(pool.map(work, [1, 70, 600, 2001])))
    assert (np.sort(values) == np.sort(stream().random(len(values)))).all()


def test_a_bulk_call_releases_the_gil_and_holds_only_its_own_lock():
    rng = stream()
    (part,), out = rng.split(1), np.zeros(2 * 10**7)
    worker = threading.Thread(target=rng.standard_normal, kwargs={"out": out})
    worker.start()
    while out[0] == 0:
        pass
    part.random()
    taken, finished = rng.bit_generator.lock.acquire(False), out[-1] != 0
    if taken:
        rng.bit_generator.lock.release()
    worker.join()
    assert (taken, finished) == (False, False)


@given(st.integers(0, 50), st.integers(0, 7), st.integers(70, 500))
def test_split_parts_are_consecutive_pieces_of_the_block(used, n, length):
    rng = stream(1, block_length=length)
    rng.skip(used)
    parts, each = [rng, *rng.split(n)], ((length - used) // (n + 1) - 1) | 1
    assert [part.remaining for part in parts] == [each] * (n + 1)
    assert parstream.check_overlap(parts).ok
    joined = [y for part in parts for y in draws(part, each)]
    assert joined == draws(stream(1, block_length=length), length)[used:][: len(joined)]


def test_a_split_that_does_not_fit_changes_nothing():
    rng = stream(block_length=3)
    with pytest.raises(BlockExhaustedError, match="too few for 4 parts"):
        rng.split(3)
    assert rng.remaining == 3


def test_spawn_has_numpys_meaning_and_differs_everywhere():
    rng = stream()
    parents = [rng, *rng.split(2), rng.shared, stream(1), stream(job=1), stream(seed=[12345])]
    children = [child for parent in parents for child in parent.spawn(2) + parent.spawn(1)]
    grandchildren = [child.spawn(1)[0] for child in children]
    report = parstream.check_overlap(children + grandchildren)
    assert report.cycles == report.count == 42
    assert all(type(child) is Stream for child in children)
    expected = stream().bit_generator.spawn(3)
    assert [state_of(child) for child in children[:3]] == [state_of(bits) for bits in expected]


def test_the_shared_stream_is_one_per_rank_and_equal_across_ranks():
    rng = stream()
    assert rng.shared.start == (2**20 - 1) * J
    both = [rng.shared.random(), rng.split(1)[0].shared.random(), rng.shared.shared.random()]
    assert both == stream(5).shared.random(3).tolist()
    assert stream(job=1).shared.random() != both[0]


def test_a_pickled_report_of_format_1_opens():
    report = pickle.loads((DATA / "format1-report.pickle").read_bytes())
    assert report.findings == parstream.check_overlap([stream(), stream()]).findings
    assert "identical: rank 0 and rank 0 (index 1)" in str(report)

"""What a field remembers between calls changes no value, and stays small."""

import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import stream


def drifting(count, steps, n_items=10**7, turnover=100, seed=1):
    chance = np.random.default_rng(seed)
    ids = chance.integers(n_items, size=count)
    for step in range(steps):
        ids = chance.permutation(ids)
        ids[: count // turnover] = chance.integers(n_items, size=count // turnover)
        yield step, ids


def afresh(noise, step, ids):
    return stream().field(noise.n_items, noise.width).normal(step, ids)


@pytest.mark.parametrize(("n_items", "width"), [(3000, 1), (10**7, 3), (2**36, 4), (10**9, 12)])
def test_ids_that_come_and_go(n_items, width):
    noise = stream().field(n_items, width)
    for step, ids in drifting(300, 60, n_items, turnover=5):
        ids = np.r_[ids[: 300 if step < 20 or step > 50 else 40], 0, n_items - 1]
        for part in (ids[::2], ids):
            assert (noise.normal(step, part) == afresh(noise, step, part)).all()
    assert noise._scattered._cache.occupancy()[0] > 250


@given(
    st.lists(
        st.tuples(
            st.integers(-1, 2), st.sampled_from([0, 0, 0, 7]), st.integers(1, 9), st.booleans()
        )
    )
)
def test_runs_of_ids_on_any_walk_through_the_steps(calls):
    noise, step = stream(block_length=3 * 16 * 2 * 6).field(16, 2), 0
    for move, first, count, as_array in calls:
        step, ids = (step + move) % 6, range(first, first + count)
        expected = stream(block_length=576).field(16, 2).normal(step, ids)
        assert (noise.normal(step, np.array(ids) if as_array else ids) == expected).all()


def test_a_run_that_is_followed_is_still_checked():
    noise = stream(block_length=3 * 10 * 2).field(10)
    noise.normal(0, range(5, 10)), noise.normal(1, range(5, 10))
    for step, ids in (
        (2, range(5, 10)),
        (1, range(5, 11)),
        (1, np.arange(5, 11)),
        (True, range(5, 9)),
    ):
        with pytest.raises((TypeError, ValueError), match=r"step must|outside"):
            noise.normal(step, ids)
    assert (noise.normal(1, np.array([5, 7, 6]))[1] == noise.normal(1, [7])).all()


def test_threads_share_a_field():
    noise = stream().field(10**7, 3)

    def work(seed):
        calls = [(s, i) for s, ids in drifting(2000, 25, seed=seed % 2) for i in (ids, range(900))]
        return all((noise.normal(*call) == afresh(noise, *call)).all() for call in calls)

    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(work, range(4)))


@pytest.mark.parametrize("moving", [True, False], ids=["steps", "one step"])
def test_memory_is_under_500_bytes_per_id_and_does_not_grow(moving):
    noise, held = stream().field(10**7, 3), []
    afresh(noise, 0, [1, 10**6])  # the tables that all fields of a width share
    tracemalloc.start()
    for step, ids in drifting(5000, 500):
        noise.normal(step * moving, ids if step < 400 else ids[ids < 10**6])
        held.append(tracemalloc.get_traced_memory()[0] - 3 * ids.nbytes)
    tracemalloc.stop()
    assert 290 * 5000 < held[100] <= max(held[:400]) < 500 * 5000
    assert held[399] < 1.02 * held[100]
    assert held[-1] < held[399] / 5


def test_ids_that_never_return_are_not_kept():
    noise = stream().field(10**7, 3)
    for step, ids in drifting(1000, 20, turnover=1):
        noise.normal(step, ids)
    assert noise._scattered._cache.occupancy() == (0, 16)

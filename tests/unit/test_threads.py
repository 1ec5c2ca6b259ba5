"""`Stream.threads`, and the `split` that it replaces in a restarted run."""

import copy
import pickle

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import J, draws, stream

import parstream
from parstream import Stream


def saved(rng, path):
    path.unlink(missing_ok=True)
    rng.save(path)
    return Stream.load(path)


RESTORES = [
    lambda rng, _: rng,
    lambda rng, _: copy.copy(rng),
    lambda rng, _: copy.deepcopy(rng),
    lambda rng, _: pickle.loads(pickle.dumps(rng)),
    lambda rng, _: Stream.from_json(rng.to_json()),
    saved,
]


@given(st.lists(st.tuples(st.integers(0, 6), st.sampled_from(RESTORES)), max_size=8))
def test_any_counts_and_restores_reuse_nothing_and_lose_nothing(tmp_path_factory, runs):
    rng, drawn = stream(1), [[] for _ in range(7)]
    for n, restore in runs:
        for values, generator in zip(drawn, [rng, *rng.threads(n)], strict=False):
            values += draws(generator, 3)
        rng = restore(rng, tmp_path_factory.getbasetemp() / "threads.json")
    unbroken = stream(1)
    for values, generator in zip(drawn, [unbroken, *unbroken.threads(6)], strict=True):
        assert values == draws(generator, len(values))
    assert parstream.check_overlap([rng, *rng.threads(6)]).ok


def test_threads_are_the_end_of_the_block_and_clear_of_splits():
    rng = stream(1)
    first, second = rng.threads(2)
    assert (first.start + first.block_length, first.block_length) == (2 * J, (J // 256 - 1) | 1)
    assert second.start + second.block_length == first.start
    assert rng.start + rng.block_length == second.start
    everything = [rng, *rng.split(2), *rng.threads(300), *first.threads(2), stream(0), stream(2)]
    assert parstream.check_overlap(everything).ok


def test_threads_pickled_beside_their_stream_stay_its_threads():
    rng = stream()
    twin, threads = pickle.loads(pickle.dumps((rng, rng.threads(2))))
    threads[1].random()
    assert [thread.consumed for thread in twin.threads(2)] == [0, 3]


def test_what_does_not_fit_changes_nothing():
    rng = stream(block_length=1000)
    rng.skip(995)
    with pytest.raises(parstream.BlockExhaustedError, match="5 draws left, too few for 2 threads"):
        rng.threads(2)
    assert (rng.remaining, len(rng.threads(1)), rng.remaining) == (5, 1, 2)
    with pytest.raises(ValueError, match="shared stream has no threads"):
        rng.shared.threads(1)


def test_splitting_in_every_run_warns_long_before_it_dies(tmp_path):
    rng = stream()
    for _ in range(3):
        rng.split(31)
        rng = saved(rng, tmp_path / "run.json")
    with pytest.warns(RuntimeWarning, match=r"only 6.8e\+11 draws.*threads"):
        rng.split(31)


def test_nested_splits_and_short_blocks_are_silent(recwarn):
    stream().split(127)[0].split(127), stream(block_length=1000).split(3)[0].split(3)
    assert not recwarn.list

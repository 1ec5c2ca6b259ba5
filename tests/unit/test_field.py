import copy
import pickle
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import J, stream

import parstream


def expected(noise, step, item, channel=0, job=0):
    word = (step * noise.n_items + item) * noise.width
    bits = parstream.Ranmar(12345).advance((job * 2**20 + 2**20 - 2 - channel) * J + 3 * word)
    return np.random.Generator(bits).random(noise.width).tolist()


@given(st.data(), st.sampled_from([1, 50, 10**4, 10**7, 10**15]), st.sampled_from([1, 3, 33]))
def test_values_are_the_words_of_the_fields_block(data, n_items, width):
    channel, step = data.draw(st.integers(0, 254)), data.draw(st.integers(0, 6))
    starts = data.draw(st.lists(st.integers(0, n_items - 1), max_size=8))
    ids = [min(i + k, n_items - 1) for i in starts for k in range(data.draw(st.integers(1, 14)))]
    noise = stream(3, job=2).field(n_items, width, channel=channel)
    values = noise.random(step, ids)
    assert values.shape == (len(ids), width)
    assert values.tolist() == [expected(noise, step, i, channel, job=2) for i in ids]


@pytest.mark.parametrize(
    "ids",
    [
        range(0),
        range(5, 900),
        range(900, 5, -7),
        range(0, 1000, 100),
        range(3, 4, 10**30),
        [],
        np.arange(10, 60),
        np.arange(1000)[::-3],
        np.array([255, 0, 255], np.uint8),
        np.array([999, 3], np.uint64),
        np.array([7, 2], ">i4"),
        np.array([[1, 900], [3, 4]]),
    ],
)
def test_any_ids_pick_from_the_whole_field(ids):
    rng = stream()
    noise = rng.field(1000, 3)
    assert np.array_equal(noise.normal(4, ids), noise.normal(4, range(1000))[np.array(ids, int)])
    assert rng.consumed == 0


def test_normals_are_those_of_a_stream():
    rng = stream(block_length=2**20 * J)
    rng.skip((2**20 - 2) * J)
    assert (stream().field(10, 3).normal(0, range(10)) == rng.standard_normal((10, 3))).all()


@pytest.mark.parametrize(
    ("step", "ids", "message"),
    [
        (0, [10], "id 10 is outside"),
        (0, [3, -1], "id -1 is outside"),
        (0, range(10**30), "is outside"),
        (0, np.array([2**63], np.uint64), "id 9223372036854775808"),
        (0, [1.0], "must be integers"),
        (0, [True], "flatnonzero"),
        (-1, [0], "step must be from 0 to 10"),
        (11, [], "step must be from 0 to 10"),
        (1.0, [0], "step must be an integer"),
    ],
)
def test_out_of_range(step, ids, message):
    with pytest.raises((TypeError, ValueError), match=message):
        stream(block_length=1000).field(10, 3).normal(step, ids)


@pytest.mark.parametrize(
    "options", [{"n_items": 0}, {"width": 0}, {"channel": 255}, {"n_items": 2**60}]
)
def test_bad_fields(options):
    with pytest.raises(ValueError, match=str(*options.values())):
        stream().field(**{"n_items": 10} | options)


def test_memory_follows_the_ids():
    ids = np.random.default_rng(1).integers(10**9, size=10**4)
    tracemalloc.start()
    stream().field(10**9, 5).normal(3, ids)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 5e6


def test_fields_of_different_shapes_on_one_channel_raise():
    rng = stream()
    first = rng.field(100, 3)
    rng.field(100, 3), rng.field(50, channel=1), stream().field(7)
    for owner in (rng, rng.split(1)[0], copy.deepcopy(rng), pickle.loads(pickle.dumps(rng))):
        with pytest.raises(parstream.OverlapError, match=r"100 items of width 3.*channel="):
            owner.field(50, 3)
    second = parstream.allow_repeats(rng).field(50, 3)
    assert (second.random(2, [0]) == first.random(1, [0])).all()

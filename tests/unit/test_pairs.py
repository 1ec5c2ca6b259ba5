"""Noise for pairs of ids."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.special import ndtri
from support import J, mixed, stream

import parstream
from parstream import allow_repeats


def word_of(noise, step, item, component):
    index = (step * noise.n_items + item) * noise.width + component
    return parstream.Ranmar(12345).advance((2**20 - 2) * J + 3 * index).random_raw()


@given(st.data(), st.sampled_from([2, 9, 10**7, 10**14]), st.sampled_from([1, 3, 13]))
def test_pairs_follow_their_definition(data, n_items, width):
    ids = st.integers(0, n_items - 1)
    pairs = data.draw(
        st.lists(st.tuples(ids, ids).filter(lambda p: p[0] != p[1]), min_size=1, max_size=12)
    )
    noise, (first, second) = allow_repeats(stream().field(n_items, width)), zip(*pairs, strict=True)
    for step in (4, 5):  # the second call finds the ids remembered
        sums = [
            sum(word_of(noise, step, i, k) for i in pair) for pair in pairs for k in range(width)
        ]
        words = np.array([mixed(z % 2**64) for z in sums], np.uint64).reshape(-1, width)
        assert (noise.pair_random(step, first, second) == (words >> np.uint64(11)) / 2**53).all()
        normals = noise.pair_normal(step, second, first)
        exact = ndtri(((words >> np.uint64(12)) + 0.5) / 2**52)
        np.testing.assert_allclose(normals, exact, rtol=0, atol=1e-13)


def test_shapes():
    noise, others = stream().field(100, 3), np.arange(1, 7, dtype=np.uint8)
    whole = noise.pair_normal(0, [0] * 6, range(1, 7))
    assert (noise.pair_normal(0, 0, others.reshape(2, 3)) == whole.reshape(2, 3, 3)).all()
    assert (noise.pair_normal(0, 0, 1) == whole[0]).all()
    assert noise.pair_random(0, [], []).shape == (0, 3)


@pytest.mark.parametrize(
    ("step", "first", "second", "message"),
    [
        (0, [1, 7], [2, 7], "id 7 is paired with itself"),
        (0, [1, 2], [3, 4, 5], r"shapes \(2,\) and \(3,\)"),
        (0, [1], [10], "id 10 is outside"),
        (0, [-1], [1], "id -1 is outside"),
        (0, [1], [2.0], "must be integers"),
        (-1, [1], [2], "step must be"),
    ],
)
def test_bad_pairs(step, first, second, message):
    with pytest.raises((TypeError, ValueError), match=message):
        stream().field(10).pair_normal(step, first, second)


def test_pairs_that_share_an_atom_are_uncorrelated():
    steps, (first, second) = 20_000, np.triu_indices(5, 1)
    z = stream().field(5, steps).pair_normal(0, first, second)
    limit = 4.5 / np.sqrt(steps)
    for values in (z, z * z):
        assert np.abs(np.corrcoef(values) - np.eye(10)).max() < limit
    # The sums of the words of {0, 1} and {2, 3} add up to those of {0, 2} and {1, 3}.
    u = stream().field(4, steps).pair_random(0, [0, 2, 0, 1], [1, 3, 2, 3])
    assert stats.kstest((u[0] + u[1] - u[2] - u[3]) % 1, "uniform").pvalue > 1e-3
    assert stats.kstest(z.ravel(), "norm").pvalue > 1e-3

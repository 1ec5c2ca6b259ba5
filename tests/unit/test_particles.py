"""A generator for each particle, against its definition."""

import copy
import json
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from support import DATA, normals_of_words, stream

import parstream

KNOWN = [0.11728688114802643, 1.200196299609952, 2.090452484083723]  # after 5 words
NUMBERS = st.integers(0, 9) | st.integers(0, 2**64 - 1)


def made(step=3, id=42):
    return stream(job=7).noise("photons").generator(step, id)


def words_by_definition(step, id, blocks):
    """NumPy's Philox counts up before each block."""
    key = stream(job=7).noise("photons")._numbers
    counters = (id + (k << 64) + (step << 128) + (5 << 224) - 1 for k in range(blocks))
    key = key[0] + (key[1] << 64)
    return np.hstack([np.random.Philox(counter=c, key=key).random_raw(4) for c in counters])


@given(NUMBERS, NUMBERS, st.lists(st.integers(0, 9), min_size=4, max_size=4))
def test_each_value_takes_the_next_word(step, id, counts):
    rng, words = made(step, id), np.split(words_by_definition(step, id, 9), np.cumsum(counts))
    assert (rng.bit_generator.random_raw(counts[0]) == words[0]).all()
    assert (rng.random(counts[1]) == (words[1] >> 11) * 2.0**-53).all()
    assert [rng.standard_normal() for _ in words[2]] == normals_of_words(words[2]).tolist()
    exact = -np.log(((words[3] >> 12) + 0.5) * 2.0**-52)
    np.testing.assert_allclose(rng.standard_exponential(counts[3]), exact, rtol=3e-15)


def test_released_numbers_and_pickle():
    rng = pickle.loads((DATA / "format1-particle.pickle").read_bytes())
    assert [rng.random(), rng.standard_normal(), rng.exponential()] == KNOWN
    assert made().random(6)[5] == KNOWN[0]


def test_all_forms_of_a_distribution_have_the_same_values():
    normals, times = made().standard_normal((2, 3)), made().standard_exponential((2, 3))
    scales = np.array([1.0, 2.0, 3.0])
    np.testing.assert_equal(made().normal([[1], [2]], scales), [[1], [2]] + scales * normals)
    np.testing.assert_equal(made().normal(1, 2, (2, 3)), 1 + 2 * normals)
    np.testing.assert_equal(made().exponential(scales, (2, 3)), scales * times)
    np.testing.assert_equal(made().exponential([1, 2, 3]), scales * times[0])
    assert (made().normal(1, 2), made().exponential()) == (1 + 2 * normals[0, 0], times[0, 0])
    narrow = made().standard_normal(dtype=np.float32, out=np.empty((2, 3), np.float32))
    np.testing.assert_equal(narrow, normals.astype(np.float32))


@pytest.mark.parametrize(
    "call",
    [
        lambda rng: rng.normal(0, -1),
        lambda rng: rng.exponential([1, -1]),
        lambda rng: rng.normal([1, 2], 1, 3),
        lambda rng: rng.normal([[1], [2]], 1, 2),
        lambda rng: rng.standard_normal(dtype=int),
        lambda rng: rng.spawn(2),
        lambda rng: setattr(rng.bit_generator, "state", np.random.PCG64(1).state),
    ],
)
def test_a_bad_call_draws_nothing(call):
    with pytest.raises((ValueError, TypeError)):
        call(rng := made())
    assert rng.random() == made().random()


@pytest.mark.parametrize(("step", "id"), [(-1, 0), (0, -1), (0, 2**64), (0.5, 0), (0, [1, 2])])
def test_bad_steps_and_ids(step, id):
    with pytest.raises((ValueError, TypeError), match=r"step|id"):
        made(step, id)


@pytest.mark.parametrize("taken", [0, 3, 4, 5])
def test_it_travels_with_its_particle(taken):
    (rng := made()).random(taken)
    others = [pickle.loads(pickle.dumps(rng)), copy.deepcopy(rng), made(0, 0)]
    others[2].bit_generator.state = json.loads(json.dumps(rng.bit_generator.state))
    expected = rng.standard_normal(9).tolist()
    assert [each.standard_normal(9).tolist() for each in others] == [expected] * 3


def test_threads_that_share_one_get_each_number_once():
    rng = made()
    with ThreadPoolExecutor(4) as pool:
        calls = [rng.random, lambda n: rng.uniform(size=n)] * 20
        values = np.hstack(list(pool.map(lambda call: call(1001), calls)))
    assert (np.sort(values) == np.sort(made().random(values.size))).all()


def test_steps_that_start_again_raise():
    noise = stream().noise("a")
    for id in range(3):
        noise.generator(0, id), noise.generator(1, id)
    with pytest.raises(parstream.OverlapError, match="first step"):
        noise.generator(0, 1)
    assert parstream.allow_repeats(noise).generator(0, 1).random() < 1


def test_the_first_values_of_neighbours_are_unrelated():
    noise = stream().noise("a")
    table = np.array([noise.generator(0, id).standard_exponential(5) for id in range(5000)])
    assert stats.kstest(table.ravel(), "expon").pvalue > 1e-3
    correlations = np.corrcoef(np.hstack([table[1:], table[:-1]]).T) - np.eye(10)
    assert np.abs(correlations).max() < 0.06
    assert 1 < stats.poisson(3).rvs(100, random_state=noise.generator(1, 0)).mean() < 5

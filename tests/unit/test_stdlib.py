"""`parstream.Random`."""

import copy
import pickle
import random

import numpy as np
import pytest
from scipy import stats
from support import DATA, stream

import parstream
from parstream import Random


class Counting(Random):
    def __init__(self, rng, calls=0):
        super().__init__(rng)
        self.calls = calls

    def random(self):
        self.calls += 1
        return super().random()


def test_it_draws_the_streams_numbers_and_moves_it():
    rng, twin = stream(1), stream(1)
    mine = Random(rng)
    assert isinstance(mine, random.Random)
    assert (mine.random(), mine.gauss(1, 2), mine.uniform(1, 3)) == (
        twin.random(),
        twin.normal(1, 2),
        twin.uniform(1, 3),
    )
    assert rng.consumed == 9


@pytest.mark.parametrize("k", [0, 1, 53, 64, 65, 128, 200, np.int8(5)])
def test_bits_are_the_first_of_the_next_words(k):
    rng, words = stream(), stream().bit_generator.random_raw(4)
    bits = "".join(f"{word:064b}" for word in words)
    assert (Random(rng).getrandbits(k), rng.consumed) == (int("0" + bits[:k], 2), 3 * -(-k // 64))


def test_pythons_algorithms_run_on_it():
    mine = Random(stream())
    assert stats.chisquare(np.bincount([mine.randrange(7) for _ in range(7000)])).pvalue > 1e-3
    assert stats.kstest([mine.expovariate(1) for _ in range(3000)], "expon").pvalue > 1e-3
    mine.shuffle(cards := list(range(52)))
    assert sorted(cards) == list(range(52)) != cards
    assert (len(mine.randbytes(9)), mine.randrange(10**40) > 10**30) == (9, True)
    with pytest.raises(parstream.BlockExhaustedError):
        Random(stream(block_length=30)).sample(range(100), 50)


@pytest.mark.parametrize("kind", [Random, Counting])
@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda x: pickle.loads(pickle.dumps(x))])
def test_a_copy_continues_with_its_stream(kind, duplicate):
    rng = stream(1)
    mine = kind(rng)
    mine.gauss(), mine.uniform(0, 1)
    twin, its_rng = duplicate((mine, parstream.allow_repeats(rng)))
    assert (type(twin), getattr(twin, "calls", 1)) == (kind, 1)
    assert (twin.gauss(), twin.random()) == (mine.gauss(), mine.random())
    assert its_rng.consumed == rng.consumed == 12


def test_a_pickle_of_format_2_opens():
    mine = pickle.loads((DATA / "format2-random.pickle").read_bytes())
    assert mine.random() == stream(1).random(2)[1]


def test_getstate_and_setstate():
    mine = Random(stream())
    state, first = mine.getstate(), mine.random()
    with pytest.raises(ValueError, match="state must come from"):
        mine.setstate(random.getstate())
    mine.setstate(state)
    assert mine.random() == first
    with pytest.raises(parstream.OverlapError):
        Random(stream(1)).setstate(state)


def test_seeds_are_refused_with_the_reason():
    mine = Random(stream())
    with pytest.raises(RuntimeError, match="every rank on one stream"):
        mine.seed(42)
    with pytest.raises(TypeError, match=r"Stream\(seed\), not 42"):
        Random(42)
    assert mine.random() == stream().random()

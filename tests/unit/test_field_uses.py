"""Two uses of one channel that give an id the same words at one step."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import stream

from parstream import OverlapError, allow_repeats

RUNS = st.builds(lambda a, n: range(a, a + n), st.integers(0, 20), st.integers(1, 8))
IDS = RUNS | RUNS.map(np.array) | st.lists(st.integers(0, 28), min_size=1, max_size=5)


@given(IDS, IDS, st.booleans(), st.booleans(), st.booleans())
def test_it_raises_exactly_if_another_use_has_had_an_id(a, b, same_field, same_method, same_step):
    rng = stream()
    first = rng.field(30, 3)
    second = first if same_field else rng.field(30, 3)
    first.normal(0, a), first.normal(1, a)
    call = second.normal if same_method else second.random
    if same_step and set(a) & set(b) and not (same_field and same_method):
        with pytest.raises(OverlapError, match=r"channel 0 .* at step 1"):
            call(1, b)
    else:
        assert call(2 - same_step, b).shape == (len(b), 3)


def test_an_array_that_the_caller_reuses_for_other_ids_is_no_repeat():
    rng, ids = stream(), np.array([5, 1, 9])
    rng.field(30).normal(0, ids)
    ids += 1
    assert rng.field(30).normal(0, ids).shape == (3, 1)


def test_pairs_repeat_only_pairs_and_an_unpickled_field_is_watched_too():
    noise = pickle.loads(pickle.dumps(stream().field(30)))
    noise.pair_normal(0, [1, 2], [3, 4]), noise.normal(0, [1, 3]), noise.pair_random(0, [1], [4])
    with pytest.raises(OverlapError, match="same words"):
        noise.pair_random(0, [4], [2])
    assert allow_repeats(noise).pair_random(0, [4], [2]).shape == (1, 1)


def test_other_channels_jobs_and_streams_are_not_compared():
    rng = stream()
    fields = [rng.field(9), rng.field(9, channel=1), stream(job=1).field(9), stream().field(9)]
    assert len({noise.normal(0, [1]).item() for noise in fields}) == 3

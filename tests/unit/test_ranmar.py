import numpy as np
import pytest
from numpy.random import SeedSequence
from support import state_of, step, stream

import parstream
from parstream import Ranmar


@pytest.mark.parametrize("seed", [0, 900_000_001, 2**200, [1, 2], np.arange(3), [5]])
def test_other_seeds_go_through_seed_sequence(seed):
    table = (SeedSequence(seed).generate_state(97) % 2**24).tolist()
    table[0] |= 1
    expected = step((table, 362436), 1)[1]
    assert state_of(Ranmar(seed)) == state_of(Ranmar(SeedSequence(seed))) == expected
    assert state_of(stream(seed=seed)) == expected


@pytest.mark.parametrize("seed", [np.int32(5), np.uint64(5), np.array(5)])
def test_numpy_integers_are_integers(seed):
    assert state_of(Ranmar(seed)) == state_of(Ranmar(5))


@pytest.mark.parametrize("seed", [-1, [1, -1], 1.0, True, np.True_, "7", b"7", [1.5], {1}])
def test_bad_seeds(seed):
    with pytest.raises((TypeError, ValueError), match="seed must be"):
        Ranmar(seed)


def test_nested_seeds_are_flattened_as_older_numpy_does():
    assert state_of(Ranmar([[1], [2, 3]])) == state_of(Ranmar([1, 2, 3]))


def test_no_seed_is_fresh_and_recorded():
    bits = Ranmar()
    assert state_of(bits) == state_of(Ranmar(bits.seed_seq.entropy)) != state_of(Ranmar())


def test_state_round_trip_in_the_middle_of_a_cache():
    bits, other = Ranmar(1), Ranmar(2)
    bits.random_raw(), other.random_raw()
    other.state = bits.state
    assert other.random_raw(500).tolist() == bits.random_raw(500).tolist()


def test_random_raw_without_output():
    bits = Ranmar(1)
    assert bits.random_raw((2, 5), output=False) is None
    assert bits.random_raw() == Ranmar(1).random_raw(11)[-1]


def with_numbers(**changes):
    state = Ranmar(9).state
    return state | {"state": state["state"] | changes}


@pytest.mark.parametrize(
    "damaged",
    [
        None,
        {},
        np.random.PCG64(1).state,
        {"bit_generator": "Ranmar", "state": {"c": 1}},
        with_numbers(x=[1] * 96),
        with_numbers(x=[2**24] + [1] * 96),
        with_numbers(x=[-1] * 97),
        with_numbers(x=[2] * 97),
        with_numbers(x=[0.5] * 97),
        with_numbers(c=2**24 - 3),
        with_numbers(c=1.0),
    ],
)
def test_a_damaged_state_changes_nothing(damaged):
    bits = Ranmar(1)
    with pytest.raises((TypeError, ValueError), match="state"):
        bits.state = damaged
    assert bits.random_raw() == Ranmar(1).random_raw()


@pytest.mark.parametrize("length", [1000, None, 2**65, 2**76 + 1])
def test_a_stream_takes_back_its_own_state_silently(length):
    rng = stream(2, block_length=length)
    rng.skip(rng.remaining // 2)
    consumed, saved, first = rng.consumed, rng.bit_generator.state, rng.random(5)
    rng.bit_generator.state = saved
    assert rng.consumed == consumed
    assert (rng.random(5) == first).all()


@pytest.mark.parametrize("source", [stream(0), stream(2), stream(1, seed=4)])
def test_a_state_from_outside_the_block_is_refused(source):
    rng = stream(1)
    with pytest.raises(parstream.OverlapError, match=r"outside its block.*from_json"):
        rng.bit_generator.state = source.bit_generator.state
    assert rng.to_json() == stream(1).to_json()


def test_jumped_on_a_stream_raises_unless_it_is_meant():
    with pytest.raises(parstream.OverlapError, match="other ranks"):
        stream().bit_generator.jumped()
    assert state_of(parstream.allow_repeats(stream()).bit_generator.jumped()) == state_of(stream(1))


def test_the_lock_is_reentrant_and_knows_its_owner():
    bits = Ranmar(1)
    with bits.lock:
        assert bits.random_raw() == Ranmar(1).random_raw()
    with pytest.raises(RuntimeError, match="un-acquired"):
        bits.lock.release()

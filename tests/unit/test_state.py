"""Restarts through ``bit_generator.state``, and a Stream behind the functions of np.random."""

import json
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import stream

import parstream
from parstream import OverlapError, OverlapWarning, Stream

USES = [
    lambda rng: rng.random(),
    lambda rng: rng.shared.random(),
    lambda rng: rng.spawn(1)[0].random(),
    lambda rng: rng.shared.spawn(1)[0].random(),
    lambda rng: rng.split(1)[0].random(),
    lambda rng: rng.threads(2)[1].random(),
    lambda rng: rng.threads(1)[0].threads(1)[0].random(),
    lambda rng: rng.threads(3)[2].spawn(1)[0].random(),
    lambda rng: rng.threads(2)[0].split(1)[0].random(),
]
programs = st.lists(st.sampled_from(USES), max_size=8)


def through_json(state):
    return json.loads(json.dumps(state))


@given(programs, programs, st.booleans())
def test_a_restart_goes_on_as_if_it_had_never_stopped(first, second, by_random):
    old, new = stream(1), stream(1)
    for use in first:
        use(old)
    if by_random:
        parstream.Random(new).setstate(through_json(parstream.Random(old).getstate()))
    else:
        new.bit_generator.state = through_json(old.bit_generator.state)
    assert new.to_json() == old.to_json()
    assert [use(new) for use in second] == [use(old) for use in second]


@pytest.mark.parametrize("use", USES[1:])
def test_a_step_back_takes_only_the_streams_own_draws_back(use):
    rng = stream()
    state, own, other = rng.bit_generator.state, rng.random(), use(rng)
    rng.bit_generator.state = state
    assert rng.random() == own
    assert use(rng) != other


def test_what_was_made_before_the_state_came_is_moved_on_too():
    old, new = stream(), stream()
    (their_thread,), (their_child,) = old.threads(1), old.spawn(1)
    (thread,), (child,), shared = new.threads(1), new.spawn(1), new.shared
    their_thread.random(), their_child.random(), old.shared.random()
    new.bit_generator.state = old.bit_generator.state
    child.bit_generator.state = their_child.bit_generator.state
    theirs = [each.random() for each in (their_thread, their_child, old.shared)]
    assert [each.random() for each in (thread, child, shared)] == theirs


def test_threads_that_lie_in_a_part_of_the_stored_run_are_refused():
    old, new = stream(), stream()
    old.split(1), old.random(), new.threads(1)
    before = new.to_json()
    with pytest.raises(OverlapError, match="assign the state first"):
        new.bit_generator.state = old.bit_generator.state
    assert new.to_json() == before


@pytest.mark.parametrize(
    "damage",
    [
        lambda rest: rest.pop("length"),
        lambda rest: rest.update(spawned=-1),
        lambda rest: rest.update(threads=5),
        lambda rest: rest.update(shared=[1]),
        lambda rest: rest["threads"][1].update(consumed="many"),
        lambda rest: rest["threads"][0].update(offset=0),
    ],
)
def test_a_damaged_state_changes_nothing(damage):
    old, new = stream(), stream()
    old.random(), old.threads(2)[0].random()
    state = old.bit_generator.state
    damage(state["stream"])
    with pytest.raises(ValueError, match="is damaged"):
        new.bit_generator.state = state
    assert new.to_json() == stream().to_json()


def test_a_state_of_an_earlier_release_loads_and_says_what_it_lacks():
    old, new = stream(), stream()
    old.random()
    x, c = old.bit_generator.state["state"].values()
    new.bit_generator.state = {"bit_generator": "Ranmar", "state": {"x": np.uint32(x), "c": c}}
    assert new.random() == old.random()
    with pytest.warns(OverlapWarning, match="leaves out shared"):
        new.shared.random()


@pytest.fixture
def rng():
    """A Stream that np.random draws from."""
    before, rng = np.random.get_bit_generator(), stream()
    np.random.set_bit_generator(rng.bit_generator)
    yield rng
    np.random.set_bit_generator(before)


@pytest.mark.parametrize("seed", [42, 12345, None])
def test_np_random_cannot_be_seeded(rng, seed):
    first = np.random.rand()
    with pytest.raises(OverlapError, match=r"np.random.seed"):
        np.random.seed(seed)
    assert [first, np.random.rand(), rng.random()] == stream().random(3).tolist()


def test_np_random_goes_back_to_its_own_states(rng):
    state, first = np.random.get_state(legacy=False), np.random.randn(3)
    np.random.set_state(through_json(state))
    assert (np.random.randn(3) == first).all()


@pytest.fixture(params=["load", "from_json", "pickle"])
def reload(request, tmp_path):
    def call(rng):
        rng.save(tmp_path / "run.json")
        if request.param == "pickle":
            return pickle.loads(pickle.dumps(rng))
        is_file = request.param == "load"
        return Stream.load(tmp_path / "run.json") if is_file else Stream.from_json(rng.to_json())

    return call


def test_np_random_stops_if_a_load_has_overtaken_its_stream(rng, reload):
    earlier = stream()
    earlier.random()
    loaded = reload(earlier)
    for _ in range(2):
        with pytest.raises(OverlapError, match="set_bit_generator"):
            np.random.rand()
    assert rng.consumed == 0
    parstream.allow_repeats(loaded)
    assert np.random.rand() == stream().random()
    np.random.set_bit_generator(loaded.bit_generator)
    assert np.random.rand() == earlier.random()


@pytest.mark.parametrize("order", [1, -1])
def test_np_random_and_a_load_that_is_level_with_it_cannot_both_go_on(rng, reload, order):
    np.random.rand()
    first, second = [np.random.rand, reload(rng).random][::order]
    first()
    with pytest.raises(OverlapError, match="set_bit_generator"):
        second()


def test_a_load_may_be_compared_with_the_stream_behind_np_random(rng, reload):
    np.random.rand()
    loaded = reload(rng)
    assert [loaded.random(), loaded.beta(1, 2)] == [rng.random(), rng.beta(1, 2)]
    assert np.random.rand() == stream().random(rng.consumed // 3)[-1]


def test_a_replica_that_branches_does_not_leave_np_random_on_the_old_job(rng):
    Stream.from_json(rng.to_json(), job=4)
    with pytest.raises(OverlapError, match="set_bit_generator"):
        np.random.rand()

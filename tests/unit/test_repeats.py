"""Repeats within one process: those that raise, and those that a program has spelled out."""

import copy
import ctypes
import pickle

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from support import needs, state_of, stream

import parstream
from parstream import OverlapError, Stream, allow_repeats
from parstream.lammps import RanMars

COPY = "a copy of it has drawn.*spawn.*allow_repeats"
CALLS = {
    "one": lambda rng: rng.random(),
    "normal": lambda rng: rng.normal(1.0, 2.0),
    "integer": lambda rng: rng.integers(9),
    "exponential": lambda rng: rng.exponential(),
    "count": lambda rng: rng.poisson(2.0),
    "few": lambda rng: rng.random(3),
    "many": lambda rng: rng.standard_normal(10**4),
    "gammas": lambda rng: rng.gamma(2.0, size=99),
    "ranmar": lambda rng: rng.ranmar(),
    "shuffle": lambda rng: rng.permutation(9),
    "NumPy's own": lambda rng: rng.beta(1, 2),
    "RandomState": lambda rng: np.random.RandomState(rng.bit_generator).rand(),
    "random": lambda rng: parstream.Random(rng).random(),
    "RanMars": lambda rng: RanMars(rng).gaussian(),
}


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_the_second_copy_raises_and_stays_where_it_was(call):
    rng = stream()
    rng.random()
    twin, before = copy.deepcopy(rng), state_of(rng)
    first = call(twin)
    for _ in range(2):
        with pytest.raises(OverlapError, match=COPY):
            call(rng)
    assert (state_of(rng), rng.consumed) == (before, 3)
    assert np.array_equal(call(allow_repeats(rng)), first)


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_every_later_call_of_a_copy_counts_too(call):
    rng = stream()
    twin = copy.deepcopy(rng)
    for _ in range(5):
        call(twin)
    rng.skip(twin.consumed - 1)
    with pytest.raises(OverlapError, match=COPY):
        rng.ranmar()
    rng.skip(1), call(rng)


steps = st.tuples(st.integers(0, 2), st.sampled_from(["draw", "skip"]), st.integers(1, 900))


@given(st.sampled_from([0, 2**40 - 1000]), st.lists(steps, max_size=12))
@example(0, [(0, "draw", 1), (1, "skip", 5), (1, "draw", 1), (0, "draw", 4), (0, "draw", 1)])
@example(
    2**40 - 1000, [(0, "draw", 900), (0, "draw", 900), (1, "skip", 900)] * 2 + [(1, "draw", 1)]
)
def test_copies_raise_exactly_if_they_would_share_a_draw(start, program):
    rng, drawn = stream(), set()
    rng.skip(start)
    copies = [rng, copy.deepcopy(rng), copy.deepcopy(rng)]
    for who, action, n in program:
        rng = copies[who]
        wanted = set(range(rng.consumed, rng.consumed + n))
        if action == "skip":
            rng.skip(n)
        elif wanted & drawn:
            with pytest.raises(OverlapError):
                rng.ranmar(n)
        else:
            rng.ranmar(n), drawn.update(wanted)


@pytest.mark.parametrize(
    "pick",
    [
        lambda rng: rng.spawn(1)[0],
        lambda rng: rng.split(1)[0],
        lambda rng: rng.threads(2)[1],
        lambda rng: rng.spawn(1)[0].spawn(1)[0],
    ],
)
def test_so_do_their_parts_and_children(pick):
    rng = stream()
    first, second = pick(copy.deepcopy(rng)), pick(rng)
    first.random()
    with pytest.raises(OverlapError, match=COPY):
        second.random()
    allow_repeats(rng := stream())
    assert pick(copy.deepcopy(rng)).random() == pick(rng).random()


def test_a_failed_gaussian_keeps_the_one_that_was_waiting():
    mars = RanMars(rng := stream())
    mars.gaussian(), copy.deepcopy(rng).random()
    with pytest.raises(OverlapError):
        mars.gaussian(size=4)
    expected = RanMars(stream()).gaussian(size=3)
    assert mars.gaussian() == expected[1]
    with pytest.raises(OverlapError):
        mars.gaussian()
    assert allow_repeats(mars).gaussian() == expected[2]


def test_lent_code_gets_no_repeat_and_python_raises():
    library = ctypes.CDLL(parstream.get_include() + "/../lib/libparstream.so")
    library.parstream_next_random.restype = ctypes.c_double
    rng, got = stream(), []
    twin = copy.deepcopy(rng)
    twin.skip(30), twin.random()
    with pytest.raises(OverlapError, match="compiled code asked"), rng.lend() as pointer:
        got += [library.parstream_next_random(pointer) for _ in range(11)]
    assert (got[:10], np.isnan(got[10]), rng.consumed) == (stream().random(10).tolist(), True, 30)


def rewound(rng, _):
    state, first = rng.bit_generator.state, rng.random()
    rng.bit_generator.state = state
    return first, rng.random()


def loaded_twice(rng, path):
    rng.save(path)
    return Stream.load(path).random(), Stream.load(path).random(), rng.random()


SPELLED_OUT = {
    "one seed twice": lambda rng, _: (stream().random(2)[1], rng.random()),
    "a load": loaded_twice,
    "a text": lambda rng, _: (Stream.from_json(rng.to_json()).random(), rng.random()),
    "a pickle": lambda rng, _: [pickle.loads(pickle.dumps(rng)).random() for _ in range(3)],
    "a state": rewound,
    "a step back": lambda rng, _: (rng.random(), rng.bit_generator.advance(-3) and rng.random()),
    "shared": lambda rng, _: (copy.deepcopy(rng).shared.random(), rng.shared.random()),
    "the copy may": lambda rng, _: (allow_repeats(copy.deepcopy(rng)).random(), rng.random()),
    "all may": lambda rng, _: [copy.deepcopy(allow_repeats(rng)).random() for _ in range(3)],
}


@pytest.mark.parametrize("program", SPELLED_OUT.values(), ids=SPELLED_OUT)
def test_equal_numbers_that_are_spelled_out(program, tmp_path):
    rng = stream()
    rng.random()
    assert len(set(program(rng, tmp_path / "run.json"))) == 1


def test_many_streams_push_each_other_out_of_the_ledger_and_raise_nothing():
    streams = [stream() for _ in range(40)]
    assert len({rng.random() for _ in range(50) for rng in streams}) == 50


@needs("scipy")
def test_a_sampler_of_scipy_can_be_reset():
    from scipy.stats import qmc

    sampler = qmc.LatinHypercube(2, seed=stream())
    first = sampler.random(4)
    assert (sampler.reset().random(4) == first).all()


IDS = np.arange(6)
READS = {
    "plain": lambda noise, step, ids: noise.normal(step, ids),
    "a list": lambda noise, step, ids: noise.words(step, ids.tolist()),
    "float32": lambda noise, step, ids: noise.random(step, ids, dtype=np.float32),
    "pairs": lambda noise, step, ids: noise.pair_normal(step, ids, 99),
}


@pytest.mark.parametrize("first", [0, 1])
@pytest.mark.parametrize("read", READS.values(), ids=READS)
def test_a_noise_whose_steps_start_again_raises(read, first):
    rng = stream()
    values = [read(rng.noise("bath"), step, IDS) for step in range(first, 5)]
    with pytest.raises(OverlapError, match=f"'bath' .* first step, {first},.*allow_repeats"):
        read(rng.noise("bath"), first, IDS[::-1].copy())
    read(rng.noise("bath"), 5, IDS)
    for noise in (allow_repeats(rng.noise("bath")), stream().noise("bath")):
        assert (read(noise, first, IDS) == values[0]).all()
    assert (read(allow_repeats(rng).noise("bath"), first, IDS) == values[0]).all()


def test_right_uses_of_a_noise_are_silent():
    rng = stream()
    noise, found = rng.noise("bath"), []
    for chunk in np.arange(600).reshape(200, 3):  # one after the other, each from step 0
        found += [noise.normal(step, chunk) for step in range(3)]
    found += [noise.random(0, IDS), rng.noise("other").normal(0, IDS)]
    assert len(np.unique(np.vstack(found))) == 1812
    noise = rng.noise("twice")
    for step in range(3):
        assert (noise.normal(step, IDS) == noise.normal(step, IDS)).all()
        assert noise.normal(0, IDS[:0]).size == 0


def test_a_pickle_keeps_the_permission():
    noise = pickle.loads(pickle.dumps(allow_repeats(stream().noise("a"))))
    assert len({noise.normal(step, 1).item() for step in (0, 1, 0)}) == 2
    rng = pickle.loads(pickle.dumps(allow_repeats(stream())))
    assert copy.deepcopy(rng).random() == rng.random()

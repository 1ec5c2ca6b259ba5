"""The numbers, on the active path. test_instruction_sets.py reruns this on the others."""

import hashlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import ndtri
from support import (
    JUMP_ANSWERS,
    LAMMPS_ANSWERS,
    draws,
    normals_of_words,
    state_of,
    step,
    stream,
    word,
)

import parstream
from parstream._generators.inside import cursor_of


@pytest.mark.parametrize("seed", LAMMPS_ANSWERS)
def test_draws_are_those_of_lammps(seed):
    serial = draws(stream(seed=int(seed)), 1_000_008)
    for position, expected in LAMMPS_ANSWERS[seed]["uniform_x_2_24"].items():
        rng = stream(seed=int(seed))
        rng.skip(int(position))
        assert (rng.ranmar(8) * 2**24).tolist() == expected == serial[int(position) :][:8]


@pytest.mark.parametrize("case", JUMP_ANSWERS, ids=lambda c: f"{c['seed']}@{c['position']}")
def test_far_positions(case):
    def bits():
        return parstream.Ranmar(int(case["seed"])).advance(int(case["position"]))

    assert cursor_of(bits()).draws(6, np.uint32, None).tolist() == case["draws"]
    assert bits().random_raw(2).tolist() == [int(w) for w in case["words"]]
    np.testing.assert_allclose(
        cursor_of(bits()).normals(2, float, None), case["normals"], rtol=0, atol=1e-13
    )


def test_every_kind_follows_its_definition():
    y, _ = step(state_of(stream()), 6000)
    words = np.array([word(*y[i : i + 3]) for i in range(0, 6000, 3)], np.uint64)
    high = words >> np.uint64(32)
    assert draws(stream(), 6000) == y
    assert (stream().ranmar(6000, dtype=np.float32) * 2**24).tolist() == y
    assert (stream().bit_generator.random_raw(2000) == words).all()
    assert (stream().integers(2**64, size=2000, dtype=np.uint64) == words).all()
    assert (stream().integers(2**32, size=2000, dtype=np.uint32) == high).all()
    assert (stream().random(2000) == (words >> np.uint64(11)) / 2**53).all()
    assert (stream().random(2000, np.float32) == (words >> np.uint64(40)) / 2**24).all()
    narrow = stream().standard_normal(2000, np.float32)
    assert (narrow == stream().standard_normal(2000).astype(np.float32)).all()


def normals_of(tops):
    return normals_of_words(np.asarray(tops, np.uint64) << np.uint64(12))


def whole_range():
    """Return 52-bit inputs from every binade of the lower half, its ends and the seam."""
    bits = np.random.PCG64(1).random_raw((51, 4000))
    spread = bits >> np.arange(13, 64, dtype=np.uint64)[:, None]
    seam = int((0.5 - (0.25 - 1 / 128) ** 0.5) * 2**52)
    ends = [np.arange(a, a + 2000, dtype=np.uint64) for a in (0, seam - 1000, 2**51 - 2000)]
    return np.concatenate([spread.ravel(), *ends])


def test_normals_are_accurate_and_odd_over_the_whole_input_range():
    tops = whole_range()
    z, exact = normals_of(tops), ndtri((tops + 0.5) / 2**52)
    assert np.abs(z - exact).max() < 3e-14
    assert np.abs(z / exact - 1).max() < 2e-14
    assert (normals_of(np.uint64(2**52 - 1) - tops) == -z).all()


def test_normals_never_change_by_a_bit():
    values = np.concatenate([stream().standard_normal(10**6), normals_of(whole_range())])
    assert (
        hashlib.sha256(values.astype("<f8").tobytes()).hexdigest()[:32]
        == "6022a31fd27414fe8e748ff65b355b1e"
    )


KINDS = {
    "uint32": (1, lambda rng, n: rng.ranmar(n, dtype=np.uint32)),
    "float32": (1, lambda rng, n: rng.ranmar(n, dtype=np.float32)),
    "ranmar": (1, lambda rng, n: rng.ranmar(n)),
    "words": (3, lambda rng, n: rng.bit_generator.random_raw(n)),
    "random": (3, lambda rng, n: rng.random(n)),
    "random32": (3, lambda rng, n: rng.random(n, np.float32)),
    "normal": (3, lambda rng, n: rng.standard_normal(n)),
    "normal32": (3, lambda rng, n: rng.standard_normal(n, np.float32)),
    "numpy": (3, lambda rng, n: np.random.Generator(rng.bit_generator).random(n)),
}
SIZES = st.none() | st.integers(0, 130) | st.integers(0, 2500)


@given(st.lists(st.tuples(st.sampled_from(list(KINDS)), SIZES), max_size=15))
def test_any_mix_of_calls_equals_one_long_call(calls):
    rng, position = stream(), 0
    for kind, size in calls:
        cost, draw = KINDS[kind]
        count = 1 if size is None else size
        whole = stream()
        whole.skip(position % cost)
        expected = draw(whole, position // cost + count)[position // cost :]
        assert np.array_equal(np.atleast_1d(draw(rng, size)), expected)
        position += cost * count
    assert rng.consumed == position


@pytest.mark.parametrize("kind", KINDS)
def test_single_values_across_cache_refills(kind):
    rng, draw = stream(), KINDS[kind][1]
    assert [draw(rng, None) for _ in range(2000)] == draw(stream(), 2000).tolist()


@pytest.mark.parametrize("offset", range(16))
def test_alignment_does_not_matter_and_neighbours_are_untouched(offset):
    for dtype in (np.float32, np.float64):
        for method in ("ranmar", "random", "standard_normal"):
            space = np.full(3000, 99, dtype)
            getattr(stream(), method)(dtype=dtype, out=space[offset : offset + 2900])
            assert (
                space[offset : offset + 2900] == getattr(stream(), method)(2900, dtype=dtype)
            ).all()
            assert (space == 99).sum() == 100


@given(st.integers(0, 3000))
def test_jumps_equal_plain_stepping(n):
    start = state_of(parstream.Ranmar(7))
    bits = parstream.Jump(n).apply(parstream.Ranmar(7))
    assert state_of(bits) == step(start, n)[1]
    assert state_of(bits.advance(-n)) == start

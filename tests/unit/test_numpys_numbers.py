"""The methods that we speed up give what NumPy's own give from the same bits."""

import platform
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import ROOT, python, run, stream

from parstream import BlockExhaustedError, _core

SIZES = st.none() | st.integers(0, 40) | st.integers(0, 5000) | st.just((3, 50))


def twins(seed=12345, **options):
    return stream(0, seed, **options), np.random.Generator(stream(0, seed, **options).bit_generator)


def assert_same(call, seed=12345):
    ours, theirs = twins(seed)
    mine, expected = call(ours), call(theirs)
    assert type(mine) is type(expected)
    np.testing.assert_array_equal(mine, expected, strict=True)
    assert ours.random() == theirs.random()


@given(st.integers(0, 99), SIZES, st.sampled_from([1, 2.5, 0, 1e-320, np.inf, np.float32(3)]))
def test_exponentials(seed, size, scale):
    assert_same(lambda rng: rng.exponential(scale, size), seed)
    assert_same(lambda rng: rng.standard_exponential(size), seed)


@given(st.integers(0, 99), SIZES, st.sampled_from([0, 1e-9, 10, 50.0]) | st.floats(0, 10))
def test_poisson(seed, size, mean):
    assert_same(lambda rng: rng.poisson(mean, size), seed)


@pytest.mark.skipif(platform.machine() != "x86_64", reason="NumPy may fuse its arithmetic")
def test_the_faster_ways_are_in_use():
    assert _core.is_like_numpy()


SHAPES = st.sampled_from([0, 0.5, 1, 2, 1 + 1e-15, 1e6, 1e299, np.inf]) | st.floats(1, 20)


@given(st.integers(0, 99), SIZES, SHAPES, st.sampled_from([0, 1, 0.3, 1e-320, np.inf]))
def test_gammas_and_their_kin(seed, size, shape, scale):
    assert_same(lambda rng: rng.gamma(shape, scale, size), seed)
    assert_same(lambda rng: rng.standard_gamma(shape, size), seed)
    assert_same(lambda rng: rng.chisquare(shape or 3, size), seed)
    assert_same(lambda rng: rng.rayleigh(scale, size), seed)


@given(st.integers(0, 99), st.integers(1, 3000), st.floats(-3, 13), st.booleans())
def test_poisson_of_many_means(seed, n, power, are_whole):
    means = 10 ** np.random.default_rng(seed).uniform(-2, power + 1, (n, 2))
    assert_same(lambda rng: rng.poisson(means.round() if are_whole else means), seed)


@st.composite
def small_ranges(draw):
    dtype = draw(st.sampled_from([np.int8, np.uint8, np.dtype("i2"), np.uint16, bool, np.bool_]))
    info = None if np.dtype(dtype) == bool else np.iinfo(dtype)
    ends = (info.min, info.max) if info else (0, 1)
    return dtype, *sorted(draw(st.sampled_from(ends) | st.integers(*ends)) for _ in range(2))


@settings(max_examples=300)
@given(st.integers(0, 99), SIZES | st.just(40_001), small_ranges())
def test_small_integers(seed, size, bounds):
    dtype, low, last = bounds
    assert_same(lambda rng: rng.integers(low, last + 1, size, dtype), seed)


@settings(max_examples=200)
@given(st.integers(0, 99), SIZES, st.integers(1, 5) | st.integers(1, 9000), st.integers(0, 200))
def test_choices_by_probability(seed, size, n, skew):
    weights = np.random.default_rng(seed).random(n) ** skew
    weights[weights < weights.max() * (seed % 3) / 9] = 0
    for a in (n, np.arange(n).astype("U4"), np.arange(n).astype(object)):
        assert_same(lambda rng, a=a: rng.choice(a, size, p=weights / weights.sum()), seed)


def test_a_uniform_that_equals_a_sum_goes_to_the_next_item():
    u = stream().random()
    for size in (None, 99):
        assert_same(lambda rng, size=size: rng.choice(4, size, p=np.array([u, 0, 1 - u, 0])))


@pytest.mark.parametrize("isa", _core.available_isas())
def test_rare_cases_on_every_path(isa):
    code = """if True:
        import numpy as np, parstream
        ours, theirs = (parstream.Stream.for_rank(1, 0) for _ in range(2))
        n = 2 * 10**6
        for name, *arguments in [
            ("gamma", 1.01, 2, n), ("rayleigh", 3, n), ("poisson", np.linspace(0, 30, n)),
            ("poisson", np.geomspace(10, 1e12, n)), ("integers", -1, 2, n, np.int8),
            ("integers", 0, 1000, n, np.int16), ("integers", 0, 2, n, bool),
        ]:
            expected = getattr(np.random.Generator, name)(theirs, *arguments)
            assert (getattr(ours, name)(*arguments) == expected).all(), name
        print(ours.consumed == theirs.consumed)"""
    assert python(code, env={"PARSTREAM_ISA": isa}).stdout == "True\n"


@pytest.mark.parametrize("isa", _core.available_isas())
def test_every_layer_and_the_tail_on_every_path(isa):
    code = """if True:
        import numpy as np, parstream
        ours, theirs = (parstream.Stream.for_rank(1, 0) for _ in range(2))
        values = ours.standard_exponential(10**7)
        expected = np.random.Generator.standard_exponential(theirs, 10**7)
        print((values == expected).all(), ours.consumed == theirs.consumed, values.max() > 14)"""
    assert python(code, env={"PARSTREAM_ISA": isa}).stdout == "True True True\n"


def shuffled(items, **options):
    def call(rng):
        rng.shuffle(copy := items(), **options)
        return copy

    return call


@pytest.mark.parametrize(
    "call",
    [
        lambda rng: rng.exponential([1, 2], (3, 2)),
        lambda rng: rng.standard_exponential(99, np.float32),
        lambda rng: rng.standard_exponential(99, method="inv"),
        lambda rng: rng.standard_exponential(out=np.empty((40, 3))),
        lambda rng: rng.standard_exponential(out=np.empty((40, 3), order="F")),
        lambda rng: [rng.exponential() for _ in range(2000)],
        shuffled(lambda: np.arange(300.0)[::-3]),
        shuffled(lambda: np.arange(99).astype("U30")),
        shuffled(lambda: np.arange(99).astype(object)),
        shuffled(lambda: np.arange(99).reshape(9, 11), axis=1),
        shuffled(lambda: list(range(99))),
        lambda rng: rng.choice(70_000, 30_000, replace=False),
    ],
)
def test_other_forms(call):
    assert_same(call)


@given(st.integers(0, 99), st.integers(0, 70) | st.integers(0, 9000), st.sampled_from("bilD"))
def test_shuffles(seed, n, kind):
    assert_same(shuffled(lambda: np.arange(n).astype(kind)), seed)
    assert_same(lambda rng: rng.permutation(n), seed)


@pytest.mark.parametrize(
    "call",
    [
        lambda rng: rng.exponential(-1.0),
        lambda rng: rng.exponential(1.0, -5),
        lambda rng: rng.standard_exponential(out=np.empty(9)[::2]),
        lambda rng: rng.shuffle(np.broadcast_to(1, 5)),
        lambda rng: rng.gamma(2, -0.0, 3),
        lambda rng: rng.chisquare(0, 3),
        lambda rng: rng.poisson(np.array([1, np.nan])),
        lambda rng: rng.integers(0, 129, 3, np.int8),
        lambda rng: rng.choice(2, p=np.array([1.5, -0.5])),
        lambda rng: rng.choice(2, p=np.array([0.5, 0.5 + 2e-8])),
        lambda rng: rng.choice(2, p=np.array([1, np.nan])),
        lambda rng: rng.choice(3, p=np.array([0.5, 0.5])),
        lambda rng: rng.choice(0, p=np.empty(0)),
    ],
)
def test_errors_are_numpys(call):
    messages = []
    for rng in twins():
        with pytest.raises(ValueError, match=r"\w") as caught:
            call(rng)
        messages.append(str(caught.value))
    assert messages[0] == messages[1]


def test_at_the_end_of_a_block():
    ours, theirs = twins(block_length=3300)
    assert (ours.exponential(size=1000) == theirs.exponential(size=1000)).all()
    before = ours.consumed
    for call in (
        lambda: ours.exponential(size=200),
        lambda: ours.permutation(200),
        lambda: ours.gamma(2, size=200),
        lambda: ours.rayleigh(size=200),
        lambda: ours.poisson(np.linspace(1, 20, 200)),
        lambda: ours.choice(2, 200, p=np.full(2, 0.5)),
        lambda: ours.integers(3, size=900, dtype=np.int8),
    ):
        with pytest.raises(BlockExhaustedError):
            call()
    assert ours.consumed == before


def test_the_layers_are_what_the_tool_computes():
    header = ROOT / "src" / "native" / "kernel" / "exponential_layers.h"
    assert (
        run(sys.executable, ROOT / "tools" / "exponential_layers.py").stdout == header.read_text()
    )


ORDINARY = st.floats(0.01, 9) | st.sampled_from([1, 2, 1 / 3, 0.5])
PARAMETERS = ORDINARY | st.sampled_from([0, -1, 1e-300, 1e300, np.inf, np.nan, np.float32(3)])
COUNTS = {"lognormal": 2, "laplace": 2, "beta": 2, "gamma": 2, "standard_gamma": 1}
COUNTS |= {"standard_t": 1, "weibull": 1, "geometric": 1, "exponential": 1}


def assert_same_or_refused(call, seed):
    def outcome(rng):
        try:
            return call(rng)
        except (ValueError, TypeError) as error:
            return np.array(repr(error))

    with np.errstate(all="ignore"):
        assert_same(outcome, seed)


@pytest.mark.parametrize("name", COUNTS)
@settings(max_examples=150)
@given(st.integers(0, 99), SIZES, st.tuples(PARAMETERS, PARAMETERS), st.integers(0, 3))
def test_distributions_of_numbers_and_of_arrays(name, seed, size, numbers, which):
    numbers = [number / 9 if name == "geometric" else number for number in numbers]
    spread = np.random.default_rng(seed).uniform(0.2, 1, size if seed % 3 else (3, 50))
    given = [number * spread if which >> k & 1 else number for k, number in enumerate(numbers)]
    assert_same_or_refused(lambda rng: getattr(rng, name)(*given[: COUNTS[name]], size=size), seed)


@given(st.integers(0, 99), SIZES, st.lists(ORDINARY, max_size=5) | st.lists(PARAMETERS, max_size=3))
def test_dirichlet(seed, size, alpha):
    assert_same_or_refused(lambda rng: rng.dirichlet(alpha, size), seed)
    assert_same_or_refused(lambda rng: rng.dirichlet(np.array(alpha), size), seed)


@settings(max_examples=150)
@given(st.integers(0, 99), st.sampled_from([1, 2, 31, 32, 33, 62, 63]), st.integers(-3, 3))
def test_integers_between_arrays(seed, bits, shift):
    high = np.random.default_rng(seed).integers(1, 2**bits, (40, 3))
    for bounds in (high,), (shift, high), (-high, shift), (-high, high), (-high[0], high):
        assert_same_or_refused(lambda rng: rng.integers(*bounds), seed)  # noqa: B023


@settings(max_examples=150)
@given(
    st.integers(0, 99), st.integers(0, 70), st.integers(0, 70) | st.sampled_from([10_001, 2**40])
)
def test_a_few_without_replacement(seed, count, n):
    assert_same_or_refused(lambda rng: rng.choice(n, count, replace=False), seed)
    assert_same_or_refused(lambda rng: rng.choice(np.arange(n % 99) / 2, count, False), seed)

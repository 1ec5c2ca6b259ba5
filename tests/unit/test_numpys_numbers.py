"""The methods that we speed up give what NumPy's own give from the same bits."""

import sys

import numpy as np
import pytest
from hypothesis import given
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
    for call in (lambda: ours.exponential(size=200), lambda: ours.permutation(200)):
        with pytest.raises(BlockExhaustedError):
            call()
    assert ours.consumed == before


def test_the_layers_are_what_the_tool_computes():
    header = ROOT / "src" / "kernel" / "exponential_layers.h"
    assert (
        run(sys.executable, ROOT / "tools" / "exponential_layers.py").stdout == header.read_text()
    )

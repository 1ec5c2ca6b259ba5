import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import PERIOD, J, Q, draws, python, state_of, stream

import parstream


def test_attributes_and_repr():
    rng = stream(3, job=2)
    rng.random(2), rng.ranmar(), rng.skip(10)
    assert (rng.seed, rng.job, rng.rank, rng.block_length) == (12345, 2, 3, J)
    assert (rng.start, rng.consumed, rng.remaining) == ((2 * 2**20 + 3) * J, 17, J - 17)
    assert state_of(rng) == state_of(parstream.Ranmar(12345).advance(rng.start + 17))
    assert repr(rng).startswith("Stream(seed=12345, job=2, rank=3, ")
    assert isinstance(rng, np.random.Generator)


def test_small_blocks_join_into_the_serial_sequence():
    joined = [y for rank in range(5) for y in draws(stream(rank, block_length=101), 101)]
    assert joined == draws(stream(), 505)


def test_only_the_constructor_starts_mpi():
    code = """if True:
        import sys, parstream
        rng = parstream.Stream.for_rank(1, 2)
        assert parstream.check_overlap([rng, rng.shared]).ok and parstream.check_overlap([]).ok
        print("mpi4py" in sys.modules)"""
    assert python(code).stdout == "False\n"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rank": -1}, "rank must be from 0 to 1048319, not -1"),
        ({"rank": 2**20 - 256}, "not 1048320"),
        ({"job": -1}, "job must be at least 0"),
        ({"block_length": 0}, "block_length must be from 1"),
        ({"block_length": PERIOD // 2 + 1, "rank": 1}, "wrap"),
        ({"job": 2**70, "block_length": 2**60}, "wrap"),
        ({"job": 212_078}, "past the last, 212077.*from 0"),
        ({"job": 10**5000}, "about 2\\^16609"),
    ],
)
def test_bad_values(options, message):
    with pytest.raises(ValueError, match=message):
        stream(**options)


@pytest.mark.parametrize(
    "options",
    [
        {"block_length": 2**120 - 1},
        {"block_length": Q},
        {"block_length": Q // 4 + 1, "rank": 3},
        {"job": 212_078, "block_length": J + 2},
    ],
)
def test_related_blocks_warn_and_name_a_safe_length(options):
    with pytest.warns(parstream.CorrelationWarning, match="is safe") as caught:
        stream(**options)
    safe = int(str(caught[0].message).rpartition("block_length=")[2].split()[0])
    assert stream(**options | {"block_length": safe}).block_length == safe


def test_the_last_unrelated_blocks_do_not_warn(recwarn):
    stream(3, block_length=Q // 4), stream(2**20 - 257, job=212_077).shared
    assert not recwarn.list


def test_a_shared_block_that_meets_a_rank_warns():
    rng = stream(block_length=2**80)
    with pytest.warns(parstream.CorrelationWarning, match="shared stream"):
        rng.shared.random()


PARAMETERS = [
    ((), None),
    ((), 5),
    ((), ()),
    ((), (2, 0)),
    ((1, 2.5), (2, 3)),
    ((np.float32(0.5), np.array(2)), None),
    (([0, 1, 2], 3), None),
    (([0, 1, 2], [[3], [4]]), None),
    (([0, 1, 2], 3), (4, 3)),
    ((0.0, 0.0), 9),
]


@pytest.mark.parametrize(("parameters", "size"), PARAMETERS)
def test_uniform_and_normal_broadcast_as_numpy_does(parameters, size):
    plain = np.random.Generator(stream().bit_generator)
    expected, got = plain.uniform(*parameters, size=size), stream().uniform(*parameters, size=size)
    assert (type(got), np.shape(got)) == (type(expected), np.shape(expected))
    np.testing.assert_allclose(got, expected, rtol=3e-16)  # NumPy may fuse the multiply and add
    loc, scale = map(np.asarray, parameters or (0, 1))
    got = stream().normal(*parameters, size=size)
    assert type(got) is type(expected)
    assert np.array_equal(got, loc + scale * stream().standard_normal(np.shape(expected)))


def unaligned():
    return np.zeros(81, np.uint8)[1:].view(np.float64)


def read_only():
    return np.frombuffer(bytes(80))


@pytest.mark.parametrize(
    "call",
    [
        lambda g: g.uniform(1, 0),
        lambda g: g.uniform([0, 2], 1),
        lambda g: g.uniform(0, np.inf),
        lambda g: g.uniform([np.nan], 1),
        lambda g: g.uniform([0, 1], 2, size=3),
        lambda g: g.uniform([[0], [1]], 2, size=3),
        lambda g: g.normal(0, -1),
        lambda g: g.normal(0, -0.0),
        lambda g: g.normal(0, [1, -1]),
        lambda g: g.normal([0, 1], [1, 2, 3]),
        lambda g: g.normal(np.array([1j])),
        lambda g: g.normal(size=-1),
        lambda g: g.random(2.5),
        lambda g: g.random(dtype=int),
        lambda g: g.standard_normal(dtype=np.float16),
        lambda g: g.random(dtype=">f8"),
        lambda g: g.random(out=unaligned()),
        lambda g: g.random(out=read_only()),
        lambda g: g.random(out=np.zeros(10)[::2]),
        lambda g: g.random(out=np.zeros(10, ">f8")),
        lambda g: g.standard_normal(out=np.zeros(10, np.float32)),
        lambda g: g.standard_normal(9, out=np.zeros(10)),
    ],
)
def test_bad_calls_fail_as_in_numpy_and_consume_nothing(call):
    with pytest.raises((TypeError, ValueError, OverflowError)) as expected:
        call(np.random.default_rng(1))
    rng = stream()
    with pytest.raises(expected.type):
        call(rng)
    assert rng.consumed == 0


@pytest.mark.parametrize("shape", [(), (0,), (3, 0), (4, 5)])
@pytest.mark.parametrize("order", "CF")
def test_out_is_filled_as_numpy_fills_it(shape, order):
    out, expected = np.empty(shape, order=order), np.empty(shape, order=order)
    np.random.Generator(stream().bit_generator).random(shape, out=expected)
    assert stream().random(shape, out=out) is out
    assert np.array_equal(out, expected)


@pytest.mark.parametrize("method", ["ranmar", "random", "uniform", "standard_normal", "normal"])
def test_memory_beyond_the_output_is_constant(method):
    rng, parameters = stream(), (1, 2) if method in ("uniform", "normal") else ()
    tracemalloc.start()
    values = getattr(rng, method)(*parameters, size=10**6)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < values.nbytes + 100_000


@given(st.lists(st.integers(0, 2**32) | st.integers(0, 2**65), max_size=6))
def test_a_list_of_numbers_seeds_as_its_seed_sequence_does(numbers):
    assert draws(stream(0, numbers), 9) == draws(stream(0, np.random.SeedSequence(numbers)), 9)


def test_the_seed_sequence_is_the_same_however_it_is_first_reached():
    first, second, third = (stream(1).bit_generator for _ in range(3))
    assert first._seed_seq.state == first.seed_seq.state == stream(1).bit_generator.seed_seq.state
    assert (
        second.spawn(1)[0].random_raw() == parstream.Ranmar(third.seed_seq.spawn(1)[0]).random_raw()
    )

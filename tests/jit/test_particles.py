"""A particle's generator inside Numba has the numbers that it has outside."""

import re
import sys

import numpy as np
import pytest
from support import ROOT, needs, python, run, stream

pytestmark = needs("numba")

NOISE = stream().noise("photons")


def compiled(function, **options):
    import numba

    return numba.njit(function, **options)


def calls(rng):
    singles = rng.random(), rng.standard_normal(), rng.normal(1, 2.0), rng.exponential(3.0)
    arrays = rng.standard_exponential((2, 3)), rng.normal(size=5), rng.random(3)
    narrow = rng.standard_normal(2, np.float32), rng.random(2, dtype=np.float32)
    return (
        singles,
        arrays,
        narrow,
        rng.integers(0, 1000),
        rng.gamma(2.5),
        rng.standard_exponential(),
    )


def test_one_that_is_made_inside_and_one_that_is_passed_in():
    inner = compiled(calls)
    arguments = np.uint64(2**64 - 1), 7
    outer = compiled(lambda noise, step, id: inner(noise.generator(step, id)))
    np.testing.assert_equal(outer(NOISE, *arguments), calls(NOISE.generator(*arguments)))
    passed, plain = NOISE.generator(1, 2), NOISE.generator(1, 2)
    np.testing.assert_equal((inner(passed), passed.random()), (calls(plain), plain.random()))
    with pytest.raises(ValueError, match="negative"):
        outer(NOISE, np.uint64(1), -1)


def test_a_prange_allocates_nothing():
    code = """import numba, numpy as np, parstream
from numba.core.runtime import rtsys
def fill(noise, out):
    for i in numba.prange(len(out)):
        rng = noise.generator(5, i)
        while rng.random() < 0.8:
            out[i] += rng.exponential() * rng.standard_normal()
noise, counts = parstream.Stream.for_rank(1, 0).noise("a"), []
parallel = numba.njit(fill, parallel=True)
for n in 10, 10, 3000:
    parallel(noise, ours := np.zeros(n))
    counts.append(rtsys.get_allocation_stats().alloc)
fill(noise, plain := np.zeros(n))
print((ours == plain).all(), np.ptp(np.diff(counts)))"""
    assert python(code, env={"NUMBA_NRT_STATS": "1", "NUMBA_NUM_THREADS": "3"}).stdout == "True 0\n"


def returned(noise):
    return noise.generator(0, 1)


def listed(noise):
    return [noise.generator(0, id) for id in range(3)][0].random()  # noqa: RUF015


def shared(noise):
    rng, total = noise.generator(0, 1), 0.0
    for _ in prange(100):  # noqa: F821
        total += rng.random()
    return total


@pytest.mark.parametrize("function", [returned, listed, shared])
def test_what_would_outlive_or_share_the_stack_does_not_compile(function, monkeypatch):
    import numba

    monkeypatch.setitem(globals(), "prange", numba.prange)
    with pytest.raises(numba.core.errors.NumbaError, match="lives on the stack"):
        compiled(function, parallel=function is shared)(NOISE)


def test_one_that_a_loop_has_replaced_raises():
    def keep_the_last(noise):
        last, total = noise.generator(0, 0), 0.0
        for id in range(1, 4):
            rng = noise.generator(0, id)
            total += last.random()
            last = rng
        return total

    with pytest.raises(ValueError, match="replaced by a later one"):
        compiled(keep_the_last)(NOISE)


def test_the_photons_ignore_ranks_and_threads_and_agree_with_chandrasekhar(audit):
    line = sys.executable, ROOT / "examples" / "photons.py"
    audit.run(*line, ranks=3, env={"NUMBA_NUM_THREADS": "2"})
    text = run(*line, env={"NUMBA_NUM_THREADS": "1"}).stdout
    assert (audit.result.stdout, audit.both(), audit.verdict()["noises"]) == (text, [], 1)
    share, error, exact = map(float, re.findall(r"= ([\d.]+)", text))
    assert exact == pytest.approx(0.4149, abs=1e-4)  # from the tables of H
    assert abs(share - exact) < 3 * error < 0.003

"""Benchmarks of the calls that Monte Carlo and molecular dynamics codes make."""

import random
from collections.abc import Iterator
from functools import partial

import numpy as np
import peers
from timing import Row, Work, compare

import parstream

N, CALLS = 65_536, 1000
rng, pcg = parstream.Stream.for_rank(12345, 0), np.random.default_rng(12345)
NAMES = {
    "rng": rng,
    "pcg": pcg,
    "random": random,
    "ours": parstream.Random(rng),
    "mars": parstream.lammps.RanMars(12345),
}


def _loop(statement: str) -> Work:
    """Return a function that runs a statement CALLS times, as a script's loop would."""
    names = dict(NAMES)
    exec(f"def work():\n for _ in range({CALLS // 10}): {'; '.join([statement] * 10)}", names)
    return names["work"]


def single_values() -> Iterator[Row]:
    """One value per call, against the standard library and NumPy."""
    mixed = "{0}.integers(1000); {0}.random(3); {0}.random()".format
    for work, ours, peer, theirs, target in [
        ("`random()`", "rng.random()", "`random.random`", "random.random()", 0.5),
        ("`random()`", "rng.random()", "NumPy PCG64", "pcg.random()", 1),
        ("`standard_normal()`", "rng.standard_normal()", "NumPy PCG64", "pcg.standard_normal()", 1),
        (
            "`uniform(a, b)`",
            "rng.uniform(-1.0, 2.0)",
            "`random.uniform`",
            "random.uniform(-1.0, 2.0)",
            1,
        ),
        ("`integers(n)`", "rng.integers(1000)", "`random.randrange`", "random.randrange(1000)", 1),
        ("`Random.random()`", "ours.random()", "`random.random`", "random.random()", 0.8),
        ("`RanMars.uniform()`", "mars.uniform()", "`random.random`", "random.random()", 1 / 1.5),
        ("`RanMars.gaussian()`", "mars.gaussian()", "`random.gauss`", "random.gauss(0.0, 1.0)", 2),
        ("`integers(n)`, `random(3)`, `random()`", mixed("rng"), "NumPy PCG64", mixed("pcg"), 3),
    ]:
        yield compare(work, _loop(ours), peer, _loop(theirs), target).per(CALLS)


def _moved_over(x: np.ndarray, rng: np.random.Generator) -> None:
    for _ in range(N):
        i = rng.integers(0, len(x))
        trial = x[i] + rng.uniform(-1.0, 1.0)
        if rng.random() < 1 - 0.01 * abs(trial):
            x[i] = trial


def _original(x: np.ndarray) -> None:
    for _ in range(N):
        i = np.random.randint(len(x))
        trial = x[i] + np.random.uniform(-1.0, 1.0)
        if np.random.random() < 1 - 0.01 * abs(trial):
            x[i] = trial


def _total(generator: np.random.Generator, n: int) -> float:
    result = 0.0
    for _ in range(n):
        result += generator.random()
    return result


def inside_numba() -> Iterator[Row]:
    """One value per call, in compiled code, and the cost of getting there."""
    ours, theirs, total = map(peers.optional("numba").njit, (_moved_over, _original, _total))
    ours, theirs = partial(ours, np.zeros(1000), rng), partial(theirs, np.zeros(1000))
    ours(), theirs(), total(rng, 1), total(pcg, 1)
    work = "`integers`, `uniform` and `random` in `@njit`"
    yield compare(work, ours, "Numba's `np.random`", theirs, 2).per(N)
    for work, n, target in (("`random()` in `@njit`", N, None), ("a call of `@njit`", 1, 5)):
        ours, theirs = partial(total, rng, n), partial(total, pcg, n)
        yield compare(work, ours, "NumPy PCG64", theirs, target).per(n)


def shaped_values() -> Iterator[Row]:
    """Arrays of integers and of scaled normals, and small arrays."""
    ours, theirs = (partial(g.integers, 1000, size=N) for g in (rng, pcg))
    yield compare("`integers`, 65,536", ours, "NumPy PCG64", theirs, 3)
    ours, theirs = partial(rng.normal, 1.0, 2.0, N), partial(rng.standard_normal, N)
    yield compare("`normal(loc, scale)`, 65,536", ours, "`standard_normal`", theirs, 0.95)
    for name in ("random", "standard_normal"):
        ours, theirs = (partial(getattr(g, name), (100, 3)) for g in (rng, pcg))
        yield compare(f"`{name}`, (100, 3)", ours, "NumPy PCG64", theirs, 1)

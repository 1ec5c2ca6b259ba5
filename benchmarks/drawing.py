"""Benchmarks of drawing numbers."""

import ctypes
import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any

import numpy as np
import peers
from timing import Row, compare, row_of, seconds_of

import parstream
from parstream import _core

N = 65_536
rng, pcg = parstream.Stream.for_rank(12345, 0), np.random.default_rng(12345)
out = np.empty(N)


def plain_draws() -> Iterator[Row]:
    """Plain draws into a given array."""
    ours, work = partial(rng.ranmar, out=out), "`ranmar`, 65,536"
    yield compare(work, ours, "floating-point loop", peers.scalar_loop("float", out), 15)
    yield compare(work, ours, "integer loop", peers.scalar_loop("integer", out), 5)
    yield compare(work, ours, "`ndarray.fill`", partial(out.fill, 0.5), 1 / 1.5)
    large = np.empty(2**24)
    ours = partial(rng.ranmar, out=large)
    yield compare("`ranmar`, 2^24", ours, "`ndarray.fill`", partial(large.fill, 0.5), 1 / 1.2)


def against_numpy(targets: tuple[float | None, ...] = (4, 5)) -> Iterator[Row]:
    """Doubles and normals into a given array."""
    for name, target in zip(("random", "standard_normal"), targets, strict=True):
        ours, theirs = (partial(getattr(g, name), out=out) for g in (rng, pcg))
        yield compare(f"`{name}`, 65,536", ours, "NumPy PCG64", theirs, target)


def against_xoshiro() -> Iterator[Row]:
    """The fastest peer that we know of, built for the instruction set that is in use."""
    flags = {"avx512": ["-mavx512f", "-mavx512dq"], "avx2": ["-mavx2"]}.get(_core.isa(), [])
    state, room = pcg.integers(2**63, size=32), np.empty(N + 8)
    aligned = room[-room.ctypes.data % 64 // 8 :][:N]
    given = (ctypes.c_void_p(each.ctypes.data) for each in (state, aligned))
    theirs = partial(peers.compiled("lanes.c", *flags).doubles_in_lanes, *given, ctypes.c_size_t(N))
    theirs()
    assert abs(aligned.mean() - 0.5) < 0.01
    ours = partial(rng.random, out=aligned)
    yield compare("`random`, 65,536", ours, "xoshiro256++ in 8 lanes", theirs, 0.55)


def other_paths() -> Iterator[Row | str]:
    """The same, and the tuned calls, on the narrower instruction sets."""
    tuned = "drawing.against_xoshiro, drawing.tuned_methods, drawing.rarer_methods, naming.id_by_id"
    for isa in _core.available_isas()[1:]:
        targets = (3.3, 2) if isa == "avx2" else (None, None)
        sections = f"lambda: drawing.against_numpy({targets}), " + tuned * (isa != "baseline")
        code = "import drawing, json, naming, timing\n"
        code += f"print(json.dumps([r for s in [{sections}] for r in timing.measured(s)]))"
        rows = subprocess.check_output(
            [sys.executable, "-c", code],
            env=os.environ | {"PARSTREAM_ISA": isa},
            cwd=os.path.dirname(__file__),
        )
        for row in json.loads(rows):
            yield row if isinstance(row, str) else Row(f"{row[0]}, {isa}", *row[1:])


def against_mkl() -> Iterator[Row]:
    """MKL allocates its result, so these calls do too."""
    fastest = min(
        peers.MKL_GENERATORS, key=lambda g: seconds_of(partial(peers.mkl(g).random_sample, N))
    )
    best, philox = peers.mkl(fastest), peers.mkl("PHILOX4X32X10")
    bits = [peers.bits_per_double(g.random_sample(1000)) for g in (best, philox)]
    for name, peer, theirs, target in [
        ("ranmar", f"MKL's fastest, {fastest} ({bits[0]})", best.random_sample, 1.5),
        ("random", f"MKL Philox ({bits[1]})", philox.random_sample, 1),
        (
            "standard_normal",
            f"MKL Philox, ICDF ({bits[1]})",
            partial(philox.standard_normal, method="ICDF"),
            1,
        ),
    ]:
        ours = partial(getattr(rng, name), N)
        yield compare(f"`{name}`, 65,536, allocating", ours, peer, partial(theirs, N), target)


def _beside_pcg(calls: Mapping[str, tuple[Callable[[Any], object], float]]) -> Iterator[Row]:
    for work, (call, target) in calls.items():
        yield compare(work, partial(call, rng), "NumPy PCG64", partial(call, pcg), target)


def inherited_methods() -> Iterator[Row]:
    """The methods that give NumPy's own numbers from our bits."""
    calls = {
        "`exponential`, 65,536": (lambda g: g.exponential(2.0, N), 3),
        "`standard_exponential`, 65,536": (lambda g: g.standard_exponential(N), 3),
        "`exponential()`": (lambda g: g.exponential(2.0), 4),
        "`poisson(3)`, 65,536": (lambda g: g.poisson(3, N), 1),
        "`poisson(100)`, 65,536": (lambda g: g.poisson(100, N), 1),
        "`choice`, 65,536": (lambda g: g.choice(out, N), 1),
        "`choice`, 32,768 without replacement": (lambda g: g.choice(N, N // 2, False), 1),
        "`shuffle`, 65,536": (lambda g: g.shuffle(out), 1),
        "`permutation`, 65,536": (lambda g: g.permutation(N), 1),
    }
    return _beside_pcg(calls)


def tuned_methods() -> Iterator[Row]:
    """More of them, which Monte Carlo codes call."""
    weights, rates = pcg.dirichlet(np.ones(N)), pcg.dirichlet(np.ones(20))
    small, mixed = pcg.uniform(0, 10, N), 10 ** pcg.uniform(-1, 3, N)
    calls = {
        "`gamma`, 65,536": (lambda g: g.gamma(2.5, 1.0, N), 2),
        "`chisquare`, 65,536": (lambda g: g.chisquare(3, N), 2),
        "`rayleigh`, 65,536": (lambda g: g.rayleigh(2.0, N), 2),
        "`choice`, 65,536 by as many `p`": (lambda g: g.choice(N, N, p=weights), 4),
        "`choice`, one by 20 `p`": (lambda g: g.choice(20, p=rates), 4),
        "`integers(2)` as int8, 65,536": (lambda g: g.integers(2, size=N, dtype=np.int8), 3),
        "`integers(3)` as int8, 65,536": (lambda g: g.integers(3, size=N, dtype=np.int8), 3),
        "`integers(10)` as int16, 65,536": (lambda g: g.integers(10, size=N, dtype=np.int16), 3),
        "`integers(2)` as bool, 65,536": (lambda g: g.integers(2, size=N, dtype=bool), 3),
        "`poisson`, 65,536 means below 10": (lambda g: g.poisson(small), 1.5),
        "`poisson`, 65,536 means from 0.1 to 1,000": (lambda g: g.poisson(mixed), 1.5),
    }
    return _beside_pcg(calls)


def rarer_methods() -> Iterator[Row]:
    """Those of one table, in src/native/drawing/numpys.c, and some calls with arrays."""
    shapes, bounds = pcg.uniform(0.5, 5, N), pcg.integers(2, 1000, N)
    mean, covariance = np.arange(3.0), np.array([[2, 0.3, 0], [0.3, 1, 0.1], [0, 0.1, 1]])
    calls = {
        "`lognormal`, 65,536": (lambda g: g.lognormal(0.0, 1.0, N), 1.7),
        "`standard_t(5)`, 65,536": (lambda g: g.standard_t(5, N), 1.7),
        "`beta(2, 3)`, 65,536": (lambda g: g.beta(2, 3, N), 1.7),
        "`dirichlet`, 16,384 by 4": (lambda g: g.dirichlet([2, 3, 4, 5], N // 4), 1.7),
        "`laplace`, 65,536": (lambda g: g.laplace(0.0, 1.0, N), 1.7),
        "`weibull(1.5)`, 65,536": (lambda g: g.weibull(1.5, N), 1.7),
        "`geometric(0.1)`, 65,536": (lambda g: g.geometric(0.1, N), 1.7),
        "`gamma(0.5)`, 65,536": (lambda g: g.gamma(0.5, 1.0, N), 1.7),
        "`exponential`, 65,536 scales": (lambda g: g.exponential(shapes), 2),
        "`gamma`, 65,536 shapes from 0.5 to 5": (lambda g: g.gamma(shapes), 2),
        "`integers`, 65,536 bounds": (lambda g: g.integers(bounds), 2),
        "`multivariate_normal`, 10^4 by 3": (
            lambda g: g.multivariate_normal(mean, covariance, 10**4),
            2.5,
        ),
        "`choice(1000, 2, replace=False)`": (lambda g: g.choice(1000, 2, replace=False), 8),
    }
    return _beside_pcg(calls)


def billion_draws() -> Iterator[Row]:
    """The paper's first table."""
    calls = -(-(10**9) // N)
    works = [
        partial(rng.ranmar, out=out),
        *(peers.scalar_loop(k, out) for k in ("integer", "float")),
    ]
    totals = [0.0, 0.0, 0.0]
    for turn in range(100):
        for i, work in enumerate(works):
            start = time.perf_counter()
            for _ in range(turn, calls, 100):
                work()
            totals[i] += time.perf_counter() - start
    ours, integer, floating = ([total] for total in totals)
    yield row_of("integer loop, 10^9", integer, "floating-point loop", floating, None)
    yield row_of("`ranmar`, 10^9", ours, "floating-point loop", floating, None)

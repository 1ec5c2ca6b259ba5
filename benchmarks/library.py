"""Benchmarks of the C library."""

import ctypes
from collections.abc import Iterator
from functools import partial

import numpy as np
import peers
from timing import Row, Work, compare

import parstream

XOSHIRO = "xoshiro256++"
SINGLE_VALUES = [
    ("`parstream_next_random`", "single_random", XOSHIRO, "xoshiro_random", 0.7),
    ("`engine::random`", "engine_random", XOSHIRO, "xoshiro_random", 0.7),
    ("`engine::random`", "engine_random", "`mt19937_64`", "twister_random", 1),
    ("`parstream_next_integer`", "single_integer", XOSHIRO, "xoshiro_integer", 0.7),
    ("`parstream_next_normal`", "single_normal", f"{XOSHIRO}, `<random>`", "xoshiro_normal", 3),
    (
        "`parstream_next_exponential`",
        "single_exponential",
        f"{XOSHIRO}, `<random>`",
        "xoshiro_exponential",
        None,
    ),
]


def c_library() -> Iterator[Row]:
    """Arrays against Python's, and single values against the fast generators of C++."""
    loops = peers.compiled("compiled.cpp", *peers.library_flags())
    assert loops.start() == 0
    rng, out = parstream.Stream.for_rank(12345, 0), np.empty(65_536)

    def loop(name: str) -> Work:
        return partial(loops[name], ctypes.c_void_p(out.ctypes.data), ctypes.c_size_t(out.size))

    for kind, method in (("random", "random"), ("normal", "standard_normal"), ("ranmar", "ranmar")):
        theirs = partial(getattr(rng, method), out=out)
        yield compare(
            f"`parstream_{kind}`, 65,536", loop(f"bulk_{kind}"), f"`rng.{method}`", theirs, 0.95
        )
    for work, ours, peer, theirs, target in SINGLE_VALUES:
        yield compare(work, loop(ours), peer, loop(theirs), target).per(out.size)


def against_pcg() -> Iterator[Row]:
    """A whole step of a Monte Carlo code."""
    loops = peers.compiled(
        "compiled.cpp", "-DWITH_PCG", *peers.library_flags(), package="libpcg-cpp-dev"
    )
    assert loops.start() == 0
    steps = 65_536
    ours, *others = (
        partial(loops[f"{name}_metropolis"], None, ctypes.c_size_t(steps))
        for name in ("our", "pcg", "lean")
    )
    for peer, theirs in zip(("pcg32, `<random>`", "pcg32, 32-bit doubles"), others, strict=True):
        yield compare("a Metropolis step, Ising", ours, peer, theirs, 1).per(steps)

"""Benchmarks of the C library."""

import ctypes
from collections.abc import Iterator
from functools import partial

import numpy as np
import peers
from timing import Row, Work, compare

import parstream


def c_library() -> Iterator[Row]:
    """Arrays against Python's, and single values against the C++ standard library."""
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
    for kind, peer, target in (("random", "uniform_real", 1), ("normal", "normal", 2)):
        ours, theirs = loop(f"single_{kind}"), loop(f"standard_{kind}")
        name = f"`mt19937_64`, `{peer}_distribution`"
        yield compare(f"`parstream_next_{kind}`", ours, name, theirs, target).per(out.size)

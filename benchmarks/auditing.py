"""What ``parstream audit`` costs."""

import ctypes
import itertools
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial

import numpy as np
import peers
import preloaded
from servers import COMMAND, serve, server
from timing import Row, compare, duration

import parstream

CALLS = 65_536
AUDIT = [*COMMAND, "audit", "-o", os.devnull]
# The work, and the least speed-up that is wanted.
WORKS = {
    "`standard_normal`, 65,536": ("for _ in range(9): rng.standard_normal(out=out)", 9, 0.97),
    "`random()`": ("for _ in range(CALLS): rng.random()", CALLS, 0.91),
    "`integers(n)`": ("for _ in range(CALLS): rng.integers(9)", CALLS, 0.91),
    "noise, 100 ids": ("for _ in range(999): noise.normal(next(steps), ids[:100])", 999, None),
    "noise, 10^4 ids": ("for _ in range(99): noise.normal(next(steps), ids)", 99, None),
    "`random()` in `@njit`": ("compiled(rng, 9 * CALLS)", 9 * CALLS, 0.91),
    "`parstream_next_random`": ("for _ in range(9): loops.single_random(*array)", 9 * CALLS, 0.91),
    "`parstream_next_normal`": ("for _ in range(9): loops.single_normal(*array)", 9 * CALLS, 0.91),
}


def _total(rng: np.random.Generator, n: int) -> float:
    total = 0.0
    for _ in range(n):
        total += rng.random()
    return total


def _serve(name: str) -> None:
    out, loops = np.empty(CALLS), peers.compiled("compiled.cpp", *peers.library_flags())
    assert loops.start() == 0
    names = {
        "CALLS": CALLS,
        "rng": parstream.Stream.for_rank(54321, 0),
        "noise": parstream.Stream.for_rank(54321, 0).noise("kicks", 3),
        "steps": itertools.count(),
        "ids": np.random.default_rng(1).permutation(10**6)[: 10**4],
        "out": out,
        "loops": loops,
        "array": (ctypes.c_void_p(out.ctypes.data), ctypes.c_size_t(CALLS)),
        "compiled": peers.optional("numba").njit(_total),
    }
    serve(partial(exec, compile(WORKS[name][0], name, "exec"), names))


def under_audit() -> Iterator[Row | str]:
    """Drawing with and without the audit, and the time that its verdict takes."""
    peers.optional("numba"), peers.optional("lammps")
    lammps = [*COMMAND, "lammps", "--replica", "1"]
    rows = [(__file__, name, name, [], *rest) for name, (_, *rest) in WORKS.items()]
    for name in preloaded.METHODS:
        rows.append((preloaded.__file__, name, f"LAMMPS's {name}", lammps, preloaded.CALLS, 0.91))
    step = next(iter(preloaded.SCRIPTS))
    rows.append((preloaded.__file__, step, f"LAMMPS step, {step}", lammps, 40, None))
    for script, name, title, prefix, count, target in rows:
        with server(script, name, *AUDIT, *prefix) as ours, server(script, name, *prefix) as plain:
            yield compare(f"{title}, audited", ours, "no audit", plain, target).per(count)
    for count in (10**5, 10**6):
        yield _judging(count)


def _judging(count: int) -> str:
    code = (
        "import parstream; rng = parstream.Stream.for_rank(1, 0)\n"
        f"for _ in range({count}): rng.spawn(1)[0].random()"
    )
    with tempfile.TemporaryDirectory() as folder:
        keep = [*AUDIT, "--keep", folder]
        subprocess.run([*keep, sys.executable, "-c", code], check=True)
        size = sum(path.stat().st_size for path in os.scandir(f"{folder}/leg-1"))
        start = time.perf_counter()
        subprocess.run(keep, check=True)
        seconds = time.perf_counter() - start
    return f"The verdict on {count:,} spawned Streams: {duration(seconds)}, {size / 1e6:.0f} MB."


if __name__ == "__main__":
    _serve(sys.argv[1])

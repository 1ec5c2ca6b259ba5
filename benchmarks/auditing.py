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
from typing import Any

import numpy as np
import peers
import preloaded
from servers import COMMAND, serve, server
from timing import MissingPeerError, Row, compare, duration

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
# Other libraries: what to import, a call, and the least speed-up that is wanted.
_NUMPY = "import numpy as np; rng = np.random.default_rng(1)"
_NUMBA = _NUMPY + "; import numba; draw = numba.njit(lambda n: np.random.random(n))"
OTHERS = {
    "NumPy's `Generator.random`, 65,536": (_NUMPY, "rng.random(CALLS)", 0.952),
    "`np.random.rand`, 65,536": (_NUMPY, "np.random.rand(CALLS)", 0.952),
    "`np.random.randn`, 65,536": (_NUMPY, "np.random.randn(CALLS)", 0.952),
    "`random.randbytes`, 65,536": ("import random", "random.randbytes(CALLS)", 0.952),
    "Numba's `np.random.random`, 65,536": (_NUMBA, "draw(CALLS)", 0.952),
    "`torch.rand`, 65,536": ("import torch", "torch.rand(CALLS)", 0.952),
    "`torch.randn`, 65,536": ("import torch", "torch.randn(CALLS)", 0.952),
    "NumPy's `Generator.random()`": (_NUMPY, "rng.random()", 0.5),
    "`np.random.random()`": (_NUMPY + "; draw = np.random.random", "draw()", 0.5),
    "`random.random()`": ("from random import random", "random()", 0.5),
    "Numba's `np.random.random`, 1": (_NUMBA, "draw(1)", 0.5),
    "`torch.rand(1)`": ("import torch", "torch.rand(1)", 0.5),
}
COMPILED = {
    "drand48": 1 / 1.5,
    "random_number": 1 / 1.5,
    "std::mt19937": 1 / 1.05,
    "rand": None,
    "gsl_rng_uniform": None,
}


def _repeats(call: str) -> int:
    return 20 if "CALLS" in call else 9999


def _serve_other(name: str) -> None:
    start, call, _ = OTHERS[name]
    names: dict[str, Any] = {"CALLS": CALLS}
    exec(f"{start}\ndef work():\n    for _ in range({_repeats(call)}): {call}", names)
    serve(names["work"])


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


def other_libraries() -> Iterator[Row]:
    """Other libraries' generators with and without the audit."""
    for name, (start, call, target) in OTHERS.items():
        peers.optional("torch" if "torch" in start else "numba")
        with server(__file__, name, *AUDIT) as ours, server(__file__, name) as plain:
            yield compare(f"{name}, audited", ours, "no audit", plain, target).per(_repeats(call))


def compiled_programs() -> Iterator[Row]:
    """An unchanged Metropolis loop with and without the audit."""
    with tempfile.TemporaryDirectory() as folder:
        program, here = f"{folder}/metropolis", os.path.dirname(__file__)
        files = [f"{here}/metropolis.{ending}" for ending in ("cpp", "f90")]
        if subprocess.run(["g++", "-O2", *files, "-lgsl", "-lgfortran", "-o", program]).returncode:
            raise MissingPeerError("it needs gfortran and GSL")
        one_core = ["taskset", "-c", str(max(os.sched_getaffinity(0)))]
        for name, target in COMPILED.items():
            with (
                server(program, name, *one_core, *AUDIT) as ours,
                server(program, name, *one_core) as plain,
            ):
                title = f"Metropolis step on `{name}`, audited"
                yield compare(title, ours, "no audit", plain, target).per(CALLS)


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
    (_serve if sys.argv[1] in WORKS else _serve_other)(sys.argv[1])

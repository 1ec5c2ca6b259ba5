"""Programs of several processes, for the tests of the guards and of the audit."""

import pytest
from support import needs

# Each process prints its own errors, as it would to its user.
PREAMBLE = """
import copy, ctypes, multiprocessing as mp, os, pickle, sys, numpy as np, parstream
from concurrent.futures import ProcessPoolExecutor

rng = parstream.Stream.for_rank(12345, 0)

def forked(work, n=2):
    for k in range(n):
        child = mp.get_context("fork").Process(target=work, args=(k,))
        child.start(), child.join()
        assert child.exitcode == 0

def draw(generator):
    return generator.random()

def draw_and_return(generator):
    generator.random()
    return generator

def draw_many(generator):
    return generator.standard_normal(1000)

def draw_singly(generator, skip):
    generator.skip(skip)
    return [generator.random() for _ in range(100)]

def draw_from_deep_copy(generator):
    return copy.deepcopy(generator).random()

def draw_from_text(text):
    return parstream.Stream.from_json(text).random()

def lend(generator, *skips):
    library = ctypes.CDLL(parstream.get_include() + "/../lib/libparstream.so")
    with generator.lend() as pointer:
        for skip in skips or [0]:
            library.parstream_skip(pointer, ctypes.c_uint64(skip))
            library.parstream_next_random(pointer)

def draw_global(_):
    return rng.random()

pools = []  # one that is collected before its workers have started spoils the output

def pool(method="fork", n=2):
    pools.append(ProcessPoolExecutor(n, mp.get_context(method)))
    return pools[-1]
"""
REPEATS = [
    "forked(lambda k: (rng.random(), rng.random(9)))",
    "rng.random(); forked(lambda k: rng.gamma(2), 1); rng.standard_normal(9)",
    "forked(lambda k: rng.spawn(1)[0].random())",
    "forked(lambda k: rng.spawn(1)[0].random(), 1); rng.spawn(1)[0].random()",
    "forked(lambda k: rng.split(1)[0].ranmar())",
    "forked(lambda k: parstream.lammps.RanMars(rng).gaussian())",
    "np.random.set_bit_generator(rng.bit_generator); forked(lambda k: np.random.rand())",
    "forked(lambda k: forked(lambda _: rng.random(), 1))",
    "forked(lambda k: (rng.skip(29 * k), rng.random(10)))",
    "forked(lambda k: lend(rng))",
    "forked(lambda k: lend(rng, 30, 300 * k))",
    "forked(lambda k: lend(rng, 30 * k, 300 - 30 * k))",
    "p = pool(); p.submit(draw, rng).result(); rng.random()",
    "list(pool(n=1).map(draw, [rng] * 4))",
    "list(pool('spawn', 1).map(draw, [np.random.Generator(rng.bit_generator)] * 2))",
    "list(pool('forkserver', 1).map(draw_from_deep_copy, [rng] * 2))",
    "[pool('spawn', 1).submit(draw_from_text, rng.to_json()).result() for _ in range(2)]",
    "p, parts = pool(n=1), rng.split(1); list(p.map(draw, parts)); list(p.map(draw, parts))",
    "p = pool('spawn', 1); [p.submit(draw_singly, rng, skip).result() for skip in (0, 299)]",
    pytest.param(
        "import numba; f = numba.njit(lambda r: r.random()); f(rng); forked(lambda k: f(rng))",
        marks=needs("numba"),
    ),
]
SIGNAL_COUNTER = """
import os, signal, sys
if "apart" in sys.argv: os.setpgid(0, 0)
numbers, got = {signal.SIGINT, signal.SIGTERM, signal.SIGUSR1}, []
signal.pthread_sigmask(signal.SIG_BLOCK, numbers)
print("ready", flush=True)
while info := signal.sigtimedwait(numbers, 1 if got else 20):
    got.append(signal.Signals(info.si_signo).name)
print(*got)
"""


def script(body, top=""):
    body = body.strip() + "\nfor p in pools: p.shutdown()"
    lines = "".join(f"    {line.strip()}\n" for line in body.splitlines())
    return f"{PREAMBLE}{top}\nif __name__ == '__main__':\n{lines}"

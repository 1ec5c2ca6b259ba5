"""Threads that share one object. These races are rare under a GIL, and constant without one."""

import copy
import pickle
import sys
import sysconfig
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support import python, state_of, stream

import parstream
from parstream.lammps import RanMars

THREADS = 4


def together(work, threads=THREADS):
    """Return what `work(k)` gives in threads that start at one moment."""
    ready, interval = threading.Barrier(threads), sys.getswitchinterval()

    def start(k):
        ready.wait()
        return work(k)

    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(threads) as pool:
            return list(pool.map(start, range(threads)))
    finally:
        sys.setswitchinterval(interval)


def test_importing_leaves_the_gil_as_it_was():
    code = "import sys, parstream; print(getattr(sys, '_is_gil_enabled', lambda: True)())"
    is_free = bool(sysconfig.get_config_var("Py_GIL_DISABLED"))
    result = python(code)
    assert (result.stdout, result.stderr) == (f"{not is_free}\n", "")


CALLS = {
    "random": lambda rng: rng.random,
    "standard_normal": lambda rng: rng.standard_normal,
    "normal": lambda rng: lambda: rng.normal(1.0, 2.0),
    "uniform": lambda rng: lambda: rng.uniform(1.0, 2.0),
    "integers": lambda rng: lambda: rng.integers(3 * 2**61),
    "exponential": lambda rng: rng.exponential,
    "poisson": lambda rng: lambda: rng.poisson(3.0),
    "gamma": lambda rng: lambda: rng.gamma(2.0),
    "short array": lambda rng: lambda: rng.random(3).tobytes(),
    "short integers": lambda rng: lambda: rng.integers(2**62, size=3).tobytes(),
    "ranmar": lambda rng: rng.ranmar,
    "random_raw": lambda rng: rng.bit_generator.random_raw,
    "Generator": lambda rng: np.random.Generator(rng.bit_generator).random,
    "Random.random": lambda rng: parstream.Random(rng).random,
    "Random.gauss": lambda rng: parstream.Random(rng).gauss,
    "RanMars.uniform": lambda rng: RanMars(rng).uniform,
    "RanMars.gaussian": lambda rng: RanMars(rng).gaussian,
}


@pytest.mark.parametrize("name", CALLS)
def test_threads_get_between_them_just_what_one_would(name):
    shared, alone, count = stream(), stream(), 30_000
    call, serial = CALLS[name](shared), CALLS[name](alone)
    values = together(lambda _: [call() for _ in range(count)])
    expected = [serial() for _ in range(THREADS * count)]
    is_same = sorted(value for each in values for value in each) == sorted(expected)
    assert is_same
    assert (shared.consumed, state_of(shared)) == (alone.consumed, state_of(alone))


def test_children_are_handed_out_once():
    rng = stream()
    children = together(lambda _: [each for _ in range(100) for each in rng.spawn(2)])
    firsts = sorted(child.random() for each in children for child in each)
    assert firsts == sorted(child.random() for child in stream().spawn(THREADS * 200))


def test_what_is_made_on_first_use_is_made_once():
    streams = [stream(job=job) for job in range(300)]

    def ask(k):
        made = [(r.shared, r.bit_generator.seed_seq, r.threads(k + 1)[0]) for r in streams]
        return [tuple(map(id, each)) for each in made]

    first, *others = together(ask)
    assert others == [first] * (THREADS - 1)


def test_cutting_copying_and_saving_beside_draws():
    rng, parts = stream(block_length=2**70 + 1), []

    def work(k):
        for i in range(150):
            if k == 0 and i % 5:
                rng.threads(i)
            elif k == 0:
                parts.extend(rng.split(1))
            elif k == 1:
                twins = pickle.loads(pickle.dumps(rng)), copy.deepcopy(rng)
                assert all(twin.to_json() and repr(twin) for twin in twins)
            else:
                [rng.random() for _ in range(99)], rng.block_length, rng.skip(3)

    together(work)
    assert rng.consumed == 2 * 150 * 300
    assert state_of(rng) == state_of(parstream.Ranmar(12345).advance(rng.consumed))
    assert parstream.check_overlap([rng, *parts, *rng.threads(149)]).ok


def test_threads_read_one_noise_at_their_own_steps():
    def make():
        return stream().noise("a", 3)

    def read(source, k):
        ids = [range(40), range(40), range(7, 30), np.arange(9) * 99_991][k]
        return b"".join(source.normal(step, ids).tobytes() for step in range(k, 1500))

    shared = parstream.allow_repeats(make())
    is_same = together(lambda k: read(shared, k)) == [read(make(), k) for k in range(THREADS)]
    assert is_same

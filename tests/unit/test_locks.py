"""Threads that share one Stream: at the end of its block, and waiting for its lock."""

import contextlib
import sys
import threading
import time

import numpy as np
import pytest
from support import python, state_of, stream

import parstream
from parstream import BlockExhaustedError
from parstream.lammps import RanMars

LENGTH = 300_001
# Every way to draw, with sizes on both sides of the one from which the GIL is given up.
CALLS = {
    "random": lambda rng, size: rng.random(size),
    "float32": lambda rng, size: rng.random(size, np.float32),
    "standard_normal": lambda rng, size: rng.standard_normal(size),
    "uniform": lambda rng, size: rng.uniform(1, 2, size),
    "normal": lambda rng, size: rng.normal(1, 2, size),
    "broadcast": lambda rng, size: rng.normal([1.0], 2, size),
    "integers": lambda rng, size: rng.integers(0, 2**32, size),
    "wide_integers": lambda rng, size: rng.integers(0, 2**62 + 1, size),
    "int32": lambda rng, size: rng.integers(0, 1000, size, np.int32),
    "ranmar": lambda rng, size: rng.ranmar(size),
    "random_raw": lambda rng, size: rng.bit_generator.random_raw(size),
    "exponential": lambda rng, size: rng.exponential(1, size),
    "skip": lambda rng, size: rng.skip(3 * (size or 1)),
    "getrandbits": lambda rng, size: parstream.Random(rng).getrandbits(64 * (size or 1)),
    "mars_uniform": lambda rng, size: RanMars(rng).uniform(size),
    "mars_gaussian": lambda rng, size: RanMars(rng).gaussian(0.0, 1.0, size),
}


@pytest.fixture
def switch_interval():
    before = sys.getswitchinterval()
    yield sys.setswitchinterval
    sys.setswitchinterval(before)


def succeeds(call, *arguments):
    with contextlib.suppress(BlockExhaustedError):
        call(*arguments)
        return True
    return False


@pytest.mark.parametrize("size", [None, 100, 1000])
@pytest.mark.parametrize("name", CALLS)
def test_a_call_beside_a_thread_that_has_the_lock_but_not_yet_the_gil(name, size, switch_interval):
    """That thread is about to take the whole block, so only one of the two can be served."""
    switch_interval(1)
    rng, served = stream(block_length=LENGTH), []
    other = threading.Thread(target=lambda: served.append(succeeds(rng.ranmar, LENGTH)))
    with rng.bit_generator.lock:
        other.start()
        time.sleep(0.002)
    end = time.perf_counter() + 0.01
    while time.perf_counter() < end:
        pass
    served.append(succeeds(CALLS[name], rng, size))
    other.join()
    assert sorted(served) == [False, True]
    assert rng.consumed <= LENGTH


@pytest.mark.parametrize("name", CALLS)
def test_threads_that_race_to_the_end_of_the_block_stay_inside(name, switch_interval):
    switch_interval(1e-5)
    rng, ready = stream(block_length=LENGTH // 5), threading.Barrier(4)

    def drain(size):
        ready.wait()
        for _ in range(2000):
            if not succeeds(CALLS[name], rng, size):
                break

    threads = [threading.Thread(target=drain, args=[size]) for size in (None, 40, 600, 3000)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert 0 <= rng.block_length - rng.consumed < 1000
    assert state_of(rng) == state_of(parstream.Ranmar(12345).advance(rng.consumed))


WAITER = """
import os, signal, threading, parstream
rng = parstream.Stream.for_rank(1, 0)
mars, held, done = parstream.lammps.RanMars(rng), threading.Event(), threading.Event()
def holder():
    with rng.bit_generator.lock:
        held.set(), done.wait()
thread = threading.Thread(target=holder, daemon=True)
thread.start(), held.wait()
signal.signal(signal.SIGINT, signal.default_int_handler)

def interrupt_each():
    for call in ("rng.random()", "rng.normal(0, 1, 1000)", "rng.integers(5, size=1000)",
                 "rng.exponential()", "mars.gaussian()", "rng.consumed", "rng.to_json()"):
        try:
            threading.Timer(0.05, os.kill, (os.getpid(), signal.SIGINT)).start()
            exec(compile(call, "", "exec"))
        except KeyboardInterrupt:
            print("interrupted", flush=True)

interrupt_each(), done.set(), thread.join()
print(rng.random(), flush=True), os._exit(0)
"""


def test_ctrl_c_ends_a_wait_for_the_lock():
    lines = python(WAITER, timeout=30).stdout.split()
    assert lines == ["interrupted"] * 7 + [str(stream(seed=1).random())]


def test_the_lock_takes_a_timeout_as_numpys_does():
    lock, got = stream().bit_generator.lock, []
    tries = [{"timeout": 0.12}, {"timeout": 0}, {"blocking": False}]
    other = threading.Thread(target=lambda: got.extend(lock.acquire(**how) for how in tries))
    with lock:
        start = time.monotonic()
        other.start(), other.join()
    assert (got, time.monotonic() - start >= 0.12) == ([False] * 3, True)
    assert lock.acquire(timeout=1)
    lock.release()

"""A fork while another thread is inside a call. That thread does not exist in the child."""

import pytest
from support import python

PROGRAM = """
import ctypes, os, pickle, signal, sys, threading, time, warnings, parstream
warnings.simplefilter("ignore")
rng = parstream.allow_repeats(parstream.Stream.for_rank(7, 0))
mars, busy = parstream.lammps.RanMars(rng), threading.Event()

def is_whole():
    twin = parstream.Stream.for_rank(7, 0)
    twin.skip(rng.consumed)
    assert rng.consumed >= 30 and rng.random() == twin.random()
    assert parstream.Stream.from_json(rng.to_json()).random() == rng.random()
    assert rng.spawn(1) and rng.threads(2) and rng.shared and pickle.dumps(rng)
    return True

def in_child(check):
    if (child := os.fork()) == 0:
        signal.alarm(10)
        try:
            os._exit(not check())
        finally:
            os._exit(1)
    return os.waitpid(child, 0)[1] == 0

def in_thread(check):
    results = []
    thread = threading.Thread(target=lambda: results.append(check()))
    thread.start(), thread.join()
    return results == [True]

def hold(context):
    with context:
        rng.random(10) if context is rng.bit_generator.lock else None
        busy.set(), time.sleep(99)

def work():
    while True:
        {work}
        busy.set()

rng.random(10)
# The second waits for the first. Without a GIL, a fork may then find Python's own locks held.
for _ in range(1 + getattr(sys, "_is_gil_enabled", lambda: True)()):
    threading.Thread(target=work, daemon=True).start()
busy.wait()
print(all(time.sleep(0.002) or {check} for _ in range(15)), flush=True)
os._exit(0)
"""


@pytest.mark.parametrize(
    "work",
    [
        "rng.random(10**6)",
        "rng.gamma(2, size=10**5)",
        "mars.gaussian(size=10**5)",
        "rng.skip(5), rng.spawn(9), rng.to_json()",
        "parstream.Stream.for_rank(None, 0).shared, rng.noise('b').random(0, [1])",
        "hold(rng.bit_generator.lock)",
        "hold(rng.lend())",
    ],
)
def test_the_child_gets_the_stream_as_it_was_between_two_calls(work):
    program = PROGRAM.format(work=work, check="in_child(is_whole)")
    assert python(program, timeout=100).stdout == "True\n"


@pytest.mark.parametrize(
    "check", ["lambda: in_thread(is_whole)", "lambda: in_thread(lambda: in_child(is_whole))"]
)
def test_so_do_its_threads_which_take_the_ids_of_the_lost_ones(check):
    program = PROGRAM.format(work="hold(rng.lend())", check=f"in_child({check})")
    assert python(program, timeout=100).stdout == "True\n"


def test_the_thread_that_forks_keeps_what_it_holds():
    code = """if True:
        import os, threading, parstream
        rng, got = parstream.Stream.for_rank(7, 0), []
        other = threading.Thread(target=lambda: got.append(rng.bit_generator.lock.acquire(False)))
        with rng.lend():
            if os.fork():
                os.wait(), os._exit(0)
            other.start(), other.join()
        print(got, rng.random() == parstream.Stream.for_rank(7, 0).random())"""
    assert python(code, timeout=60).stdout == "[False] True\n"

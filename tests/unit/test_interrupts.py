"""A signal handler may run at any line. It may raise, or use the generator that is changing."""

import contextlib
import copy
import inspect
import itertools
import os
import pickle
import random
import sys
import threading

import numpy as np
import pytest
from support import python, run, state_of, stream

import parstream
from parstream import Stream
from parstream.lammps import RanMars

PACKAGE = os.path.dirname(parstream.__file__)


class Subject:
    """A Stream with a seeded history, and the other generators that draw from it."""

    def __init__(self, seed):
        choose = random.Random(seed)
        self.rng = stream(choose.randrange(9), choose.randrange(1, 999), block_length=10**9 + 1)
        self.mars, self.random = RanMars(self.rng), parstream.Random(self.rng)
        self.noise = self.rng.noise("a", 2)
        self.rng.threads(choose.randrange(3)), self.rng.random(choose.randrange(1, 500))
        self.later = copy.deepcopy(self.rng)
        self.later.skip(choose.randrange(10**6, 10**7))
        self.mars.gaussian()  # which keeps a second
        if seed % 2:  # then the next draw is judged by Python code
            self.rng._cursor.report_next_draw()

    def portrait(self):
        """Return all that decides what comes next. This uses the subject up."""
        rng, used = self.rng, self.rng.consumed
        restored = Stream.from_json(rng.to_json())
        assert (restored.consumed, state_of(restored)) == (used, state_of(rng))
        assert list(map(repr, restored.threads(6))) == list(map(repr, copy.copy(rng).threads(6)))
        assert parstream.check_overlap([rng, *rng.threads(6)]).ok
        return plain([
            restored.block_length, used, self.mars.get_state(), self.mars.gaussian(size=3),
            rng.threads(6), rng.shared, rng.spawn(1), self.noise.normal(3, [5, 10**5]),
        ])  # fmt: skip


def plain(value):
    if isinstance(value, (list, tuple)):
        return [plain(each) for each in value]
    if isinstance(value, (Stream, parstream.Ranmar)):
        return getattr(value, "block_length", 0), state_of(value)
    return value.tolist() if isinstance(value, np.ndarray) else value


def lend(rng):
    with rng.lend():
        pass


CALLS = {
    "random": lambda s: s.rng.random(1000),
    "ranmar": lambda s: s.rng.ranmar(5),
    "broadcast": lambda s: s.rng.normal([1, 2], 3),
    "gamma": lambda s: s.rng.gamma(2, size=3),
    "getrandbits": lambda s: s.random.getrandbits(200),
    "gaussian": lambda s: s.mars.gaussian(size=4),
    "besselexp": lambda s: s.mars.besselexp(1, 0.5, 1),
    "skip": lambda s: s.rng.skip(300),
    "random_raw": lambda s: s.rng.bit_generator.random_raw(7, output=False),
    "advance": lambda s: s.rng.bit_generator.advance(1000) and None,
    "apply": lambda s: parstream.Jump(77).apply(s.rng) and None,
    "state": lambda s: setattr(s.rng.bit_generator, "state", s.later.bit_generator.state),
    "setstate": lambda s: s.random.setstate(parstream.Random(s.later).getstate()),
    "set_state": lambda s: s.mars.set_state(RanMars(s.later).get_state()),
    "split": lambda s: s.rng.split(2),
    "threads": lambda s: s.rng.threads(4),
    "spawn": lambda s: s.rng.spawn(2),
    "spawn bits": lambda s: s.rng.bit_generator.spawn(2),
    "shared": lambda s: s.rng.shared.random(),
    "noise": lambda s: s.noise.normal(2, [7, 10**5]),
    "allow_repeats": lambda s: parstream.allow_repeats(s.rng) and None,
    "lend": lambda s: lend(s.rng),
    "pickle": lambda s: pickle.dumps(s.rng) and None,
    "to_json": lambda s: Stream.from_json(s.rng.to_json()) and None,
}


def in_package(frame):
    return frame.f_code.co_filename.startswith(PACKAGE)


@contextlib.contextmanager
def at_step(number, handler):
    """Run a handler at one line of the package, or one call that it makes. Yield whether it ran."""
    steps, reached = itertools.count(), []

    def trace(frame, event, _):
        if event == "call":
            # Closing a generator looks like a call, but no signal handler can run there.
            is_generator = frame.f_code.co_flags & inspect.CO_GENERATOR
            if is_generator or not (in_package(frame) or in_package(frame.f_back)):
                return None
        if event in ("call", "line") and next(steps) == number:
            reached.append(True)
            handler()
        return trace if in_package(frame) else None

    before = sys.gettrace()
    sys.settrace(trace)
    try:
        yield reached
    finally:
        sys.settrace(before)


def interrupt():
    raise KeyboardInterrupt


def is_unlocked(rng):
    lock, got = rng.bit_generator.lock, []
    other = threading.Thread(target=lambda: got.append(lock.acquire(False)) or lock.release())
    other.start(), other.join()
    return got == [True]


def outcome(seed, *calls):
    subject = Subject(seed)
    return {call: plain(call(subject)) for call in calls}, subject.portrait()


def seed_for(name):
    """Return an odd seed for the calls that run no Python code unless their draws are judged."""
    return 2 * list(CALLS).index(name) + (name not in ("skip", "threads", "state", "split"))


@pytest.mark.parametrize("name", CALLS)
def test_a_call_that_is_interrupted_at_any_line_happens_whole_or_not_at_all(name):
    call, seed = CALLS[name], seed_for(name)
    allowed = outcome(seed)[1], outcome(seed, call)[1]
    for number in itertools.count():
        subject, is_raised = Subject(seed), False
        try:
            with at_step(number, interrupt) as reached:
                call(subject)
        except KeyboardInterrupt:
            is_raised = True
        assert is_raised == bool(reached), number
        assert is_unlocked(subject.rng), number
        assert subject.portrait() in allowed, number
        if not reached:
            break
    assert number > 1


HANDLERS = {
    "draws": lambda s: (s.mars.gaussian(), s.rng.random(2)),
    "does the same": None,
    "saves": lambda s: Stream.from_json(s.rng.to_json()).threads(6) and None,
}


@pytest.mark.parametrize("handler", HANDLERS)
@pytest.mark.parametrize("name", CALLS)
def test_a_handler_that_uses_the_generator_comes_before_the_call_or_after_it(name, handler):
    call, seed = CALLS[name], seed_for(name)
    other = HANDLERS[handler] or (lambda s: call(s))
    allowed = outcome(seed, call, other), outcome(seed, other, call)
    for number in itertools.count(0, 1 if handler == "draws" else 3):
        subject, results = Subject(seed), {}

        def handle(subject=subject, results=results):
            results[other] = other(subject)

        with at_step(number, handle) as reached:
            results[call] = call(subject)
        if not reached:
            break
        results = {who: plain(result) for who, result in results.items()}
        assert (results, subject.portrait()) in allowed, number
    assert number > 1


def test_the_same_holds_under_an_audit(audit):
    line = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", __file__, "-k"]
    output = run(*line, "interrupted and (skip or set_state or random)", env=audit.begin()).stdout
    assert "4 passed" in output


STORM = """
import contextlib, os, pickle, random, signal, sys, parstream
{prepare}
choose, lost = random.Random(1), []
sys.unraisablehook = lost.append
signal.signal(signal.SIGALRM, signal.default_int_handler)
for i in range({times}):
    before = len(lost)
    with contextlib.suppress(KeyboardInterrupt):
        signal.setitimer(signal.ITIMER_REAL, choose.uniform(0.0005, 0.002))
        while len(lost) == before:
            {work}
print(len(lost))
"""


@pytest.mark.parametrize(
    "work",
    ["parstream.Stream.for_rank([7, i], 0).random()", "pickle.loads(text).random()"],
    ids=["new", "in the ledger"],
)
def test_no_finaliser_swallows_ctrl_c(work):
    prepare = "text = pickle.dumps(parstream.Stream.for_rank(7, 0))"
    assert python(STORM.format(prepare=prepare, times=400, work=work), timeout=60).stdout == "0\n"


def test_nor_does_the_hook_that_runs_before_a_fork():
    code = """if True:
        import os, signal, parstream
        from parstream._guards.authors import _memory as ledger
        parstream.Stream.for_rank(7, 0)
        ledger.words = lambda: signal.default_int_handler(signal.SIGINT, None)
        parent = os.getpid()
        try:
            os.fork() or os._exit(0)
            print("lost")
        except KeyboardInterrupt:
            print("raised in the", "parent" if os.getpid() == parent else "child")"""
    assert python(code, timeout=60).stdout == "raised in the parent\n"


def test_a_slow_call_ends_although_a_handler_draws_all_the_time():
    code = """if True:
        import signal, parstream
        rng, got = parstream.Stream.for_rank(7, 0), []
        signal.signal(signal.SIGALRM, lambda *_: got.extend(rng.random(2)))
        signal.setitimer(signal.ITIMER_REAL, 0.0002, 0.0002)
        streams = rng.threads(300) + rng.split(300) + rng.spawn(300)
        for _ in range(3000): rng.skip(3), got.extend(rng.random(4))
        signal.setitimer(signal.ITIMER_REAL, 0)
        print(len(got) > 12000, len(got) - len(set(got)), parstream.check_overlap(streams).ok)"""
    assert python(code, timeout=60).stdout == "True 0 True\n"

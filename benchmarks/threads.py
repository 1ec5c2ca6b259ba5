"""Benchmarks of threads on a Python without the GIL."""

import random
import sys
import threading
from collections.abc import Iterator, Sequence
from functools import partial

from timing import MissingPeerError, Row, Work, compare

import parstream

CALLS = 200_000
STATEMENTS = [
    "random()",
    "standard_normal()",
    "normal(1.0, 2.0)",
    "uniform(-1.0, 2.0)",
    "integers(1000)",
    "exponential()",
]


def _in_threads(statement: str, streams: Sequence[object]) -> Work:
    """Return a function in which a thread for each generator makes its share of CALLS calls."""
    names: dict[str, object] = {}
    exec(f"def loop(rng, n):\n for _ in range(n): rng.{statement}", names)
    works = [partial(names["loop"], rng, CALLS // len(streams)) for rng in streams]

    def work() -> None:
        threads = [threading.Thread(target=each) for each in works]
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()

    return work


def free_threads() -> Iterator[Row]:
    """Two threads on `rng.threads(2)`, against one that makes all the calls."""
    if getattr(sys, "_is_gil_enabled", lambda: True)():
        raise MissingPeerError("it needs a free-threaded Python")
    streams = parstream.Stream.for_rank(12345, 0).threads(2)
    for statement in STATEMENTS:
        two, one = _in_threads(statement, streams), _in_threads(statement, streams[:1])
        yield compare(f"`{statement}` in two threads", two, "one thread", one, 1.7).per(CALLS)
    theirs = [random.Random(seed) for seed in range(2)]  # to show what the machine allows
    two, one = _in_threads("random()", theirs), _in_threads("random()", theirs[:1])
    yield compare("`random.Random().random()` in two threads", two, "one thread", one).per(CALLS)

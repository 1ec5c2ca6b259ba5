"""Interleaved timing, and the table that reports it."""

import statistics
import time
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

Work = Callable[[], object]

REPEATS = 31
BURST_SECONDS = 0.01


class Row(NamedTuple):
    """Our time beside a peer's, in seconds. `ratio` is how many times faster we are."""

    work: str
    peer: str
    ours: float
    theirs: float
    ratio: float
    target: float | None

    def per(self, count: int) -> "Row":
        """Return the row for one of `count` things that each piece of work did."""
        return self._replace(ours=self.ours / count, theirs=self.theirs / count)


class MissingPeerError(Exception):
    """A peer is not installed, so its rows cannot be measured."""


def measured(section: Callable[[], Iterable[Row | str]]) -> Iterator[Row | str]:
    """Yield the rows and the notes of a section, or a note that it lacks a peer."""
    try:
        yield from section()
    except MissingPeerError as error:
        yield f"Not measured: {section.__name__} ({error})."


def _burst(work: Work, calls: int) -> float:
    start = time.perf_counter()
    for _ in range(calls):
        work()
    return (time.perf_counter() - start) / calls


def interleaved(*works: Work, repeats: int = REPEATS) -> list[list[float]]:
    """Return the seconds per call of each work, taking turns so that noise hits all alike."""
    calls = []
    for work in works:
        count = 1
        while (seconds := count * _burst(work, count)) < BURST_SECONDS / 4:
            count *= 4
        calls.append(max(1, round(count * BURST_SECONDS / seconds)))
    turns = [list(map(_burst, works, calls)) for _ in range(repeats)]
    return [list(times) for times in zip(*turns, strict=True)]


def seconds_of(work: Work, repeats: int = REPEATS) -> float:
    """Return the median time of one call."""
    return statistics.median(interleaved(work, repeats=repeats)[0])


def row_of(
    work: str, mine: list[float], peer: str, theirs: list[float], target: float | None
) -> Row:
    """Return the median times, and the median of the ratios within each turn."""
    ratio = statistics.median(b / a for a, b in zip(mine, theirs, strict=True))
    return Row(work, peer, statistics.median(mine), statistics.median(theirs), ratio, target)


def compare(
    work: str,
    ours: Work,
    peer: str,
    theirs: Work,
    target: float | None = None,
    repeats: int = REPEATS,
) -> Row:
    """Time our work beside a peer's."""
    mine, other = interleaved(ours, theirs, repeats=repeats)
    return row_of(work, mine, peer, other, target)


def duration(seconds: float) -> str:
    """Return a time to three figures."""
    for unit, size in (("s", 1), ("ms", 1e-3), ("µs", 1e-6)):
        if seconds >= 0.9995 * size:
            return f"{seconds / size:.3g} {unit}"
    return f"{seconds * 1e9:.3g} ns"


HEADER = (
    "| work | time | peer | its time | speed-up | target |\n| --- | --: | --- | --: | --: | --- |"
)


def markdown(row: Row) -> str:
    """Return a row of the table."""
    goal = (
        ""
        if row.target is None
        else f"{row.target:.2g}x" + " **missed**" * (row.ratio < row.target)
    )
    cells = [
        row.work,
        duration(row.ours),
        row.peer,
        duration(row.theirs),
        f"{row.ratio:.3g}x",
        goal,
    ]
    return f"| {' | '.join(cells)} |"

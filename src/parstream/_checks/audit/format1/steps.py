"""Which calls for noise by step and id are repeats."""

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import reduce
from operator import attrgetter

from ..records import Repeat, Steps, run_within_leg
from ..sweep import grouped

__all__ = ["draws_in", "most_draws", "repeats_of_steps"]


def _count(numbers: range) -> int:
    """Return `len`, also above 2^63."""
    return (numbers[-1] - numbers.start) // numbers.step + 1


def _intersection(a: range, b: range) -> range:
    divisor, low = math.gcd(a.step, b.step), max(a.start, b.start)
    if (b.start - a.start) % divisor:
        return range(0)
    rest = b.step // divisor
    both = a.start + (b.start - a.start) // divisor * pow(a.step // divisor, -1, rest) * a.step
    return range(low + (both - low) % (a.step * rest), min(a.stop, b.stop), a.step * rest)


def _hull(a: range, b: range) -> range:
    strides = (span.step for span in (a, b) if _count(span) > 1)
    stride = math.gcd(*strides, a.start - b.start) or 1
    return range(min(a.start, b.start), max(a.stop, b.stop), stride)


def _common(a: Steps, b: Steps) -> Steps | None:
    if (steps := _intersection(a.steps, b.steps)) and (ids := _intersection(a.ids, b.ids)):
        is_exact = a.is_exact and b.is_exact
        return b._replace(steps=steps, ids=ids, is_exact=is_exact, draws=min(a.draws, b.draws))
    return None


def _crowding(spans: list[range]) -> float:
    """Return how many of the spans lie over a typical number between them."""
    whole = max(span.stop for span in spans) - min(span.start for span in spans)
    return sum(span.stop - span.start for span in spans) / whole


def _repeats(records: Sequence[Steps], party: Callable[[Steps], Hashable]) -> Iterator[Repeat]:
    """Yield what records have in common if `party` gives them different names.

    It goes through them in the order of their steps, or of their ids if fewer overlap in those.
    """
    if len(set(map(party, records))) < 2:
        return
    axes = attrgetter("steps"), attrgetter("ids")
    along = min(axes, key=lambda axis: _crowding(list(map(axis, records))))
    # The earlier records that reach this far: by party, and only one of equal steps and ids.
    reaching: dict[Hashable, dict[Hashable, Steps]] = {}
    for record in sorted(records, key=lambda record: along(record).start):
        mine, is_settled = party(record), False
        for name in [name for name in reaching if name != mine]:
            for shape, other in list(reaching[name].items()):
                if along(other).stop <= along(record).start:
                    del reaching[name][shape]
                elif common := _common(other, record):
                    yield Repeat.of(other, record, common)
                    is_settled = common[:2] == record[:2]
                    if is_settled or not common.is_exact:
                        break
            if not reaching[name]:
                del reaching[name]
            if is_settled:
                break
        else:
            reaching.setdefault(mine, {})[record[:3]] = record


def repeats_of_steps(records: list[Steps]) -> Iterator[Repeat]:
    """Yield the repeats. Within one run, only a thread can repeat itself."""
    for group in grouped(records, attrgetter("noise", "layout")):
        for of_thread in grouped(group, attrgetter("process", "thread")):
            yield from _repeats(of_thread, attrgetter("visit"))
        of_ranks = filter(run_within_leg, group)
        for of_rank in grouped(of_ranks, attrgetter("process.leg", "process.rank")):
            yield from _repeats(of_rank, run_within_leg)
        yield from _repeats(group, attrgetter("process.leg"))


def most_draws(record: Steps) -> int:
    """Return how many different draws a record has at most."""
    return min(_count(record.steps) * _count(record.ids), record.asked) * record.draws


def draws_in(records: list[Steps]) -> tuple[int, bool]:
    """Return the number of different draws and True, or a bound on it and False."""
    total, is_exact = 0, all(record.is_exact for record in records)
    for group in grouped(records, attrgetter("noise", "layout")):
        parts = list({(r.steps, r.ids, r.draws) if r.is_exact else r: r for r in group}.values())
        whole = max(parts, key=attrgetter("draws"))._replace(
            steps=reduce(_hull, (part.steps for part in parts)),
            ids=reduce(_hull, (part.ids for part in parts)),
            asked=2**128,
        )
        total += min(sum(map(most_draws, parts)), most_draws(whole))
        is_one = any(most_draws(part) == most_draws(whole) for part in parts)
        is_exact = is_exact and (is_one or not any(_repeats(parts, id)))
    return total, is_exact

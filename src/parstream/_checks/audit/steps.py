"""Which calls for noise by step and id are repeats."""

import math
from collections.abc import Callable, Hashable, Iterator, Sequence
from functools import reduce
from operator import attrgetter

from .records import Repeat, Steps, Stretch, run_within_leg
from .sweep import common_part, grouped, overlaps

__all__ = ["draws_in", "repeats_of_steps"]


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
    """Sweep along the steps, or along the ids if those tell the records apart better."""
    if len(set(map(party, records))) < 2:
        return
    axes = attrgetter("steps"), attrgetter("ids")
    along = min(axes, key=lambda axis: _crowding(list(map(axis, records))))
    reaching: dict[Hashable, dict[Hashable, Steps]] = {}  # by party, and once for each shape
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


def _as_stretch(record: Steps, index: int, layout: str) -> Stretch:
    """Return the draws of a field from the first that a record has to the last."""
    length, n_items, width = map(int, layout.split())
    first, last = (record.steps[end] * n_items + record.ids[end] for end in (0, -1))
    start, end = 3 * width * first - length, 3 * width * (last + 1) - length
    return Stretch(start, end, record.noise, index, record.process, 0, 0, 0, 0, 0, record.time)


def _across_layouts(records: list[Steps], texts: dict[int, str]) -> Iterator[Repeat]:
    """Compare fields that cut one channel into steps and items in different ways."""
    hulls = [_as_stretch(r, i, texts[r.layout]) for i, r in enumerate(records) if r.layout in texts]
    for a, b in overlaps(hulls, lambda hull: records[hull.origin].layout):
        both = [(hull, records[hull.origin]) for hull in (a, b)]
        common = common_part(a, b)
        if all(r.is_exact and draws_in([r])[0] == hull.end - hull.start for hull, r in both):
            yield Repeat.of(both[0][1], both[1][1], common, "other shape")
        else:
            draws = range(common.start, common.end)
            vague = both[1][1]._replace(
                steps=range(1),
                ids=draws,
                is_exact=False,
                draws=1,
                layout=1,
                asked=_size(both[1][1]),
            )
            yield Repeat.of(both[0][1], both[1][1], vague, "other shape")


def repeats_of_steps(records: list[Steps], texts: dict[int, str]) -> Iterator[Repeat]:
    """Yield the repeats. Within one run, only a thread can repeat itself."""
    for noise in grouped(records, attrgetter("noise")):
        layouts = grouped(noise, attrgetter("layout"))
        if len(layouts) > 1:
            yield from _across_layouts(noise, texts)
        for group in layouts:
            for of_thread in grouped(group, attrgetter("process", "thread")):
                yield from _repeats(of_thread, attrgetter("visit"))
            of_ranks = filter(run_within_leg, group)
            for of_rank in grouped(of_ranks, attrgetter("process.leg", "process.rank")):
                yield from _repeats(of_rank, run_within_leg)
            yield from _repeats(group, attrgetter("process.leg"))


def _size(record: Steps) -> int:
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
        total += min(sum(map(_size, parts)), _size(whole))
        is_one = any(_size(part) == _size(whole) for part in parts)
        is_exact = is_exact and (is_one or not any(_repeats(parts, id)))
    return total, is_exact

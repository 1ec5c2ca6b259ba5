"""Repeats between fields of different shapes on one channel, which only `Stream.field` can have."""

from collections.abc import Iterator
from operator import attrgetter

from ..records import Repeat, Steps, Stretch
from ..sweep import common_part, grouped, overlaps
from .steps import draws_in, most_draws

__all__ = ["repeats_across_shapes"]


def _as_stretch(record: Steps, index: int, layout: str) -> Stretch:
    """Return the draws from a record's first to its last, with the record's index as `origin`."""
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
                asked=most_draws(both[1][1]),
            )
            yield Repeat.of(both[0][1], both[1][1], vague, "other shape")


def repeats_across_shapes(records: list[Steps], texts: dict[int, str]) -> Iterator[Repeat]:
    """Yield those repeats."""
    for channel in grouped(records, attrgetter("noise")):
        if len({record.layout for record in channel}) > 1:
            yield from _across_layouts(channel, texts)

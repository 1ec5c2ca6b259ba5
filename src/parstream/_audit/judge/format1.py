"""Noise in journals of format 1, which kept ranges of steps and ids in place of samples."""

import math
from collections.abc import Iterator
from itertools import combinations, takewhile
from operator import attrgetter

from ..read.records import Flag, Sample, Steps, Stretch, run_within_leg
from .overlaps import common_part, overlaps
from .repeats import Repeat, Value, grouped

__all__ = ["common_of", "draws_in", "repeats_with_ranges"]


def _intersection(a: range, b: range) -> range:
    divisor, low = math.gcd(a.step, b.step), max(a.start, b.start)
    if (b.start - a.start) % divisor:
        return range(0)
    rest = b.step // divisor
    both = a.start + (b.start - a.start) // divisor * pow(a.step // divisor, -1, rest) * a.step
    return range(low + (both - low) % (a.step * rest), min(a.stop, b.stop), a.step * rest)


def common_of(a: Steps, b: Steps) -> Steps | None:
    """Return the steps and ids that two records both have."""
    if (steps := _intersection(a.steps, b.steps)) and (ids := _intersection(a.ids, b.ids)):
        is_exact = a.is_exact and b.is_exact
        return b._replace(steps=steps, ids=ids, is_exact=is_exact, draws=min(a.draws, b.draws))
    return None


def _most_draws(record: Steps) -> int:
    steps, ids = ((span[-1] - span.start) // span.step + 1 for span in (record.steps, record.ids))
    return min(steps * ids, record.asked) * record.draws


def draws_in(parts: list[Steps]) -> tuple[int, bool]:
    """Return the number of different draws and True, or a bound on it and False."""
    parts = list({(p.noise, p.layout, *p[:2]) if p.is_exact else p: p for p in parts}.values())
    pairs = ((a, b) for a, b in combinations(parts, 2) if a.noise == b.noise)
    is_exact = all(part.is_exact for part in parts) and not any(common_of(*each) for each in pairs)
    return sum(map(_most_draws, parts)), is_exact


def _must_differ(a: Steps, b: Steps) -> bool:
    """Within one run, only a thread can repeat itself."""
    runs = run_within_leg(a), run_within_leg(b)
    is_rerun = a.process.rank == b.process.rank and None not in runs and runs[0] != runs[1]
    is_again = (a.process, a.thread) == (b.process, b.thread) and a.climb != b.climb
    return a.process.leg != b.process.leg or is_rerun or is_again


def _of_one_shape(records: list[Steps], samples: list[Sample]) -> Iterator[Repeat]:
    records = sorted(records, key=attrgetter("steps.start"))
    for index, a in enumerate(records, 1):
        for b in takewhile(lambda b: b.steps.start < a.steps.stop, records[index:]):  # noqa: B023
            if _must_differ(a, b) and (common := common_of(a, b)):
                yield Repeat.of(a, b, common)
        for sample in samples:  # of later legs
            for row in sample.values.tolist():
                number = (row[2] << 32) + row[3] if sample.flags & Flag.PAIRS else row[2]
                if row[1] in a.steps and number in a.ids:
                    yield Repeat.of(a, sample, Value.of(row, sample, sample) if a.is_exact else a)


def _across_shapes(records: list[Steps], texts: dict[int, str]) -> Iterator[Repeat]:
    """Compare the draws from first to last of fields that cut one channel in different ways."""
    hulls = []
    for index, record in enumerate(records):
        length, n_items, width = map(int, texts[record.layout].split())
        first, last = (record.steps[end] * n_items + record.ids[end] for end in (0, -1))
        start, end = 3 * width * first - length, 3 * width * (last + 1) - length
        hulls.append(Stretch(start, end, record.noise, index, record.process, 0, 0, 0, 0, 0, 0))
    for a, b in overlaps(hulls, lambda hull: records[hull.origin].layout):
        one, other, common = records[a.origin], records[b.origin], common_part(a, b)
        is_dense = all(draws_in([records[s.origin]]) == (s.end - s.start, True) for s in (a, b))
        yield Repeat.of(
            one, other, common if is_dense else other._replace(is_exact=False), "other shape"
        )


def repeats_with_ranges(
    records: list[Steps], samples: list[Sample], texts: dict[int, str]
) -> Iterator[Repeat]:
    """Yield what such records have in common with each other, and with samples."""
    for of_noise in grouped(records, attrgetter("noise")):
        yield from _across_shapes([r for r in of_noise if r.layout in texts], texts)
        for alike in grouped(of_noise, attrgetter("layout")):
            name = alike[0].noise, alike[0].layout
            yield from _of_one_shape(alike, [s for s in samples if (s.noise, s.layout) == name])

"""Noise in journals of format 1, which kept ranges of steps and ids and no samples."""

from collections.abc import Iterator

import numpy as np

from ..flags import Flag
from ..records import Repeat, Sample, Steps, Value
from ..sweep import grouped
from .shapes import repeats_across_shapes
from .steps import draws_in, repeats_of_steps

__all__ = ["draws_in", "repeats_with_ranges"]


def _are_in(numbers: np.ndarray, span: range) -> np.ndarray:
    first, last, stride = map(np.uint64, (span.start, span[-1], span.step))
    are_in: np.ndarray = (numbers >= first) & (numbers <= last) & ((numbers - first) % stride == 0)
    return are_in


def _with_sample(record: Steps, sample: Sample) -> Iterator[Repeat]:
    values, is_pair = sample.values, bool(sample.flags & Flag.PAIRS)
    ids = (values["first"] << np.uint64(32)) + values["second"] if is_pair else values["first"]
    inside = values[_are_in(values["step"], record.steps) & _are_in(ids, record.ids)]
    if not record.is_exact and len(inside):
        yield Repeat.of(record, sample, record)
    for row in inside.tolist() if record.is_exact else ():
        yield Repeat.of(record, sample, Value.of(row, sample, sample))


def repeats_with_ranges(
    records: list[Steps], samples: list[Sample], texts: dict[int, str]
) -> Iterator[Repeat]:
    """Yield what such records have in common with each other, and with the samples of new legs."""
    yield from repeats_across_shapes(records, texts)
    yield from repeats_of_steps(records)
    later = {(g[0].noise, g[0].layout): g for g in grouped(samples, lambda s: (s.noise, s.layout))}
    for record in records:
        for sample in later.get((record.noise, record.layout), ()):
            yield from _with_sample(record, sample)

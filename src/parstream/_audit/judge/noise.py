"""Which values of a noise have been read twice. src/native/audit/journal/samples.c explains how."""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from ..read.records import Flag, Sample, run_within_leg
from .repeats import Repeat, Row, Value, grouped

__all__ = ["mean_reads", "repeats_of_samples"]


class _Read(NamedTuple):
    """What one sample says about a value."""

    sample: Sample
    row: Row

    @property
    def visit(self) -> int:
        return self.row[4]

    @property
    def went_back(self) -> bool:
        return self.row[5] % 2 == 1

    @property
    def at_once(self) -> int:
        """How many of its reads are known to have been in one step of the program."""
        return 1 if self.went_back else self.row[5] // 2


def _repeat(first: _Read, again: _Read, cause: str = "") -> Repeat:
    value = Value.of(first.row, first.sample, again.sample)
    is_other_shape = first.sample.layout != again.sample.layout
    return Repeat(first.sample, again.sample, value, "other shape" if is_other_shape else cause)


def _within_leg(reads: list[_Read]) -> Iterator[Repeat]:
    threads: dict[object, _Read] = {}
    ranks: dict[int, _Read] = {}
    together = []
    for read in reads:
        sample, run = read.sample, run_within_leg(read.sample)
        of_thread = threads.setdefault((sample.process, sample.thread), read)
        of_rank = ranks.setdefault(sample.process.rank, read) if run else read
        if read.went_back:
            yield _repeat(read, read)
        if of_thread.visit != read.visit:
            yield (
                _repeat(of_thread, read)
                if of_thread.visit < read.visit
                else _repeat(read, of_thread)
            )
        elif run != run_within_leg(of_rank.sample):
            yield _repeat(of_rank, read)
        else:
            together.append(read)
    # Each of a pair's two particles may read its values.
    first, most = together[0], 2 if together[0].sample.flags & Flag.PAIRS else 1
    if sum(read.at_once for read in together) > most:
        for again in together[first.at_once <= most :]:
            yield _repeat(first, again, "read twice")


def _of_value(reads: list[_Read]) -> Iterator[Repeat]:
    earlier: _Read | None = None
    for _, same_leg in groupby(reads, lambda read: read.sample.process.leg):
        of_leg = list(same_leg)
        yield from _within_leg(of_leg)
        if earlier:
            yield from map(partial(_repeat, earlier), of_leg)
        earlier = of_leg[0]


def _of_noise(samples: list[Sample]) -> Iterator[Repeat]:
    samples = sorted(samples, key=lambda sample: (sample.process.leg, sample.time))
    values = np.concatenate([sample.values for sample in samples])
    owners = np.repeat(np.arange(len(samples)), [len(sample.values) for sample in samples])
    _, which, times = np.unique(values["hash"], return_inverse=True, return_counts=True)
    is_twice = (times[which] > 1) | (values["tally"] > 2)
    reads = map(_Read, (samples[k] for k in owners[is_twice]), values[is_twice].tolist())
    for same_hash in grouped(reads, lambda read: read.row[0]):
        # In journals of 0.4.0, a field's hash stands for one draw, whatever the field's shape.
        has_shapes = len({read.sample.layout for read in same_hash}) > 1
        for same in [same_hash] if has_shapes else grouped(same_hash, lambda read: read.row[:4]):
            yield from _of_value(same)


def repeats_of_samples(samples: list[Sample]) -> Iterator[Repeat]:
    """Yield a repeat for each witness."""
    for group in grouped(samples, attrgetter("noise")):
        yield from _of_noise(group)


def mean_reads(samples: Iterable[Sample]) -> float:
    """Estimate how often these samples' threads, together, have read each of their values."""
    reads = distinct = 0.0
    for group in grouped(samples, lambda sample: (sample.noise, sample.process.leg)):
        values = np.concatenate([sample.values for sample in group])
        values = values[values["hash"] <= np.uint64(min(s.threshold for s in group) - 1)]
        reads += int((values["tally"] // 2).sum())
        distinct += len(np.unique(values["hash"]))
    return reads / distinct if distinct else 1.0

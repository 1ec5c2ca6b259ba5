"""Which generators of particles a run has made twice, as far as it has listed their ids."""

from collections.abc import Iterator
from operator import attrgetter

from ..read.records import Steps
from .format1 import common_of
from .repeats import Repeat, grouped
from .runs import Runs

__all__ = ["MOST_REPEATS", "repeats_of_ids"]

MOST_REPEATS, _MOST_PAIRS = 200, 2_000_000  # after which the samples are left to find more


def repeats_of_ids(records: list[Steps], runs: Runs) -> Iterator[Repeat]:
    """Compare within each run. Between runs the samples show more, such as a restart's steps."""
    repeats = pairs = 0
    for alike in grouped(records, attrgetter("noise", "steps", "process.leg")):
        reaching: list[Steps] = []
        for each in sorted(alike, key=attrgetter("ids.start")):
            reaching = [other for other in reaching if other.ids.stop > each.ids.start]
            pairs += len(reaching)
            for other in reaching:
                if (common := common_of(other, each)) and not runs.are_two(other, each):
                    repeats += 1
                    yield Repeat.of(other, each, common)
            if repeats > MOST_REPEATS or pairs > _MOST_PAIRS:
                return
            reaching.append(each)

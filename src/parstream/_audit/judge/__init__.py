"""From records to repeats, each with its cause."""

from collections import defaultdict
from collections.abc import Callable, Hashable
from itertools import chain
from typing import NamedTuple

from ..read.folder import ShowProgress
from ..read.generators import Family
from ..read.places import site_key
from ..read.records import Journals, Record
from .causes import cause_of
from .format1 import repeats_with_ranges
from .noise import repeats_of_samples
from .repeats import Repeat
from .runs import Runs
from .stretches import repeats_of_stretches

__all__ = ["Case", "judge"]


class Case(NamedTuple):
    """Repeats that have one cause and the same two sites."""

    cause: str
    involves_leg: bool
    repeats: list[Repeat]


def _source(record: Record) -> Hashable:
    """Another library's generator is one source, wherever it has drawn."""
    key = site_key(record)
    return key[1:] if record.generator.family is Family.LIBRARY else key


def judge(
    found: Journals, counts: Callable[[Record], bool], leg: int | None, progress: ShowProgress
) -> list[Case]:
    """Compare the records that count. Repeats that do not involve `leg` are kept apart."""
    runs, samples = Runs(found), list(filter(counts, found.samples))
    cases: defaultdict[tuple[str, bool, Hashable, Hashable], list[Repeat]] = defaultdict(list)
    for repeat in chain(
        repeats_of_stretches(found, counts, runs, progress),
        repeats_of_samples(samples),
        repeats_with_ranges(list(filter(counts, found.steps)), samples, found.texts),
    ):
        first, again = repeat[:2]
        involves_leg = leg in (None, first.process.leg, again.process.leg)
        cases[cause_of(repeat, runs), involves_leg, _source(first), _source(again)].append(repeat)
    return [Case(key[0], key[1], repeats) for key, repeats in cases.items()]

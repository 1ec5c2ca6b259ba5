"""From records to repeats, each with its cause."""

from collections import defaultdict
from collections.abc import Hashable
from itertools import chain
from typing import NamedTuple

from ..._math.offsets import OffsetSets
from ..read.folder import ShowProgress
from ..read.generators import Family
from ..read.places import site_key
from ..read.records import Flag, Journals, Record, Stretch, counts
from .causes import cause_of
from .format1 import repeats_with_ranges
from .noise import repeats_of_samples
from .overlaps import in_common_coordinates
from .particles import repeats_of_ids
from .repeats import Repeat, grouped
from .restarts import flag_set_up
from .runs import Runs
from .stored import place_stored_states
from .stretches import is_of_library, repeats_of_sequence, sequence_of

__all__ = ["Case", "Judgement", "judge"]


class Case(NamedTuple):
    """Repeats that have one cause and the same two sites."""

    cause: str
    repeats: list[Repeat]


class Judgement(NamedTuple):
    """The repeats, and what was not compared."""

    cases: list[Case]
    sequences: list[list[Stretch]]  # the stretches of each, in common coordinates
    runs: Runs
    set_up: list[Stretch]  # what restarts drew and then threw away
    are_all_placed: bool  # the states that were stored outside the audit


def _source(record: Record) -> Hashable:
    """Another library's generator is one source, wherever it has drawn."""
    key = site_key(record)
    return key[1:] if record.generator.family is Family.LIBRARY else key


def _is_declared(repeat: Repeat, runs: Runs) -> bool:
    """Tell whether the two reads of a noise are on ranks or in replicas that may have both."""
    first, again = repeat[:2]
    if runs.launch_of(first) != runs.launch_of(again):
        return bool(first.flags & again.flags & Flag.ALL_REPLICAS)
    are_apart = first.process.rank != again.process.rank
    return are_apart and bool(first.flags & again.flags & Flag.ALL_RANKS)


def judge(found: Journals, progress: ShowProgress) -> Judgement:
    """Compare the records that count."""
    runs, samples, links = Runs(found), list(filter(counts, found.samples)), OffsetSets()
    races = [s for s in found.stretches if s.flags & Flag.RACED and counts(s)]
    needed = [
        s for s in found.stretches if (is_of_library(s) or counts(s)) and not s.flags & Flag.RACED
    ]
    for link in found.links:
        links.join(*link)
    are_all_placed = place_stored_states(found, needed, links, progress)
    sequences = grouped(in_common_coordinates(found, needed, links, progress), sequence_of)
    set_up = flag_set_up(sequences, found, runs)
    ranges = list(filter(counts, found.steps))
    of_noise = chain(
        repeats_of_samples(samples),
        repeats_with_ranges(
            [s for s in ranges if not s.flags & Flag.GENERATORS_MADE], samples, found.texts
        ),
        repeats_of_ids([s for s in ranges if s.flags & Flag.GENERATORS_MADE], runs),
    )
    cases: defaultdict[tuple[str, Hashable, Hashable], list[Repeat]] = defaultdict(list)
    for repeat in chain(
        (Repeat(race, race, race, "race") for race in races),
        chain.from_iterable(
            repeats_of_sequence(each, runs)
            for each in progress(sequences, len(sequences), "comparing")
        ),
        (repeat for repeat in of_noise if not _is_declared(repeat, runs)),
    ):
        cases[cause_of(repeat, runs), _source(repeat.first), _source(repeat.again)].append(repeat)
    found_cases = [Case(key[0], repeats) for key, repeats in cases.items()]
    return Judgement(found_cases, sequences, runs, set_up, are_all_placed)

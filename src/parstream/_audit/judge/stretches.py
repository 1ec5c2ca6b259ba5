"""Which overlaps of stretches are repeats.

Ranks may be meant to draw alike. Our generators and LAMMPS's say when they are. Another library's
does not, so that is asked about if all ranks of a launch drew exactly the same of it.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator
from itertools import chain
from operator import attrgetter
from typing import TypeAlias

from ... import _core
from ..._drawing.events import How
from ..read.folder import ShowProgress
from ..read.generators import BY_ATOM, Family
from ..read.records import Flag, Journals, Stretch, is_helper, run_within_leg
from .overlaps import common_part, connected, in_common_coordinates, overlaps
from .repeats import Repeat, grouped
from .runs import Runs

__all__ = ["FROM_SEED", "repeats_of_stretches"]

_GroupOf: TypeAlias = Callable[[Stretch], Hashable]
_Test: TypeAlias = Callable[[Stretch], bool]
FROM_SEED = frozenset((How.SEEDED, How.DERIVED))
_EQUAL_ON_RANKS = Flag.SHARED | Flag.ALIKE
_leg = attrgetter("process.leg")


def _repeats(stretches: Iterable[Stretch], group_of: _GroupOf, cause: str = "") -> Iterator[Repeat]:
    return (Repeat.of(a, b, common_part(a, b), cause) for a, b in overlaps(stretches, group_of))


def _meant_equal(stretch: Stretch) -> Hashable:
    """Return a name that two stretches have in common if different ranks may draw both."""
    if stretch.flags & Flag.ALIKE:
        return "style", stretch.made
    return "shared" if stretch.flags & Flag.SHARED else id(stretch)


def _rank(stretch: Stretch) -> int:
    """Return the rank in its LAMMPS or its launch. Any two of those have a rank 0 in common."""
    is_lammps = stretch.generator.family is Family.LAMMPS
    return stretch.instance % _core.SLOTS if is_lammps else stretch.process.rank


def _out_of_step(shared: list[Stretch]) -> Iterator[Repeat]:
    """Compare where the ranks of a run left their shared stream, if all ended normally."""
    for run in grouped(shared, attrgetter("origin")):
        last = {s.process.name: s for s in sorted(run, key=attrgetter("time"))}.values()
        ranks = {stretch.process.rank for stretch in last if stretch.process.is_closed}
        behind = min(last, key=attrgetter("end"))
        if len(ranks) == len(last) and any(overlaps(run, _rank)):
            for ahead in last:
                if ahead.end > behind.end:
                    yield Repeat(behind, ahead, ahead._replace(start=behind.end), "out of step")


def _within_leg(stretches: list[Stretch]) -> Iterator[Repeat]:
    yield from _repeats(stretches, _meant_equal)
    equal = (stretch for stretch in stretches if stretch.flags & _EQUAL_ON_RANKS)
    for alike in grouped(equal, lambda s: (_meant_equal(s), s.flags & Flag.SECOND)):
        for of_rank in grouped(alike, _rank):
            yield from _repeats(of_rank, id)
        yield from _repeats((s for s in alike if s.flags & Flag.UNKNOWN), _rank, "unknown style")
        yield from _out_of_step([s for s in alike if s.flags & Flag.SHARED and run_within_leg(s)])


def _between_legs(stretches: list[Stretch]) -> Iterator[Repeat]:
    """fix gcmc and its kin make two generators from one seed, and each restarts where it was."""
    yield from _repeats((s for s in stretches if not s.flags & Flag.SECOND), _leg)
    if styles := {s.made for s in stretches if s.flags & Flag.SECOND}:
        others = (s for s in stretches if s.flags & Flag.SECOND or s.made not in styles)
        yield from _repeats(others, _leg)


def _as_declared(stretches: list[Stretch]) -> Iterator[Repeat]:
    """Compare stretches whose flags say where they are meant to be equal."""
    legs = grouped(stretches, _leg)
    repeats = chain(*map(_within_leg, legs), _between_legs(stretches if legs[1:] else []))
    # Such stretches only count atoms. Their `place` is a hash of the first atom's coordinates.
    is_by_atom = all(stretch.generator is BY_ATOM for stretch in stretches)
    if is_by_atom and len({stretch.place for stretch in stretches}) == len(stretches):
        return (repeat._replace(cause="same seed by atom") for repeat in repeats)
    return repeats


def _is_in_step(run: list[Stretch], runs: Runs) -> bool:
    """Tell whether all ranks drew the same. A kill may have stopped them at different points."""
    ranks, process = grouped(run, _rank), run[0].process
    covered = [[(start, end) for _, start, end in connected(each)] for each in ranks]
    if runs.was_killed(process):
        covered = [each[:1] for each in covered]
        return 1 < len(ranks) == process.size and len({each[0][0] for each in covered}) == 1
    return 1 < len(ranks) == process.size and all(each == covered[0] for each in covered)


def _as_drawn(stretches: list[Stretch], counts: _Test, runs: Runs) -> Iterator[Repeat]:
    """Compare stretches that are connected by their overlaps, and say nothing of what is meant.

    Those that do not count are in no repeat, but still show whether the ranks were in step.
    """
    launches = grouped((s for s in stretches if not is_helper(s)), runs.launch_of)
    ranks = {runs.launch_of(run[0]): set(map(_rank, run)) for run in launches}

    def between(some: list[Stretch], group_of: _GroupOf) -> Iterator[Repeat]:
        for a, b in overlaps(filter(counts, some), group_of):
            repeat = Repeat.of(a, b, common_part(a, b))
            earlier = ranks.get(runs.launch_of(repeat.first), {repeat.first.process.rank})
            yield repeat._replace(is_new_rank=repeat.again.process.rank not in earlier)

    if stretches[0].flags & Flag.ALIKE:
        yield from between(stretches, _leg)
        for of_process in grouped(stretches, attrgetter("process.name")):
            yield from between(of_process, id)
        return
    # Ranks that resume from one state are meant to only if they were in step from the seed on.
    in_step: list[list[Stretch]] = []
    for run in sorted(launches, key=lambda run: (run[0].process.leg, run[0].time)):
        if (in_step or any(s.how in FROM_SEED for s in run)) and _is_in_step(run, runs):
            in_step.append(run)
    groups = {id(stretch): id(run) for run in in_step for stretch in run}
    yield from between(stretches, lambda s: groups.get(id(s), id(s)))
    for run in in_step:
        for a, b in overlaps(filter(counts, run), _rank):
            first, again = sorted((a, b), key=_rank)
            yield Repeat(first, again, common_part(a, b), "in step: library")
        for of_rank in grouped(run, _rank):
            yield from between(of_rank, id)


def _is_of_library(stretch: Stretch) -> bool:
    return stretch.generator.family is Family.LIBRARY


def _sequence(stretch: Stretch) -> Hashable:
    """A library's place that ranks must draw alike has its own seed, and is compared alone."""
    return stretch.sequence, stretch.flags & Flag.ALIKE if _is_of_library(stretch) else None


def repeats_of_stretches(
    found: Journals, counts: _Test, runs: Runs, progress: ShowProgress
) -> Iterator[Repeat]:
    """Yield the repeats among the stretches that count."""
    needed = [s for s in found.stretches if _is_of_library(s) or counts(s)]
    sequences = grouped(in_common_coordinates(found, needed, progress), _sequence)
    for stretches in progress(sequences, len(sequences), "comparing"):
        if len(stretches) > 1 and not _is_of_library(stretches[0]):
            yield from _as_declared(stretches)
        elif len(stretches) > 1:
            for group, _, _ in connected(stretches):
                yield from _as_drawn(group, counts, runs) if len(group) > 1 else ()

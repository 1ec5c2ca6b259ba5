"""Which overlaps of stretches are repeats.

Ranks may be meant to draw alike. Our generators and LAMMPS's say when they are. Another library's
does not, so that is asked about if all ranks of a launch drew exactly the same of it.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator
from itertools import chain
from operator import attrgetter
from typing import TypeAlias

from ... import _core
from ..read.generators import BY_ATOM, Family
from ..read.records import Flag, Stretch, counts, is_helper, run_within_leg
from .overlaps import common_part, connected, overlaps
from .repeats import Repeat, grouped
from .runs import FROM_SEED, Runs

__all__ = ["is_of_library", "repeats_of_sequence", "sequence_of"]

_GroupOf: TypeAlias = Callable[[Stretch], Hashable]
_DECLARED = Flag.ALL_RANKS | Flag.ALL_REPLICAS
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


def _of_shared(shared: list[Stretch]) -> Iterator[Repeat]:
    """It is one communicator's. A rank that has it twice is found with the other repeats."""
    of_groups = _repeats(
        (s for s in shared if s.instance), attrgetter("instance"), "same block: shared"
    )
    apart = [r for r in of_groups if r.first.process.rank != r.again.process.rank]
    yield from apart
    if not (apart or any(s.flags & _DECLARED for s in shared)):  # of those, only one copy is here
        yield from _out_of_step(list(filter(run_within_leg, shared)))


def _within_leg(stretches: list[Stretch]) -> Iterator[Repeat]:
    yield from _repeats(stretches, _meant_equal)
    equal = (stretch for stretch in stretches if stretch.flags & _EQUAL_ON_RANKS)
    for alike in grouped(equal, lambda s: (_meant_equal(s), s.flags & Flag.SECOND)):
        for of_rank in grouped(alike, _rank):
            yield from _repeats(of_rank, id)
        yield from _repeats((s for s in alike if s.flags & Flag.UNKNOWN), _rank, "unknown style")
        yield from _of_shared([s for s in alike if s.flags & Flag.SHARED])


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


def _is_seeded(stretches: Iterable[Stretch]) -> bool:
    return any(s.how in FROM_SEED or s.flags & Flag.OWN_STATE for s in stretches)


def _is_in_step(run: list[Stretch], runs: Runs) -> bool:
    """Tell whether all ranks drew the same. A kill may have stopped them at different points."""
    ranks = sorted(grouped(run, _rank), key=_is_seeded)
    if not 1 < len(ranks) == runs.size_of(run[0]):
        return False
    covered = [[(start, end) for _, start, end in connected(each)] for each in ranks]
    ends = {each[-1][1] for each in covered}
    if _is_seeded(ranks[-1]) and not _is_seeded(ranks[-2]):
        covered.pop()  # that rank sent the others its state, and may have drawn more before
    if runs.was_killed(run[0].process):
        return len({each[0][0] for each in covered}) == 1
    return len(ends) == 1 and all(each == covered[0] for each in covered)


def _as_drawn(stretches: list[Stretch], runs: Runs) -> Iterator[Repeat]:
    """Compare stretches that are connected by their overlaps, and say nothing of what is meant.

    Those that do not count are in no repeat, but still show whether the ranks were in step.
    """
    launches = grouped((s for s in stretches if not is_helper(s)), runs.launch_of)
    ranks = {runs.launch_of(run[0]): set(map(_rank, run)) for run in launches}
    parts = [part for run in launches for part, _, _ in connected(run)]
    seeded = {id(stretch) for part in filter(_is_seeded, parts) for stretch in part}

    def between(some: list[Stretch], group_of: _GroupOf) -> Iterator[Repeat]:
        for a, b in overlaps(filter(counts, some), group_of):
            repeat = Repeat.of(a, b, common_part(a, b))
            earlier = ranks.get(runs.launch_of(repeat.first), {repeat.first.process.rank})
            is_new_rank = repeat.again.process.rank not in earlier
            yield repeat._replace(is_new_rank=is_new_rank, is_seeded=id(repeat.again) in seeded)

    if stretches[0].flags & Flag.ALIKE:
        yield from between(stretches, _leg)
        for of_process in grouped(stretches, attrgetter("process.name")):
            yield from between(of_process, id)
        return
    # Ranks that resume from one state are meant to only if they were in step from the seed on.
    in_step: list[list[Stretch]] = []
    for run in sorted(parts, key=lambda run: (run[0].process.leg, run[0].time)):
        if (in_step or _is_seeded(run)) and _is_in_step(run, runs):
            in_step.append(run)
    groups = {id(stretch): id(run) for run in in_step for stretch in run}
    yield from between(stretches, lambda s: groups.get(id(s), id(s)))
    for run in in_step:
        for a, b in overlaps(filter(counts, run), _rank):
            first, again = sorted((a, b), key=_rank)
            yield Repeat(first, again, common_part(a, b), "in step: library")
        for of_rank in grouped(run, _rank):
            yield from between(of_rank, id)


def is_of_library(stretch: Stretch) -> bool:
    """Tell whether another library's generator drew."""
    return stretch.generator.family is Family.LIBRARY


def sequence_of(stretch: Stretch) -> Hashable:
    """A library's place that ranks must draw alike has its own seed, and is compared alone."""
    return stretch.sequence, stretch.flags & Flag.ALIKE if is_of_library(stretch) else None


def _allowed(stretch: Stretch) -> Stretch:
    return stretch._replace(flags=stretch.flags | Flag.ALLOWED)


def _once(stretches: list[Stretch]) -> Iterator[Stretch]:
    """Yield the stretches in pieces, of which just one counts for each draw."""
    ordered = sorted(stretches, key=attrgetter("start", "process.leg", "process.rank", "time"))
    reached = ordered[0].start
    for each in ordered:
        if each.start < reached:
            yield _allowed(each._replace(end=min(each.end, reached)))
        if each.end > reached:
            yield each._replace(start=max(each.start, reached))
            reached = each.end


def repeats_of_sequence(
    stretches: list[Stretch], runs: Runs, flags: int = _DECLARED
) -> Iterator[Repeat]:
    """Yield the repeats among the stretches that count, heeding the declarations in `flags`.

    Draws that are declared equal on ranks, or in replicas, are compared within each of those. For
    all else one copy of them stands for the rest.
    """
    if len(stretches) < 2:
        return
    if not any(s.flags & flags for s in stretches):
        if is_of_library(stretches[0]):
            for group, _, _ in connected(stretches):
                yield from _as_drawn(group, runs) if len(group) > 1 else ()
        else:
            yield from _as_declared(list(filter(counts, stretches)))
        return
    flag = flags & Flag.ALL_REPLICAS or Flag.ALL_RANKS

    def member(stretch: Stretch) -> tuple[Hashable, Hashable]:
        launch = runs.launch_of(stretch)
        return (launch, stretch.process.rank) if flag == Flag.ALL_RANKS else (None, launch)

    for own in grouped(stretches, member):
        declared = [s if s.flags & flag else _allowed(s) for s in own]
        yield from repeats_of_sequence(declared, runs, flags ^ flag)
    rest = [s for s in stretches if not (s.flags & flag and counts(s))]
    for equal in grouped(
        (s for s in stretches if s.flags & flag and counts(s)), lambda s: member(s)[0]
    ):
        rest += _once(equal)
    yield from repeats_of_sequence(rest, runs, flags ^ flag)

"""Which overlaps of stretches are repeats."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from itertools import chain
from operator import attrgetter

from ... import _core
from .flags import Flag
from .folder import ShowProgress
from .records import Repeat, Stretch, run_within_leg
from .sweep import common_part, grouped, overlaps

__all__ = ["repeats_of_stretches"]

_EQUAL_ON_RANKS = Flag.SHARED | Flag.ALIKE
_leg = attrgetter("process.leg")


def _repeats(
    stretches: Iterable[Stretch], party: Callable[[Stretch], Hashable], cause: str = ""
) -> Iterator[Repeat]:
    return (Repeat.of(a, b, common_part(a, b), cause) for a, b in overlaps(stretches, party))


def _meant_equal(stretch: Stretch) -> Hashable:
    """Return a name that two stretches have in common if different ranks may draw both."""
    if stretch.flags & Flag.ALIKE:
        return "style", stretch.made
    return "shared" if stretch.flags & Flag.SHARED else id(stretch)


def _rank(stretch: Stretch) -> int:
    """Return the rank in its LAMMPS or its launch. Any two of those have a rank 0 in common."""
    is_lammps = stretch.flags & Flag.IN_LAMMPS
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
    for alike in grouped(equal, lambda s: (_meant_equal(s), s.flags & Flag.TWIN)):
        for of_rank in grouped(alike, _rank):
            yield from _repeats(of_rank, id)
        yield from _repeats((s for s in alike if s.flags & Flag.UNKNOWN), _rank, "unknown style")
        yield from _out_of_step([s for s in alike if s.flags & Flag.SHARED and run_within_leg(s)])


def _between_legs(stretches: list[Stretch]) -> Iterator[Repeat]:
    """Twins have one seed on purpose, and after a restart each goes on from where it was."""
    yield from _repeats((s for s in stretches if not s.flags & Flag.TWIN), _leg)
    if styles := {s.made for s in stretches if s.flags & Flag.TWIN}:
        others = (s for s in stretches if s.flags & Flag.TWIN or s.made not in styles)
        yield from _repeats(others, _leg)


def _of_sequence(stretches: list[Stretch]) -> Iterator[Repeat]:
    legs = grouped(stretches, _leg)
    repeats = chain(*map(_within_leg, legs), _between_legs(stretches if legs[1:] else []))
    # Such stretches only count atoms. Their `place` is a hash of the first atom's coordinates.
    is_by_atom = all(stretch.flags & Flag.BY_ATOM for stretch in stretches)
    if is_by_atom and len({stretch.place for stretch in stretches}) == len(stretches):
        return (repeat._replace(cause="same seed by atom") for repeat in repeats)
    return repeats


def repeats_of_stretches(stretches: Iterator[Stretch], progress: ShowProgress) -> Iterator[Repeat]:
    """Yield the repeats among stretches in common coordinates."""
    groups = grouped(stretches, attrgetter("sequence"))
    for group in progress(groups, len(groups), "comparing"):
        if len(group) > 1:
            yield from _of_sequence(group)

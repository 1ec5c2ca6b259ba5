"""Which overlaps of stretches are repeats."""

from collections.abc import Callable, Hashable, Iterator
from operator import attrgetter

from .flags import Flag
from .folder import ShowProgress
from .records import Repeat, Stretch, run_within_leg
from .sweep import common_part, grouped, overlaps

__all__ = ["repeats_of_stretches"]

_EQUAL_ON_RANKS = Flag.SHARED | Flag.ALIKE


def _repeats(stretches: list[Stretch], party: Callable[[Stretch], Hashable]) -> Iterator[Repeat]:
    return (Repeat.of(a, b, common_part(a, b)) for a, b in overlaps(stretches, party))


def _meant_equal(stretch: Stretch) -> Hashable:
    """Return a name that two stretches have in common if one run may draw both."""
    if stretch.flags & Flag.ALIKE:
        return "style", stretch.made
    return "shared" if stretch.flags & Flag.SHARED else id(stretch)


def _out_of_step(shared: list[Stretch]) -> Iterator[Repeat]:
    """Compare where the ranks of each run left their shared stream, if all ended normally."""
    for run in grouped(shared, lambda stretch: (stretch.process.leg, stretch.origin)):
        last = {s.process.name: s for s in sorted(run, key=attrgetter("time"))}.values()
        ranks = {stretch.process.rank for stretch in last if stretch.process.is_closed}
        behind = min(last, key=attrgetter("end"))
        for ahead in last if len(ranks) == len(last) else ():
            if ahead.end > behind.end:
                yield Repeat(behind, ahead, ahead._replace(start=behind.end), "out of step")


def _between_runs(equal: list[Stretch]) -> Iterator[Repeat]:
    yield from _repeats(equal, attrgetter("process.leg"))
    of_ranks = list(filter(run_within_leg, equal))
    for of_rank in grouped(of_ranks, attrgetter("process.leg", "process.rank")):
        yield from _repeats(of_rank, run_within_leg)
    yield from _out_of_step([stretch for stretch in of_ranks if stretch.flags & Flag.SHARED])


def repeats_of_stretches(stretches: Iterator[Stretch], progress: ShowProgress) -> Iterator[Repeat]:
    """Yield the repeats among stretches in common coordinates."""
    groups = grouped(stretches, attrgetter("sequence"))
    for group in progress(groups, len(groups), "comparing"):
        if len(group) == 1:
            continue
        yield from _repeats(group, _meant_equal)
        equal = (stretch for stretch in group if stretch.flags & _EQUAL_ON_RANKS)
        for alike in grouped(equal, lambda stretch: stretch.flags & Flag.TWIN):
            yield from _between_runs(alike)

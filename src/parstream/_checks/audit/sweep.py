"""Finding the stretches that overlap, by one pass along their sequence."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from operator import attrgetter
from typing import TypeVar

from .records import Stretch

__all__ = ["common_part", "grouped", "length_of", "overlaps", "wrapped"]

_T = TypeVar("_T")
_start = attrgetter("start")


def grouped(items: Iterable[_T], key: Callable[[_T], Hashable]) -> list[list[_T]]:
    """Return the items in lists of equal keys."""
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return list(groups.values())


def wrapped(stretch: Stretch, period: int, shift: int = 0) -> list[Stretch]:
    """Return a shifted stretch inside the first period, in two pieces if it crosses its end."""
    start = (stretch.start + shift) % period
    end = start + stretch.end - stretch.start
    if end <= period:
        return [stretch._replace(start=start, end=end)]
    return [stretch._replace(start=start, end=period), stretch._replace(start=0, end=end - period)]


def overlaps(
    stretches: Iterable[Stretch], party: Callable[[Stretch], Hashable]
) -> Iterator[tuple[Stretch, Stretch]]:
    """Pair each stretch with the one of another party that reaches furthest into it from before.

    Stretches to which `party` gives the same name are never paired. The common parts of the pairs
    cover every draw that two parties have.
    """
    # The stretch so far that ends last, and the one that does among those of other parties.
    furthest = second = None
    leader: Hashable = None
    for stretch in sorted(stretches, key=_start):
        mine = party(stretch)
        other = second if mine == leader else furthest
        if other and other.end > stretch.start:
            yield other, stretch
        if not furthest or stretch.end > furthest.end:
            furthest, second, leader = stretch, other, mine
        elif mine != leader and (not second or stretch.end > second.end):
            second = stretch


def common_part(before: Stretch, stretch: Stretch) -> Stretch:
    """Return what the stretches of such a pair have in common."""
    return stretch if stretch.end <= before.end else stretch._replace(end=before.end)


def length_of(stretches: Iterable[Stretch]) -> int:
    """Return the number of different draws."""
    total = 0
    for group in grouped(stretches, attrgetter("sequence")):
        reached = min(map(_start, group))
        for stretch in sorted(group, key=_start):
            total += max(stretch.end - max(stretch.start, reached), 0)
            reached = max(reached, stretch.end)
    return total

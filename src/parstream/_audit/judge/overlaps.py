"""Giving the stretches of one cycle the same coordinates, and finding those that overlap."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from operator import attrgetter

from ..._math import ranpark
from ..._math.locate import SPACING, locate
from ..._math.offsets import OffsetSets
from ..._math.sequence import PERIOD, State
from ..read.folder import ShowProgress
from ..read.generators import RANPARK, Family
from ..read.records import Journals, Stretch

__all__ = ["common_part", "connected", "in_common_coordinates", "overlaps"]

_start = attrgetter("start")


def _wrapped(stretch: Stretch, period: int, shift: int = 0) -> list[Stretch]:
    """Return a shifted stretch inside the first period, in two pieces if it crosses its end."""
    start = (stretch.start + shift) % period
    end = start + stretch.end - stretch.start
    if end <= period:
        return [stretch._replace(start=start, end=end)]
    return [stretch._replace(start=start, end=period), stretch._replace(start=0, end=end - period)]


def overlaps(
    stretches: Iterable[Stretch], group_of: Callable[[Stretch], Hashable]
) -> Iterator[tuple[Stretch, Stretch]]:
    """Pair each stretch with the one of another group that reaches furthest into it from before.

    The common parts of the pairs cover every draw that two groups have.
    """
    # The stretch so far that ends last, and the one that does among those of other groups.
    furthest = second = None
    leader: Hashable = None
    for stretch in sorted(stretches, key=_start):
        mine = group_of(stretch)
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


def connected(stretches: Iterable[Stretch]) -> Iterator[tuple[list[Stretch], int, int]]:
    """Yield the stretches of a sequence in groups that cover a range with no gap, and its ends."""
    first, *rest = sorted(stretches, key=attrgetter("start"))
    group, start, end = [first], first.start, first.end
    for stretch in rest:
        if stretch.start > end:
            yield group, start, end
            group, start = [], stretch.start
        group.append(stretch)
        end = max(end, stretch.end)
    yield group, start, end


class _Links(OffsetSets):
    """The sequences that are known to be parts of others."""

    def __init__(self, states: dict[int, tuple[int, bytes]]) -> None:
        super().__init__()
        self._states = states

    def state(self, sequence: int, position: int | None = None) -> State:
        """Return the state that was journalled, or the one at a position."""
        at, packed = self._states[sequence]
        state = State(packed[:-4], int.from_bytes(packed[-4:], "little"))
        return state if position is None else state.after(position - at)

    def try_to_join(self, first: int, at: int, second: int, also_at: int) -> None:
        """Link two sequences if these positions of theirs have the same state."""
        are_apart = self.find(first)[0] != self.find(second)[0]
        if are_apart and self.state(first, at) == self.state(second, also_at):
            self.join(first, at, second, also_at)


def _links(found: Journals, stretches: Iterable[Stretch], progress: ShowProgress) -> _Links:
    """Find where stretches from assigned states meet others.

    A state tells its cycle, and its position modulo `SPACING`. Stretches that overlap in those
    terms nearly always do so truly, which a jump then proves.
    """
    links = _Links(found.states)
    if found.states.keys() <= found.seeded:
        return links
    cycles, shifts = {}, {}
    for sequence, (at, _) in progress(found.states.items(), len(found.states), "locating"):
        cycle, residue = locate(links.state(sequence))
        cycles[sequence], shifts[sequence] = hash(cycle), residue - at
    assigned = {cycles[sequence] for sequence in found.states.keys() - found.seeded}
    by_cycle = defaultdict(list)
    for stretch in stretches:
        if (name := cycles.get(stretch.sequence)) in assigned:
            # A piece is counted modulo SPACING. Its origin is what to add for the true position.
            first, *rest = _wrapped(stretch, SPACING, shifts[stretch.sequence])
            by_cycle[name].append(first._replace(origin=stretch.start - first.start))
            by_cycle[name] += (piece._replace(origin=stretch.end - piece.end) for piece in rest)
    for pieces in by_cycle.values():
        for a, b in overlaps(pieces, attrgetter("sequence")):
            links.try_to_join(a.sequence, a.origin + b.start, b.sequence, b.origin + b.start)
    return links


def in_common_coordinates(
    found: Journals, stretches: list[Stretch], others: OffsetSets, progress: ShowProgress
) -> Iterator[Stretch]:
    """Yield the stretches, counted so that two overlap exactly if they have the same draws.

    `others` links the sequences of other libraries.
    """
    ours = _links(found, stretches, progress)
    for stretch in stretches:
        if period := stretch.generator.period:
            # One that goes round the cycle more than twice shows no more than one that does so
            # twice.
            for start in range(stretch.start, stretch.end, period)[:2]:
                turn = stretch._replace(start=start, end=min(start + period, stretch.end))
                yield from _wrapped(turn, period)
        elif stretch.generator.family is Family.LIBRARY:
            sequence, shift = others.find(stretch.sequence)
            yield stretch._replace(
                sequence=sequence, start=stretch.start + shift, end=stretch.end + shift
            )
        elif stretch.generator is RANPARK:
            shift = ranpark.position_of(stretch.origin) - stretch.origin
            yield from _wrapped(stretch, ranpark.PERIOD, shift)
        elif stretch.sequence in ours.parents or stretch.start < 0 or stretch.end > PERIOD:
            sequence, shift = ours.find(stretch.sequence)
            yield from _wrapped(stretch._replace(sequence=sequence), PERIOD, shift)
        else:
            yield stretch

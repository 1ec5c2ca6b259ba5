"""Giving the stretches of one cycle the same coordinates, however their generators got there."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from operator import attrgetter

from .._drawing.journal import Flag
from .._math import ranpark
from .._math.locate import SPACING, locate
from .._math.sequence import PERIOD, State
from .folder import Progress
from .records import Journals, Stretch
from .sweep import overlaps, wrapped

__all__ = ["in_common_coordinates"]


class _Links:
    """The sequences that are known to be parts of others."""

    def __init__(self, states: dict[int, tuple[int, bytes]]) -> None:
        self._states = states
        self.parents: dict[int, tuple[int, int]] = {}  # with the position there of position 0

    def state(self, sequence: int, position: int | None = None) -> State:
        """Return the state that was journalled, or the one at a position."""
        at, packed = self._states[sequence]
        state = State(packed[:-4], int.from_bytes(packed[-4:], "little"))
        return state if position is None else state.after(position - at)

    def find(self, sequence: int) -> tuple[int, int]:
        """Return the sequence whose coordinates serve for this one, and the shift to them."""
        top, shift = sequence, 0
        while top in self.parents:
            top, step = self.parents[top]
            shift += step
        if top != sequence:
            self.parents[sequence] = top, shift
        return top, shift

    def try_to_join(self, first: int, at: int, second: int, also_at: int) -> None:
        """Link two sequences if these positions of theirs have the same state."""
        (top, shift), (other_top, other_shift) = self.find(first), self.find(second)
        if top != other_top and self.state(first, at) == self.state(second, also_at):
            self.parents[other_top] = top, at + shift - also_at - other_shift


def _links(found: Journals, stretches: Iterable[Stretch], progress: Progress) -> _Links:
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
    doubted = {cycles[sequence] for sequence in found.states.keys() - found.seeded}
    by_cycle = defaultdict(list)
    for stretch in stretches:
        if (name := cycles.get(stretch.sequence)) in doubted:
            # Each piece keeps as its origin the true position of residue 0.
            first, *rest = wrapped(stretch, SPACING, shifts[stretch.sequence])
            by_cycle[name].append(first._replace(origin=stretch.start - first.start))
            by_cycle[name] += (piece._replace(origin=stretch.end - piece.end) for piece in rest)
    for pieces in by_cycle.values():
        for a, b in overlaps(pieces, attrgetter("sequence")):
            links.try_to_join(a.sequence, a.origin + b.start, b.sequence, b.origin + b.start)
    return links


def in_common_coordinates(
    found: Journals, stretches: list[Stretch], progress: Progress
) -> Iterator[Stretch]:
    """Yield the stretches, so that two have a draw in common only if their numbers say so."""
    links = _links(found, stretches, progress)
    for stretch in stretches:
        if stretch.flags & Flag.RANPARK:
            shift = ranpark.position_of(stretch.origin) - stretch.origin
            yield from wrapped(stretch, ranpark.PERIOD, shift)
        elif stretch.sequence in links.parents or stretch.start < 0 or stretch.end > PERIOD:
            sequence, shift = links.find(stretch.sequence)
            yield from wrapped(stretch._replace(sequence=sequence), PERIOD, shift)
        else:
            yield stretch

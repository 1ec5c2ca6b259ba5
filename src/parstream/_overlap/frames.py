"""Common coordinates for the generators whose distances their fingerprints reveal."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TypeAlias

from .._math.offsets import OffsetSets
from .fingerprint import Fingerprint

__all__ = ["Span", "exact_frames", "low_bit_frames"]

# The draws [start, end) of a generator, where its current state is, and its index.
Span: TypeAlias = tuple[int, int, int, int]


class _Frames:
    """Sets of generators whose positions are known relative to each other."""

    def __init__(self, prints: Sequence[Fingerprint], members: Iterable[int]) -> None:
        self._prints = prints
        # Those with a verified position share their seed's coordinates from the start.
        groups = defaultdict(list)
        for i in members:
            groups[prints[i].root or i].append(i)
        self.groups = list(groups.values())
        self._offsets = OffsetSets()

    def join(
        self, chosen: Iterable[int], landmarks: Callable[[Fingerprint], Iterable[tuple[bytes, int]]]
    ) -> None:
        """Connect those of the chosen groups that know the same landmark."""
        seen: dict[bytes, tuple[int, int]] = {}
        for mine in chosen:
            for fingerprint in map(self._prints.__getitem__, self.groups[mine]):
                for key, offset in landmarks(fingerprint):
                    at = fingerprint.position + offset
                    theirs, their_at = seen.setdefault(key, (mine, at))
                    if theirs != mine:
                        self._offsets.join(theirs, their_at, mine, at)

    def frames(self, modulus: int) -> Iterator[list[Span]]:
        """Yield the sorted spans of each set that has several."""
        frames: defaultdict[int, list[Span]] = defaultdict(list)
        for index, group in enumerate(self.groups):
            top, origin = self._offsets.find(index)
            spans = frames[top]
            for i in group:
                mine = self._prints[i]
                start = (origin + mine.position + mine.low) % modulus
                at = start - mine.low
                spans.append((start, at + mine.high, at, i))
        return (sorted(spans) for spans in frames.values() if len(spans) > 1)


def exact_frames(prints: Sequence[Fingerprint], period: int) -> Iterator[list[Span]]:
    """Yield frames whose coordinates are exact. Only groups on one cycle can be connected."""
    sets = _Frames(prints, range(len(prints)))
    cycles = [prints[group[0]].cycle for group in sets.groups]
    counts = Counter(cycles)
    sets.join((i for i, cycle in enumerate(cycles) if counts[cycle] > 1), Fingerprint.landmarks)
    return sets.frames(period)


def low_bit_frames(
    prints: Sequence[Fingerprint], members: Iterable[int], period: int
) -> Iterator[list[Span]]:
    """Yield frames of some generators, with coordinates modulo the lowest bit's period."""
    sets = _Frames(prints, members)
    if len(sets.groups) > 1:
        sets.join(range(len(sets.groups)), Fingerprint.low_bit_landmarks)
    return sets.frames(period)

"""What the comparisons find."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable
from typing import NamedTuple, TypeAlias, TypeVar

from ..read.records import Flag, Record, Sample, Steps, Stretch

__all__ = ["Repeat", "Row", "Value", "grouped"]

_T = TypeVar("_T")

# One of a sample's values: its hash, step, id, second id, visit and tally.
Row: TypeAlias = tuple[int, int, int, int, int, int]


class Value(NamedTuple):
    """The values of an id or a pair at a step, which were read twice."""

    noise: int
    hash: int
    step: int
    ids: tuple[int, ...]
    visit: int  # of the first read
    draws: int
    weight: float  # how many it stands for, or 0 if it was not kept for its small hash

    @classmethod
    def of(cls, row: Row, first: Sample, again: Sample) -> "Value":
        """Return a row of the first sample."""
        threshold = min(first.threshold, again.threshold)
        weight = 2**64 / threshold if row[0] < threshold else 0
        ids = row[2:4] if first.flags & Flag.PAIRS else row[2:3]
        return cls(first.noise, row[0], row[1], ids, row[4], min(first.draws, again.draws), weight)


class Repeat(NamedTuple):
    """What two records have in common. `cause` is given where the records do not imply it."""

    first: Record
    again: Record
    common: Stretch | Steps | Value
    cause: str = ""
    is_new_rank: bool = False  # the second's rank had none of these draws in the first's run
    is_seeded: bool = False  # the second's state goes back to a seed in its own launch

    @classmethod
    def of(cls, a: Record, b: Record, common: Stretch | Steps | Value, cause: str = "") -> "Repeat":
        """Put the two in the order in which they began."""
        is_later = (a.process.leg, a.time) > (b.process.leg, b.time)
        return cls(b, a, common, cause) if is_later else cls(a, b, common, cause)


def grouped(items: Iterable[_T], key: Callable[[_T], Hashable]) -> list[list[_T]]:
    """Return the items in lists of equal keys."""
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return list(groups.values())

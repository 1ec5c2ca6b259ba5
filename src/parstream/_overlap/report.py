"""The result of an overlap check."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from .._errors import OverlapError

__all__ = ["Finding", "OverlapReport", "Owner"]

_MOST_FINDINGS = 10
_MOST_OWNERS = 5


class Owner(NamedTuple):
    """A generator: the rank that passed it, and its place in that rank's list."""

    rank: int
    index: int  # type: ignore[assignment]

    def __str__(self) -> str:
        return f"rank {self.rank}" + (f" (index {self.index})" if self.index else "")


@dataclass(frozen=True)
class Finding:
    """Generators that are not disjoint, or not unrelated.

    Attributes
    ----------
    kind : {"identical", "overlap", "correlated", "overrun"}
        The same state; draws in common; low bits in common; or a Stream outside its block, where
        no other generator under check is.
    first, second : Owner
        Each has a `rank`, and an `index` in that rank's list. An overrun has the same one twice.
    offset : int
        Draws from the current state of `first` to that of `second`, modulo 2^97 - 1 if correlated.
        For an overrun, draws past the end of the block, or if negative before its start.
    others : tuple of Owner
        Further generators with the identical state, or the third of three correlated ones.
    bits : int
        How many low bits of x two correlated generators share, up to all 24; otherwise 0. It is 1
        for generators on different cycles, which may share more.
    """

    kind: Literal["identical", "overlap", "correlated", "overrun"]
    first: Owner
    second: Owner
    offset: int
    others: tuple[Owner, ...] = ()
    bits: int = 0

    @property
    def owners(self) -> tuple[Owner, ...]:
        """All the generators involved."""
        return (self.first, self.second, *self.others)

    def describe(self, name: Callable[[Owner], str]) -> str:
        """Return the text, with other names for the generators.

        Parameters
        ----------
        name : callable
            Takes an owner, and returns its name.
        """
        first, second = name(self.first), name(self.second)
        draws = f"{abs(self.offset)} draw{'s' * (abs(self.offset) != 1)}"
        if self.kind == "overrun":
            side = "before the start" if self.offset < 0 else "past the end"
            return f"overrun: {first} is {draws} {side} of its block"
        names = [name(owner) for owner in self.owners[:_MOST_OWNERS]]
        if len(self.owners) > _MOST_OWNERS:
            names.append(f"{len(self.owners) - _MOST_OWNERS} more")
        everyone = f"{', '.join(names[:-1])} and {names[-1]}"
        if self.kind == "identical":
            return f"identical: {everyone} have the same state"
        if self.others:
            return (
                f"correlated: the low bits of x on {everyone} add to 0, "
                "because the block length is a power of two"
            )
        relation = f"{second} is {draws} {'behind' if self.offset < 0 else 'ahead of'} {first}"
        if self.kind == "overlap":
            return f"overlap: {relation}"
        tied = {0: "the low bits", 1: "the lowest bit", 24: "all 24 bits"}
        return f"correlated: in {tied.get(self.bits, f'the low {self.bits} bits')} of x, {relation}"

    def __str__(self) -> str:
        return self.describe(str)


@dataclass(frozen=True, repr=False)
class OverlapReport:
    """What `check_overlap` proved or found. It is true if it is clean.

    Attributes
    ----------
    findings : tuple of Finding
        Every generator that overlaps another is in at least one, but not every pair is listed.
    count : int
        The number of generators checked.
    cycles : int
        The number of different cycles they lie on. Different cycles never meet.
    draws : int
        The fewest draws over which any of them was checked.
    processes, running : int
        How many processes took part in the check, and how many are running.
    """

    findings: tuple[Finding, ...]
    count: int
    cycles: int
    draws: int
    processes: int = 0
    running: int = 0  # 0 if the generators are not those of a run

    @property
    def ok(self) -> bool:
        """Whether nothing was found."""
        return not self.findings

    def __bool__(self) -> bool:
        return self.ok

    def raise_if_failed(self) -> None:
        """Raise `OverlapError` if anything was found."""
        if self.findings:
            raise OverlapError(str(self))

    def describe(self, name: Callable[[Owner], str]) -> str:
        """Return the text, with other names for the generators.

        Parameters
        ----------
        name : callable
            Takes an owner, and returns its name.
        """
        verdict = self._verdict()
        if self.running:
            plural = "es" * (self.running > 1)
            verdict += f"; this covers {self.processes} of {self.running} running process{plural}"
        lines = [finding.describe(name) for finding in self.findings[:_MOST_FINDINGS]]
        if len(self.findings) > _MOST_FINDINGS:
            lines.append(f"and {len(self.findings) - _MOST_FINDINGS} more findings")
        return "\n  ".join([verdict, *lines])

    def _verdict(self) -> str:
        if self.findings:
            kinds = Counter(finding.kind for finding in self.findings)
            tally = ", ".join(f"{count} {kind}" for kind, count in kinds.items())
            return f"FAILED: among {self.count} generators, found {tally}"
        if self.count == 0:
            return "OK: there were no generators to check"
        reach = f"{self.draws} draws (2^{math.log2(self.draws):.1f})"
        if self.count == 1:
            return f"OK: only 1 generator was checked, over {reach}, so nothing could overlap"
        proved = f"OK: {self.count} generators are proved disjoint over at least {reach} each"
        if self.cycles == self.count:
            return f"{proved}; they lie on different cycles, so they never meet"
        return proved

    def __str__(self) -> str:
        return self.describe(str)

    def __repr__(self) -> str:
        return f"<OverlapReport {str(self).splitlines()[0]}>"

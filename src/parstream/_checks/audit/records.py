"""What journals hold."""

from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

from ..._drawing.events import How
from .flags import Flag

__all__ = ["Journals", "Process", "Record", "Repeat", "Steps", "Stretch", "run_within_leg"]


@dataclass(eq=False, slots=True)
class Process:
    """The writer of one journal."""

    leg: int
    name: int  # of the process, which has a journal for each library of ours that it loads
    id: int
    host: str
    program: str
    rank: int
    size: int  # of its launch, or 0
    is_fork: bool
    is_closed: bool


class Stretch(NamedTuple):
    """The draws [start, end) of a sequence."""

    start: int
    end: int
    sequence: int
    origin: int  # the position that the journal counted from; equal for the stretches of one block
    process: Process
    made: int  # the key of a text: where the generator was made or last moved
    place: int  # the same for where it first drew
    how: int
    flags: int
    instance: int  # which LAMMPS of the process
    time: int


class Steps(NamedTuple):
    """Calls for a noise. If exact, each of `ids` was read at each of `steps`; if not, only some."""

    steps: range
    ids: range
    is_exact: bool
    noise: int
    layout: int
    draws: int  # per id and step
    thread: int
    visit: tuple[int, int]  # which field and method, and which pass up the steps; see steps.h
    process: Process
    made: int
    place: int
    flags: int
    time: int
    asked: int  # how many ids all its calls had together
    how: int = How.SEEDED
    instance: int = 0


Record: TypeAlias = Stretch | Steps


class Repeat(NamedTuple):
    """What two records have in common. `cause` is given where the records do not imply it."""

    first: Record
    again: Record
    common: Record
    cause: str = ""

    @classmethod
    def of(cls, a: Record, b: Record, common: Record, cause: str = "") -> "Repeat":
        """Put the two in the order in which they began."""
        is_later = (a.process.leg, a.time) > (b.process.leg, b.time)
        return cls(b, a, common, cause) if is_later else cls(a, b, common, cause)


@dataclass
class Journals:
    """All that was read from a folder."""

    legs: list[int] = field(default_factory=list)
    processes: list[Process] = field(default_factory=list)
    texts: dict[int, str] = field(default_factory=dict)
    # Of each sequence: a position, and the packed state there.
    states: dict[int, tuple[int, bytes]] = field(default_factory=dict)
    seeded: set[int] = field(default_factory=set)  # the sequences that are counted from a seed
    stretches: list[Stretch] = field(default_factory=list)
    steps: list[Steps] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)


def run_within_leg(record: Record) -> tuple[int, int] | None:
    """Name the run that a record belongs to, among several that one leg may launch in turn.

    If the same rank makes a generator in two processes, those are two runs. That does not hold for
    a fork, a pool's worker or a copy, which work for some run and so get None.
    """
    is_fork = record.process.is_fork and not record.flags & Flag.IN_LAMMPS
    if is_fork or record.flags & (Flag.COPY | Flag.IN_WORKER):
        return None
    return record.process.name, record.instance

"""What journals hold."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import IntEnum
from itertools import chain
from types import SimpleNamespace
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ... import _core
from ..._arguments import Declaration
from ..._drawing.events import How
from .generators import OURS, Family, Generator

__all__ = [
    "Fact",
    "Flag",
    "Journals",
    "Leg",
    "Note",
    "Process",
    "Rank",
    "Record",
    "Run",
    "Sample",
    "Steps",
    "Stretch",
    "Topic",
    "Words",
    "counts",
    "is_helper",
    "run_within_leg",
]

# The flags of src/native/drawing/events.h. They are plain ints, since a verdict tests millions.
# The verdict adds the last three: two for declarations, and one for draws that ended before their
# process went on from an earlier run's checkpoint.
Flag = SimpleNamespace(**_core.FLAGS, ALL_RANKS=1 << 20, ALL_REPLICAS=1 << 21, BEFORE_LOAD=1 << 22)


class Run(NamedTuple):
    """What a ``parstream run`` or a ``parstream lammps`` was given."""

    command: str  # "run" or "lammps"
    declarations: list[Declaration]
    options: list[str]  # its other options that bear on the numbers


class Leg(NamedTuple):
    """One command under the audit. Releases up to 0.4.0 kept only whether it has ended."""

    has_ended: bool
    command: tuple[str, ...] = ()
    status: int | None = None  # or minus a signal
    runs: tuple[Run, ...] = ()
    name: str = ""
    date: str = ""  # of its start, as in ISO 8601
    version: str = ""
    declarations: tuple[Declaration, ...] = ()  # that the audit itself was given
    is_following: bool = True  # other libraries' generators

    @property
    def is_under_run(self) -> bool:
        """Whether it has had a ``parstream run``."""
        return any(run.command == "run" for run in self.runs)


class Topic(IntEnum):
    """What a fact is about. src/native/drawing/events.h explains each."""

    SEED, LOAD, REPLICA, WORDS, PLAIN = _core.FACTS


class Fact(NamedTuple):
    """A seed that a place has given, or where it has loaded a state from."""

    process: "Process"
    topic: int
    place: int  # the key of a text, or 0
    text: str  # or nothing, if the place has had more than those that were kept


class Note(NamedTuple):
    """A library or a Python that was in use, and was not followed."""

    leg: int
    why: str
    name: str
    place: str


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
    interval: int = 0  # the number of its saves and loads, each of which begins a new one
    has_loaded: bool = False
    is_unlooked: bool = False  # compiled code may have drawn since the audit last looked
    replica: int | None = None  # that its command has given it
    jobs: frozenset[int] = frozenset()  # of its first Streams


class Rank(NamedTuple):
    """A process, with what it knows about its launch."""

    process: Process
    job: int  # a hash of the names that the scheduler and the launcher gave that
    starter: int  # the ID of the process that started the ranks of this node
    time: int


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
    # Which LAMMPS of the process, times SLOTS, plus the rank in it. For a Stream, a hash of its
    # communicator's ranks, or 0.
    instance: int
    time: int
    generator: Generator = OURS


class Words(NamedTuple):
    """A state of another library's generator, of an algorithm that does not show its position."""

    sequence: int
    position: int
    algorithm: int
    is_seeded: bool  # it goes back to a seed in its own process
    state: bytes


@dataclass(eq=False, slots=True)
class Sample:
    """Some of the values that one thread has read from a noise at one place."""

    noise: int
    layout: int
    made: int
    place: int
    draws: int  # per id and step
    use: int
    flags: int
    thread: int
    time: int
    first_step: int
    interval: int  # that of its process when it was last read
    first_visit: int  # in that interval. A visit is a run of calls at one step.
    reads_in_interval: int
    longest_interval: int  # the most reads between two checkpoints
    process: Process
    values: NDArray[np.void]  # in rising order of their hashes
    how: int = How.SEEDED
    instance: int = 0
    generator: Generator = OURS

    @property
    def threshold(self) -> int:
        """Every value with a smaller hash that was read is in the sample, with all its reads."""
        is_whole = len(self.values) < _core.SAMPLE_SIZE
        return 2**64 if is_whole else int(self.values["hash"][_core.SAMPLE_SIZE - 1])

    @property
    def last_step(self) -> int:
        """The highest step of its values, among which is one of the last step that was read."""
        return int(self.values["step"].max(initial=0))


class Steps(NamedTuple):
    """Generators that were made, or calls for a noise in format 1.

    If it is exact, each of `ids` was read at each of `steps`.
    """

    steps: range
    ids: range
    is_exact: bool
    noise: int
    layout: int
    draws: int  # per id and step
    thread: int
    climb: tuple[int, int]  # which field and method, and which of its ways up the steps
    process: Process
    made: int
    place: int
    flags: int
    time: int
    asked: int  # how many ids all its calls had together
    how: int = How.SEEDED
    instance: int = 0
    generator: Generator = OURS


Record: TypeAlias = Stretch | Sample | Steps


@dataclass
class Journals:
    """All that was read from a folder."""

    legs: dict[int, Leg] = field(default_factory=dict)
    dropped: dict[int, Leg] = field(default_factory=dict)
    processes: list[Process] = field(default_factory=list)
    texts: dict[int, str] = field(default_factory=dict)
    compiled: set[int] = field(default_factory=set)  # the keys of the places in compiled code
    # Of each sequence: a position, and the packed state there.
    states: dict[int, tuple[int, bytes]] = field(default_factory=dict)
    seeded: set[int] = field(default_factory=set)  # the sequences that are counted from a seed
    stretches: list[Stretch] = field(default_factory=list)
    steps: list[Steps] = field(default_factory=list)
    samples: list[Sample] = field(default_factory=list)
    # Of each process, sequence and origin: where it was first and last saved, and the longest gap.
    saves: dict[tuple[Process, int, int], tuple[int, int, int]] = field(default_factory=dict)
    # Two sequences of other libraries, each with a position, at which they have one state.
    links: list[tuple[int, int, int, int]] = field(default_factory=list)
    words: list[Words] = field(default_factory=list)
    # Of some stretches from seeds, by process and time: the time of a later load, and their draws.
    before_loads: dict[tuple[Process, int], tuple[int, int]] = field(default_factory=dict)
    ranks: list[Rank] = field(default_factory=list)
    facts: list[Fact] = field(default_factory=list)
    uses: set[int] = field(default_factory=set)  # the topics WORDS and PLAIN, if they apply
    notes: list[Note] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)

    def records(self) -> Iterator[Record]:
        """Yield all that was drawn."""
        return chain(self.stretches, self.samples, self.steps)

    def take_in(self, other: "Journals") -> None:
        """Add what other processes have written."""
        for name, mine in vars(self).items():
            (mine.extend if isinstance(mine, list) else mine.update)(getattr(other, name))


def counts(record: Record) -> bool:
    """Tell whether a record is to be judged."""
    return not record.flags & Flag.ALLOWED


def is_helper(record: Record) -> bool:
    """Tell whether a fork or a worker drew, and not a rank itself."""
    return bool(record.process.is_fork or record.flags & Flag.IN_WORKER)


def run_within_leg(record: Record) -> tuple[int, int] | None:
    """Name the run that a record belongs to, among several that one leg may launch in turn.

    If the same rank makes a generator in two processes, those are two runs. That does not hold for
    a fork, a pool's worker or a copy, which work for some run and so get None.
    """
    is_lammps = record.generator.family is Family.LAMMPS
    if (record.process.is_fork and not is_lammps) or record.flags & (Flag.COPY | Flag.IN_WORKER):
        return None
    return record.process.name, record.instance * is_lammps

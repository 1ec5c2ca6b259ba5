"""What the streams of one job have in common, and where their blocks lie."""

import copy
import dataclasses
from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import partial
from itertools import zip_longest
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from .. import _core
from .._arguments import integer, show
from .._drawing.cursor import Cursor
from .._errors import CorrelationWarning, warn
from .._math.layout import (
    DEFAULT_BLOCK_LENGTH,
    LAST_JOB,
    SHARED_SLOT,
    Block,
    Snapshot,
    block_start,
    correlation,
    slot_name,
)
from .._math.seeds import (
    Seed,
    derived_sequence,
    describe_seed,
    first_state,
)
from .._math.sequence import PERIOD, State
from .._noise.noise import Noise, checked_name, class_for
from .._ranks.group import Setting
from .ranmar import Ranmar, cursor_in, ranmar_on

if TYPE_CHECKING:
    from mpi4py.MPI import Comm

__all__ = ["UNUSED", "BathProgress", "Channels", "Job", "Progress", "checked_length"]


def checked_length(block_length: object) -> int:
    """Return a user's block length, or the default for None."""
    if block_length is None:
        return DEFAULT_BLOCK_LENGTH
    return integer("block_length", block_length, 1, PERIOD)


class Progress(NamedTuple):
    """How far a block has been used. `length` is less than the job's after a split."""

    consumed: int
    length: int
    spawned: int
    offset: int = 0  # of a part's first draw in the block
    threads: tuple["Progress", ...] = ()

    def is_behind(self, other: "Progress | None") -> bool:
        """Tell whether a run from here would hand out again something that `other` has used."""
        if other is None:
            return False
        threads = zip_longest(self.threads[: len(other.threads)], other.threads, fillvalue=UNUSED)
        is_less = self.consumed < other.consumed or self.spawned < other.spawned
        return is_less or any(mine.is_behind(theirs) for mine, theirs in threads)


UNUSED = Progress(0, 0, 0)


class BathProgress(NamedTuple):
    """How far thermostats have used a noise by name. Its step is the timestep plus `offset`."""

    offset: int
    timestep: int  # the last that was used
    system: object = None  # the atoms that it was used for, if that was in this process


# What a stored state of 0.4.0 or before says about its fields. It is only written out again.
Channels: TypeAlias = tuple[dict[int, tuple[int, ...]], dict[int, tuple[int, ...]]]


@dataclass(eq=False)
class Job:
    """One rank's view of a job, held in common by a Stream, its parts and its shared stream.

    `_restart/pickles.py` says how it is pickled.
    """

    seed: Seed
    number: int
    block_length: int
    size: int = 1  # of the communicator it was made on
    number_given: bool = True  # the program chose it, and did not take the default
    comm: "Comm | None" = None
    shared: Ranmar | None = None
    # The ranks of an earlier, larger run that this one lacks, so that a save does not forget them.
    # None stands for one whose position is lost. Only rank 0 has the list.
    absent: list[Progress | None] = dataclasses.field(default_factory=list)
    baths: dict[str, BathProgress] = dataclasses.field(default_factory=dict)  # by noise name
    channels: Channels = ({}, {})
    # Where `shared` was restored to, if only other ranks may have used it.
    shared_unused_at: int = 0
    # What `save` may replace without keeping it: any file if the job was restored, or else these.
    is_restored: bool = False
    saved_to: set[str] = dataclasses.field(default_factory=set)
    histories: dict[str, _core.StepHistory] = dataclasses.field(default_factory=dict)  # of noises
    _root: State | None = dataclasses.field(default=None, init=False)

    @property  # cached_property has a lock before Python 3.12, which a fork can leave taken
    def root(self) -> State:
        """The state at position 0."""
        if self._root is None:
            self._root = first_state(self.seed)
        return self._root

    def settings(self) -> dict[str, Setting]:
        """Return what ranks must agree on for their streams to be of one job."""
        return {
            "seed": Setting(self.root, describe_seed(self.seed)),
            "job": Setting(self.number, show(self.number)),
            "block_length": Setting(self.block_length, show(self.block_length)),
        }

    def start(self, slot: int) -> int:
        """Return the position of a slot's first draw."""
        return block_start(self.number, slot, self.block_length)

    def check_number(self) -> None:
        """Raise if a new job is past the last that the default block length keeps apart."""
        if self.number > LAST_JOB and self.block_length == DEFAULT_BLOCK_LENGTH:
            raise ValueError(
                f"job={show(self.number)} is past the last, {LAST_JOB}, so its numbers would be "
                "related to those of an earlier job: number the jobs from 0, as job_index() does, "
                "and not by the scheduler's ID. For more jobs, pass a smaller block_length"
            )

    def check_blocks(self, ranks: int, slot: int | None = None) -> None:
        """Raise if the blocks of so many ranks, or of `slot`, wrap; warn if they are related."""
        if self.block_length == DEFAULT_BLOCK_LENGTH and self.number <= LAST_JOB:
            return
        self.start(ranks - 1 if slot is None else slot)
        if cause := correlation(self.number, ranks, self.block_length, slot):
            warn(cause, CorrelationWarning)

    def snapshot(
        self, slot: int, progress: Progress | None = None, state: State | None = None
    ) -> Snapshot:
        """Return a snapshot in a slot's block. `state` is the state there, if the caller has it."""
        consumed, length, _, offset, _ = progress or (0, self.block_length, 0, 0, ())
        root, start = self.root, self.start(slot) + offset
        label = f"{'a part of ' * (offset > 0)}{slot_name(slot)} of job {self.number}"
        block = Block(root, start, length, label, slot == SHARED_SLOT)
        return Snapshot(state or root.after(start + consumed), consumed, block)

    def bits(
        self,
        slot: int,
        progress: Progress | None = None,
        state: State | None = None,
        *,
        may_repeat: bool = False,
    ) -> Ranmar:
        """Return a generator at such a snapshot. The caller reports how it came about."""
        offset, spawned = (progress.offset, progress.spawned) if progress else (0, 0)
        sequence = partial(
            derived_sequence, self.seed, self.root, self.number, slot, offset, spawned=spawned
        )
        cursor = Cursor(self.snapshot(slot, progress, state), may_repeat=may_repeat)
        return ranmar_on(Ranmar, cursor, sequence)

    def shared_bits(self, *, may_repeat: bool = False) -> Ranmar:
        """Return the generator of the shared stream, which is made on first use."""
        if self.shared is not None:
            return self.shared
        self.check_blocks(self.size, SHARED_SLOT)
        return _core.set_once(self, "shared", self.bits(SHARED_SLOT, may_repeat=may_repeat))

    def shared_in_use(self) -> tuple[Hashable, int] | None:
        """Return the shared stream's identity and position, if this rank keeps it in step."""
        cursor = self.shared and cursor_in(self.shared)
        position = cursor.snapshot().position if cursor and not cursor.may_repeat else 0
        if position in (0, self.shared_unused_at):
            return None
        return (self.root, self.number, self.block_length), position

    @property
    def key(self) -> tuple[int, int] | None:
        """What the keys of its noises are made from, unless the job is too large for that."""
        return None if self.number >> 64 else (_core.first_word(*self.root), self.number)

    def noise(self, name: object, width: object, xp: object = None) -> Noise:
        """Return the noise of a name."""
        name = checked_name(name)
        if not (key := self.key):
            raise ValueError(f"noise needs a job below 2^64, not {show(self.number)}: count from 0")
        history = self.histories.setdefault(name, _core.StepHistory(name))
        return class_for(xp)((_core.name_key(key[0], name.encode()), key[1]), name, width, history)

    def __deepcopy__(self, memo: dict[int, Any]) -> "Job":
        return replace(
            self,
            shared=copy.deepcopy(self.shared, memo),
            baths={name: BathProgress(*bath[:2]) for name, bath in self.baths.items()},
            saved_to=set(self.saved_to),
            histories={},
        )

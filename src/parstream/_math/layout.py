"""Which block of the sequence belongs to whom."""

from typing import NamedTuple

from .._arguments import show
from .._core import BLOCK_LENGTH, LAST_JOB, LAST_RANK, SHARED_SLOT, SLOTS
from .sequence import PERIOD, Q, State

__all__ = [
    "DEFAULT_BLOCK_LENGTH",
    "LAST_JOB",
    "MAX_RANKS",
    "SHARED_SLOT",
    "Block",
    "Snapshot",
    "block_start",
    "correlation",
    "slot_name",
]

DEFAULT_BLOCK_LENGTH = BLOCK_LENGTH
MAX_RANKS = LAST_RANK + 1


class Block(NamedTuple):
    """The draws [start, start + length), counted from the state `root`."""

    root: State
    start: int
    length: int
    label: str  # for messages
    is_shared: bool = False  # it is the job's shared stream, or a part of that


class Snapshot(NamedTuple):
    """All that a generator knows about where it is."""

    state: State
    position: int = 0  # draws since the start of the block, or since seeding
    block: Block | None = None
    pushed: bool = False  # put on the next block's first draw by hand, not by using this one up

    def is_inside(self) -> bool:
        """Tell whether the position respects the block."""
        return self.block is None or (0 <= self.position <= self.block.length and not self.pushed)

    def is_verified(self) -> bool:
        """Tell whether the state really is the one at this position of the block."""
        block = self.block
        return block is not None and block.root.after(block.start + self.position) == self.state


def slot_name(slot: int) -> str:
    """Name the owner of a slot."""
    return "the shared stream" if slot == SHARED_SLOT else f"rank {slot}"


def block_start(job: int, slot: int, length: int) -> int:
    """Return the position of a block's first draw, if the whole block lies inside the period."""
    start = (job * SLOTS + slot) * length
    if start + length > PERIOD:
        raise ValueError(
            f"with job={show(job)} and block_length={show(length)}, the block of "
            f"{slot_name(slot)} would wrap around the period of about 2^144 draws: "
            "use a smaller job or block_length"
        )
    return start


def correlation(job: int, ranks: int, length: int, slot: int | None = None) -> str | None:
    """Say why the blocks of a job's ranks, or the extra one in `slot`, meet modulo Q, if they do.

    Job 0 is judged exactly. A later job counts on all the jobs before it being in use.
    """
    if length >= Q:
        cause = f"block_length={show(length)} is not below 2^97 - 1"
    elif job > 0 and (job + 1) * SLOTS * length > Q:
        cause = f"job={job} is not among the {Q // (SLOTS * length)} jobs that fit below 2^97 - 1"
    elif ranks * length > Q:
        cause = f"{ranks} blocks of {length} draws reach past 2^97 - 1"
    elif slot is not None and not ranks * length <= slot * length % Q <= Q - length:
        cause = f"the block of {slot_name(slot)} meets a rank's block modulo 2^97 - 1"
    else:
        return None
    safe = DEFAULT_BLOCK_LENGTH
    if (job + 1) * SLOTS * safe > Q:
        safe = (Q // ((job + 1) * SLOTS) - 1) | 1
    fix = f"block_length={safe} is safe" if safe > 0 else "number the jobs from 0"
    return (
        f"{cause}, the period of RANMAR's lowest bit, so the blocks are disjoint but can share "
        f"their low bits; {fix}" + (" (the default)" if safe == DEFAULT_BLOCK_LENGTH else "")
    )

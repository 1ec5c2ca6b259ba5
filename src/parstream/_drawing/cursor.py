"""A moving position in the sequence, which every generator draws through."""

import ctypes
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import partial
from typing import Any

from .. import _core
from .._errors import OverlapError
from .._math.layout import Block, Snapshot
from .._math.locate import FARTHEST, draws_between
from .._math.sequence import State, polynomial
from .events import Assignment, Drew, Lent, Moved, Repeated, Saved, Updates, report

__all__ = ["Cursor", "Pointer", "lend"]


class Cursor(_core.Source):
    """Makes values, and knows where it is.

    Each method that changes it does so in one call of `_core/changes.pxi`. So the change happens
    whole or not at all, whatever a signal handler or another thread does meanwhile.
    """

    block: Block | None
    notes: Any = None  # room for a listener of its events

    def __init__(self, snapshot: Snapshot, *, may_repeat: bool = False) -> None:
        super().__init__(snapshot.block)
        _core.put(self, snapshot.state, snapshot.position, snapshot.pushed, [])
        if may_repeat:
            _core.sign(self, None, True)

    def on_draw(self, position: int) -> None:
        """Pass on a report of the compiled code; see `_core/forks.pxi`."""
        report(Drew(self, position))

    def on_repeat(self, cause: int, rank: int) -> None:
        """Pass on what the compiled code has found in the ledger."""
        report(Repeated(self, cause, rank))

    def snapshot(self, *, must_be_inside: bool = False) -> Snapshot:
        """Return where the cursor is, or if asked to, raise if it has left its block."""
        table, carry, position, block, pushed = _core.read_snapshot(self, must_be_inside)
        return Snapshot(State(table, carry), position, block, pushed)

    def snapshot_to_save(self, *, must_be_inside: bool = False) -> Snapshot:
        """Return `snapshot` for a checkpoint of any kind."""
        snapshot = self.snapshot(must_be_inside=must_be_inside)
        report(Saved(self, snapshot))
        return snapshot

    def move(self, n: int, jump: bytes | None = None, *, must_fit: bool = False) -> None:
        """Move n draws, also out of the block unless `must_fit`. `jump` is `polynomial(n)`."""
        if n or must_fit:
            report(event := Moved(self, None, n < 0, []))
            _core.move(self, n, jump or polynomial(n), must_fit, event.updates)

    def catching_up(self, position: int) -> Updates:
        """Return the updates that move it on to a position, unless it has passed that."""
        n = position - self.snapshot().position
        if n <= 0:
            return []
        report(event := Moved(self, None, False, []))
        return [partial(_core.move, self, n, polynomial(n), False, event.updates)]

    def shortening(self, length: int) -> Updates:
        """Return the updates that cut its block to a length, unless that is shorter already."""
        block = self.block
        if block is None or length >= block.length:
            return []
        return [partial(_core.shorten, self, block, block._replace(length=length), [])]

    def shorten(self, block: Block, length: int, *updates: Callable[[], object]) -> bool:
        """Cut `block` to a length. Return False if it has been cut, or used beyond that, by now."""
        return _core.shorten(self, block, block._replace(length=length), list(updates))

    def assign(
        self, state: State, also: Callable[[Snapshot], Updates], *, is_whole: bool = False
    ) -> None:
        """Continue from a state that the program has given, if that lies in the block.

        `also` gets the new snapshot, and returns what else must change in the same step.
        """
        before = after = self.snapshot()
        if state != before.state and before.block:
            position = _position_in_block(state, before, before.block)
            if position is None or position == before.block.length:
                raise OverlapError(
                    f"{before.block.label} was given a state from outside its block, and would "
                    "repeat the numbers of another rank or run. To continue an earlier run, make "
                    "the Stream with that run's seed and job, and split or spawn before you assign "
                    "any state; or use Stream.from_json(). For a generator that takes any state, "
                    "use parstream.Ranmar"
                )
            after = Snapshot(state, position, before.block)
        elif state != before.state:
            after = Snapshot(state)
        assignment, is_backwards = (
            Assignment(before, after, is_whole),
            after.position < before.position,
        )
        report(event := Moved(self, assignment, is_backwards, also(after)))
        if after is before:
            _core.update(event.updates)
        else:
            _core.put(self, state, after.position, False, event.updates)


def _position_in_block(state: State, now: Snapshot, block: Block) -> int | None:
    """Look for a state from the start of the block, and in a longer block also near `now`."""
    position = draws_between(block.root.after(block.start), state, 0, min(block.length, FARTHEST))
    if position is None and block.length > FARTHEST and now.is_verified():
        moved = draws_between(now.state, state, -FARTHEST, FARTHEST)
        if moved is not None and 0 <= now.position + moved <= block.length:
            return now.position + moved
    return position


_Memory = ctypes.c_uint64 * (_core.STREAM_BYTES // 8)


class Pointer(ctypes.c_void_p):
    """A ``parstream_t *`` for ctypes, which Cython and f2py take as an integer."""

    def __init__(self) -> None:
        self._memory = _Memory()  # so that a late call finds an error, and not freed memory
        super().__init__(int(self))

    def __index__(self) -> int:
        return ctypes.addressof(self._memory)

    __int__ = __index__


def lend(cursor: Cursor, key: tuple[int, int] | None) -> AbstractContextManager[Pointer]:
    """Return a context that hands out the cursor as a parstream_t, with its job's key."""
    report(Lent(cursor))
    return _core.Loan(cursor, Pointer(), key)

"""A moving place in the sequence, which every generator draws through."""

import sys
from collections.abc import Callable

from .. import _core
from .._arguments import show
from .._errors import BlockExhaustedError, OverlapWarning, warn
from .._guards.copies import CopyWatch
from .._guards.moves import warn_of_foreign_state
from .._math.layout import Block, Place
from .._math.locate import FARTHEST, draws_between
from .._math.sequence import State
from .journal import Flag, Origin, current_line, label_of, origin_now

__all__ = ["Cursor"]

# The kernel counts down in 64 bits. This many draws would take decades, and each move renews it.
_LONGEST_COUNT = 2**62


class Cursor(_core.Sampler):
    """Makes values, and knows where it is. ``with cursor:`` keeps other threads out."""

    block: Block | None
    watch: CopyWatch | None = None  # None if copies are meant to repeat, or are not ours to judge
    given_foreign_state = False
    resumed = False  # given a later state while new, as a restart through `state` does
    doubt: Callable[[int], str | None] | None = None  # see `doubt_next_draw`
    _origin: Origin | None = None  # only under an audit

    def __init__(self, place: Place, *, is_journalled: bool = True) -> None:
        self.set_place(place)
        if _core.IS_AUDITED and is_journalled:
            self._journal(place, origin_now())

    def __del__(self) -> None:
        if self.watch and not sys.is_finalizing():
            self._end_stretch()

    def inside(self) -> _core.BlockLock:
        """Return a lock that also raises if the cursor has left its block."""
        return _core.BlockLock(self)

    def on_draw(self, drawn: int) -> None:
        """Judge the first draws since a mark, which have just been made. The binding calls this."""
        start = self._count_ends - self.draws_left() - drawn
        doubt, self.doubt = self.doubt, None
        if self.watch and self.block:
            self.watch.judge(self.block, start, drawn)
        if doubt and (message := doubt(start)):
            warn(message, OverlapWarning)

    def watch_with(self, watch: CopyWatch | None, *, is_seeded: bool = False) -> None:
        """Have copies of this new cursor watched."""
        self.watch = watch
        if watch and watch.note_start(is_seeded):
            self.mark()

    def export(self) -> bytes | None:
        """Note that a copy of where the cursor stands is leaving, and return its family."""
        with self:
            family = self.watch.export() if self.watch else None
            if family is not None:
                self._end_stretch()
                self.mark()
            return family

    def _end_stretch(self) -> None:
        if self.watch and self.watch.is_open:
            left = self.draws_left()
            self.watch.close(self._count_ends - left if left >= 0 else None)
            self.mark()

    def doubt_next_draw(self, doubt: Callable[[int], str | None]) -> None:
        """At the next draw, give its position and ask for a warning; not if a state comes first."""
        self.doubt = doubt
        self.mark()

    def place(self) -> Place:
        """Return where the cursor is."""
        with self:
            table, carry, left = self.read()
            return Place(State(table, carry), self._count_ends - left, self.block, self._pushed)

    def set_place(self, place: Place) -> None:
        """Put the cursor somewhere else, unchecked."""
        state, position, block, pushed = place
        early = block is not None and position < 0
        left = _LONGEST_COUNT if block is None else -1 if early else block.length - position
        left = max(-_LONGEST_COUNT, min(left, _LONGEST_COUNT))
        with self:
            origin = self._origin
            if origin and state != self.place().state:
                origin = origin_now(origin)
            self._end_stretch()
            self.write(*state, left, early, block.label if block else "Ranmar")
            self._count_ends: int = position + left
            self.block = block
            self._pushed: bool = pushed
            if origin:
                self._journal(place, origin)

    def _journal(self, place: Place, origin: Origin) -> None:
        self._origin = origin
        self.journal_as(*label_of(place, self.draws_left(), origin))

    place_of_draw = staticmethod(current_line)

    def allow_repeats(self) -> None:
        """Tell an audit that the draws from here on may be repeats."""
        with self:
            if origin := self._origin:
                self._journal(self.place(), origin._replace(flags=origin.flags | Flag.ALLOWED))

    def move(self, n: int, jump: bytes | None = None) -> None:
        """Move n draws, wherever that leads."""
        if n:
            with self:
                state, position, block, _ = self.place()
                pushed = block is not None and position + n == block.length
                self.set_place(Place(state.after(n, jump), position + n, block, pushed))

    def skip(self, n: int) -> None:
        """Use up n draws, if the block has them."""
        with self.inside():
            state, position, block, pushed = self.place()
            if block is not None and position + n > block.length:
                raise BlockExhaustedError(
                    f"{block.label} has {block.length - position} draws left in its block and "
                    f"cannot skip {show(n)}: use a larger block_length"
                )
            self.set_place(Place(state.after(n), position + n, block, pushed))

    def assign(self, state: State, is_legacy: bool = False) -> None:
        """Continue from a state that the user gave, and work out its position."""
        with self:
            now, self.doubt = self.place(), None
            if state == now.state:
                return
            if now.block is None:
                self.set_place(Place(state))
                return
            position = _position_in_block(state, now, now.block)
            outside = position is None or position == now.block.length
            if outside:
                warn_of_foreign_state(now.block.label, is_legacy)
            self.given_foreign_state = outside
            self.resumed |= now.position == 0 and not outside
            self.set_place(Place(state, position or 0, now.block, position == now.block.length))


def _position_in_block(state: State, now: Place, block: Block) -> int | None:
    """Look for a state from the start of the block, and in a longer block also near `now`."""
    position = draws_between(block.root.after(block.start), state, 0, min(block.length, FARTHEST))
    if position is None and block.length > FARTHEST and now.is_verified():
        moved = draws_between(now.state, state, -FARTHEST, FARTHEST)
        if moved is not None and 0 <= now.position + moved <= block.length:
            return now.position + moved
    return position

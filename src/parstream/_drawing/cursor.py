"""A moving place in the sequence, which every generator draws through."""

from collections.abc import Callable
from functools import partial
from typing import Any

from .. import _core
from .._math.layout import Block, Place
from .._math.locate import FARTHEST, draws_between
from .._math.sequence import State, polynomial
from .events import Assignment, Drew, Moved, Saved, Updates, report

__all__ = ["Cursor"]


class Cursor(_core.Source):
    """Makes values, and knows where it is.

    Each method that changes it does so in one call of `_core/changes.pxi`. So the change happens
    whole or not at all, whatever a signal handler or another thread does meanwhile.
    """

    block: Block | None
    has_foreign_state = False  # the last state that it was given lay outside its block
    notes: Any = None  # room for a listener of its events

    def __init__(self, place: Place) -> None:
        super().__init__(place.block)
        _core.put(self, place.state, place.position, place.pushed, [])

    def on_draw(self, draws: _core.Draws) -> None:
        """Pass on a report of the compiled code; see `_core/epochs.pxi`."""
        report(Drew(self, draws))

    def place(self, *, must_be_inside: bool = False) -> Place:
        """Return where the cursor is, or if asked to, raise if it has left its block."""
        table, carry, position, block, pushed = _core.read_place(self, must_be_inside)
        return Place(State(table, carry), position, block, pushed)

    def place_to_save(self, *, must_be_inside: bool = False) -> Place:
        """Return `place` for a checkpoint of any kind."""
        place = self.place(must_be_inside=must_be_inside)
        report(Saved(self))
        return place

    def move(self, n: int, jump: bytes | None = None, *, must_fit: bool = False) -> None:
        """Move n draws, also out of the block unless `must_fit`. `jump` is `polynomial(n)`."""
        if n or must_fit:
            report(event := Moved(self, None, []))
            _core.move(self, n, jump or polynomial(n), must_fit, event.updates)

    def shorten(self, block: Block, length: int, *updates: Callable[[], object]) -> bool:
        """Cut `block` to a length. Return False if it has been cut, or used beyond that, by now."""
        return _core.shorten(self, block, block._replace(length=length), list(updates))

    def assign(
        self, state: State, through: object, also: Callable[[Place], Updates] = lambda _: []
    ) -> None:
        """Continue from a state that the program gave to the generator `through`.

        `also` gets the new place, and returns what else must change in the same step.
        """
        before = after = self.place()
        is_new, is_foreign = state != before.state, False
        if is_new and before.block:
            position = _position_in_block(state, before, before.block)
            is_at_end = position == before.block.length
            after = Place(state, position or 0, before.block, is_at_end)
            is_foreign = position is None or is_at_end
        elif is_new:
            after = Place(state)
        report(event := Moved(self, Assignment(before, after, is_foreign, through), also(after)))
        if is_new:
            event.updates.append(partial(setattr, self, "has_foreign_state", is_foreign))
            _core.put(self, state, after.position, after.pushed, event.updates)
        else:
            _core.update(event.updates)


def _position_in_block(state: State, now: Place, block: Block) -> int | None:
    """Look for a state from the start of the block, and in a longer block also near `now`."""
    position = draws_between(block.root.after(block.start), state, 0, min(block.length, FARTHEST))
    if position is None and block.length > FARTHEST and now.is_verified():
        moved = draws_between(now.state, state, -FARTHEST, FARTHEST)
        if moved is not None and 0 <= now.position + moved <= block.length:
            return now.position + moved
    return position

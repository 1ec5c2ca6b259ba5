"""A moving place in the sequence, which every generator draws through."""

from collections.abc import Callable
from typing import TypeAlias

from .. import _core
from .._errors import OverlapWarning, warn
from .._guards.copies import CopyWatch
from .._guards.moves import warn_of_foreign_state
from .._math.layout import Block, Place
from .._math.locate import FARTHEST, draws_between
from .._math.sequence import State, polynomial
from .journal import Flag, Origin, current_line, label_of, origin_now

__all__ = ["Cursor", "Updates"]

# Attributes to set in the same step as a change of the cursor: an object, a name and a value each.
Updates: TypeAlias = tuple[tuple[object, str, object], ...]


class Cursor(_core.Sampler):
    """Makes values, and knows where it is.

    Each method that changes it does so in one call of `_core/changes.pxi`. So the change happens
    whole or not at all, whatever a signal handler or another thread does meanwhile.
    """

    block: Block | None
    watch: CopyWatch | None = None  # None if copies are meant to repeat, or are not ours to judge
    given_foreign_state = False
    resumed = False  # given a later state while new, as a restart through `state` does
    doubt: Callable[[int], str | None] | None = None  # see `doubt_next_draw`

    def __init__(self, place: Place, *, is_journalled: bool = True) -> None:
        super().__init__(place.block)
        self._put(place, origin_now() if _core.IS_AUDITED and is_journalled else None)

    def on_draw(self, draws: _core.Draws) -> None:
        """Judge the first draws since a mark, which have just been made. The binding calls this."""
        doubt, self.doubt = self.doubt, None
        if self.watch and self.block:
            self.watch.judge(self.block, draws)
        if doubt and (message := doubt(draws.start)):
            warn(message, OverlapWarning)

    place_of_draw = staticmethod(current_line)  # the binding calls this too, under an audit

    def watch_with(self, watch: CopyWatch | None, *, is_seeded: bool = False) -> None:
        """Have copies of this new cursor watched."""
        self.watch = watch
        if watch and watch.note_start(is_seeded):
            self.mark()

    def export(self) -> bytes | None:
        """Note that a copy of where the cursor stands is leaving, and return its family."""
        family = self.watch.export() if self.watch else None
        if family is not None:
            _core.note_copy(self)
        return family

    def doubt_next_draw(self, doubt: Callable[[int], str | None]) -> None:
        """At the next draw, give its position and ask for a warning; not if a state comes first."""
        self.doubt = doubt
        self.mark()

    def place(self, *, must_be_inside: bool = False) -> Place:
        """Return where the cursor is, or if asked to, raise if it has left its block."""
        table, carry, position, block, pushed = _core.read_place(self, must_be_inside)
        return Place(State(table, carry), position, block, pushed)

    def allow_repeats(self) -> None:
        """Tell an audit that the draws from here on may be repeats."""
        if _core.IS_AUDITED:
            _core.add_journal_flags(self, Flag.ALLOWED)

    def move(self, n: int, jump: bytes | None = None) -> None:
        """Move n draws, wherever that leads. `jump` is `polynomial(n)`, if that is at hand."""
        if n:
            _core.move(self, n, jump or polynomial(n), False, self._mover())

    def skip(self, n: int) -> None:
        """Use up n draws, if the block has them."""
        _core.move(self, n, polynomial(n), True, self._mover())

    def shorten(self, block: Block, length: int, updates: Updates = ()) -> bool:
        """Cut `block` to a length. Return False if it has been cut, or used beyond that, by now."""
        return _core.shorten(self, block, block._replace(length=length), updates)

    def assign(
        self,
        state: State,
        is_legacy: bool = False,
        also: Callable[[Place], Updates] = lambda _: (),
    ) -> None:
        """Continue from a state that the user gave. `also` says what else changes at that place."""
        now = self.place()
        updates: Updates = ((self, "doubt", None),)
        if state == now.state:
            _core.update(updates + also(now))
            return
        place = Place(state)
        if now.block is not None:
            position = _position_in_block(state, now, now.block)
            outside = position is None or position == now.block.length
            if outside:
                warn_of_foreign_state(now.block.label, is_legacy)
            resumed = self.resumed or (now.position == 0 and not outside)
            updates += (self, "given_foreign_state", outside), (self, "resumed", resumed)
            place = Place(state, position or 0, now.block, position == now.block.length)
        self._put(place, self._mover(), updates + also(place))

    def _mover(self) -> Origin | None:
        """Return what a journal is told of the call that moves the cursor, or None without one."""
        flags = _core.journal_flags(self)
        return None if flags is None else origin_now(flags)

    def _put(self, place: Place, origin: Origin | None, updates: Updates = ()) -> None:
        label = origin and label_of(place, origin)
        _core.put(self, place.state, place.position, place.pushed, label, updates)


def _position_in_block(state: State, now: Place, block: Block) -> int | None:
    """Look for a state from the start of the block, and in a longer block also near `now`."""
    position = draws_between(block.root.after(block.start), state, 0, min(block.length, FARTHEST))
    if position is None and block.length > FARTHEST and now.is_verified():
        moved = draws_between(now.state, state, -FARTHEST, FARTHEST)
        if moved is not None and 0 <= now.position + moved <= block.length:
            return now.position + moved
    return position

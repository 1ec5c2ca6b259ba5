"""What the journal of an audit is told about a field."""

from .. import _core
from .._checks.audit.flags import Flag
from .._checks.audit.listener import origin_now, text_key
from .._drawing.events import How
from .._math.sequence import State
from .repeats import Ids

__all__ = ["FieldJournal"]

_WORD = 2**64


class FieldJournal:
    """Journals the calls of one field. All fields on a channel end at the same state."""

    def __init__(self, origin: State, length: int, n_items: int, width: int, how: How) -> None:
        self._channel = _core.sequence_of(*origin.after(length))
        self._layout = text_key(f"{length} {n_items} {width}")
        self._length, self._n_items = length, n_items
        self._draws, self._made = 3 * width, origin_now(how)
        self.is_allowed = False

    def note(self, use: int, step: int, ids: Ids) -> None:
        """Journal a call. `use` tells apart the methods, which have the same words."""
        first, second = ids if isinstance(ids, tuple) else (ids, None)
        noise, layout, flags = self._channel, self._layout, self._made.flags
        origin, stride = (self._draws * self._n_items * step - self._length) % _WORD, self._draws
        # Pairs, and steps too large for a word, each count as a noise of their own.
        if second is not None or step >= _WORD:
            noise = hash((noise, layout, second is None, step // _WORD)) % _WORD
            layout = stride = 0
        flags |= Flag.ALLOWED * self.is_allowed | Flag.PAIRS * (second is not None)
        label = noise, layout, self._made.line, self._draws, use, flags
        _core.note_reads(label, step % _WORD, first, second, origin, stride)

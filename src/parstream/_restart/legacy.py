"""A Stream that NumPy's legacy functions still draw from after a restart has replaced it."""

import numpy as np

from .._generators.inside import cursor_of, has_cursor
from .._generators.share import Share
from .._guards.restarts import doubt_legacy

__all__ = ["watch_legacy"]


def _bound() -> object:
    return np.random.get_bit_generator()  # type: ignore[attr-defined]


def watch_legacy(restored: Share, branched: bool) -> Share:
    """Have the next draw warn if `np.random` is by then still on the Stream from before."""
    if has_cursor(bits := _bound()):
        cursor = cursor_of(bits)
        if doubt := doubt_legacy(cursor.place(), restored.cursor.place(), branched):
            cursor.doubt_next_draw(lambda _: doubt if _bound() is bits else None)
    return restored

"""A Stream that NumPy's legacy functions still draw from after a restart has replaced it."""

import numpy as np

from .._generators.inside import cursor_of, has_cursor
from .._generators.share import Share

__all__ = ["watch_legacy"]


def _bound() -> object:
    return np.random.get_bit_generator()  # type: ignore[attr-defined]


def watch_legacy(restored: Share, branched: bool) -> Share:
    """Have the next draw warn if `np.random` is by then still on the Stream from before."""
    if has_cursor(bits := _bound()) and (block := cursor_of(bits).block):
        is_behind = cursor_of(bits).place().position < restored.cursor.place().position
        if block.root == restored.block.root and (
            is_behind if block.start == restored.block.start else branched
        ):
            message = (
                "np.random still draws from the Stream that it had before the restart, and repeats "
                "earlier numbers: call np.random.set_bit_generator(rng.bit_generator) again"
            )
            cursor_of(bits).doubt_next_draw(lambda: message if _bound() is bits else None)
    return restored

"""A Stream that the functions of `np.random` still draw from, after a restart has replaced it."""

import numpy as np

from ..._drawing.cursor import Cursor
from ..._generators.inside import cursor_of, has_cursor
from ..._math.layout import Place

__all__ = ["behind_np_random", "check_np_random"]


def behind_np_random() -> Cursor | None:
    """Return the cursor that `np.random` draws from, if it is one of ours."""
    bits = np.random.get_bit_generator()  # type: ignore[attr-defined]
    return cursor_of(bits) if has_cursor(bits) else None


def check_np_random(bound: Place, restored: Place, names_job: bool) -> str | None:
    """Return a warning if drawing from `bound` would repeat what came before `restored`."""
    old, new = bound.block, restored.block
    if not (old and new and old.root == new.root):
        return None
    if not (bound.position < restored.position if old.start == new.start else names_job):
        return None
    return (
        "np.random still draws from the Stream that it had before the restart, and repeats "
        "earlier numbers: call np.random.set_bit_generator(rng.bit_generator) again"
    )

"""A Stream that the functions of `np.random` still draw from, after a restart has replaced it."""

import numpy as np

from ..._drawing.cursor import Cursor
from ..._generators.inside import cursor_of, has_cursor
from ..._math.layout import Block, Place

__all__ = ["OVERTAKEN", "behind_np_random", "is_of_same_run", "is_overtaken"]

OVERTAKEN = (
    "np.random still draws from the Stream that it had before {label} was loaded, so numbers would "
    "be drawn twice. Call np.random.set_bit_generator(rng.bit_generator) again after the load"
)


def behind_np_random() -> Cursor | None:
    """Return the cursor that `np.random` draws from, if it is one of ours."""
    bits = np.random.get_bit_generator()  # type: ignore[attr-defined]
    return cursor_of(bits) if has_cursor(bits) else None


def is_of_same_run(bound: Block | None, loaded: Block, names_job: bool) -> bool:
    """Tell whether a loaded Stream takes the place of the one behind `np.random`."""
    return bool(bound and bound.root == loaded.root and (bound.start == loaded.start or names_job))


def is_overtaken(bound: Block, position: int, loaded: Place) -> bool:
    """Tell whether a draw at a position of `bound` comes before where such a load began."""
    assert loaded.block is not None
    return bound.start != loaded.block.start or position < loaded.position

"""Moving a Stream's bit generator by hand, into draws that belong to others."""

import numpy as np

from ..._errors import OverlapWarning, warn

__all__ = ["warn_of_foreign_state", "warn_of_jump"]


def warn_of_foreign_state(label: str, through: object) -> None:
    """Warn that a state from outside the block was assigned, perhaps by ``np.random.seed``."""
    is_global = through is np.random.get_bit_generator()  # type: ignore[attr-defined]
    hint = ". If np.random.seed() did this, remove that call: the Stream is seeded already"
    warn(
        f"{label} was given a state from outside its block, so it may now repeat the numbers of "
        "another rank. To continue an earlier run, use Stream.load(), or make the Stream with that "
        f"run's seed and job{hint * is_global}",
        OverlapWarning,
    )


def warn_of_jump(label: str) -> None:
    """Warn of ``jumped`` on a generator that has a block."""
    warn(
        f"jumped() on the generator of {label} leads into the blocks of other ranks: use "
        "Stream.split() or Stream.spawn() instead",
        OverlapWarning,
    )

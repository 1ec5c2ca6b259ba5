"""Reading the values of a sample, which each carry their own check; see src/journal/samples.c."""

import numpy as np
from numpy.typing import NDArray

from ... import _core

__all__ = ["VALUE", "best_of", "decoded"]

VALUE = np.dtype([(name, "<u8") for name in ("hash", "step", "first", "second", "beat", "tally")])
_UNIT, _PER_UNIT = np.uint64(_core.COUNT_UNIT), np.uint64(_core.PER_COUNT_UNIT)
_LARGEST_TALLY = 2**44


def decoded(data: bytes) -> tuple[NDArray[np.void], list[int]]:
    """Return the values with plain tallies, and the indices of any that are damaged."""
    values = np.frombuffer(data, VALUE).copy()
    check, is_used = np.zeros(len(values), np.uint64), values["tally"] != 0
    for name in ("hash", "step", "first", "second", "beat"):
        check = (check ^ check >> np.uint64(29) ^ values[name]) * _UNIT
    values["tally"] = (values["tally"] - check) * _PER_UNIT
    is_sound = (values["tally"] >= 2) & (values["tally"] < _LARGEST_TALLY)
    return values[is_used & is_sound], np.flatnonzero(is_used & ~is_sound).tolist()


def best_of(values: NDArray[np.void]) -> NDArray[np.void]:
    """Return the values by their hashes. Of one that is kept twice, take what proves more."""
    values = values[np.lexsort((~values["tally"], ~values["tally"] & np.uint64(1), values["hash"]))]
    best: NDArray[np.void] = values[np.unique(values["hash"], return_index=True)[1]]
    return best

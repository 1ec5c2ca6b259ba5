"""Ids as a program gives them, turned into what the kernel reads."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._arguments import integer, show

__all__ = [
    "LAST_ID",
    "SELF_PAIR",
    "paired",
    "plain_ids",
    "plain_pairs",
    "require_integers",
    "self_pair_error",
]

LAST_ID = 2**64 - 1
SELF_PAIR = "is paired with itself: leave such pairs out"


def require_integers(given: NDArray[Any], ids: object) -> None:
    """Raise unless the array that NumPy has made of `ids` is empty or of an integer type."""
    if given.size and given.dtype.kind not in "iu":
        mend = "np.flatnonzero(mask)" if given.dtype == bool else "an integer array or a range"
        raise TypeError(f"ids must be integers, not {given.dtype} {show(ids)}: pass {mend}")


def self_pair_error(first: NDArray[Any], second: NDArray[Any]) -> ValueError:
    """Return the error for two arrays of plain ids that are equal somewhere."""
    a, b = first.view(np.uint64), second.view(np.uint64)
    return ValueError(f"id {a[a == b][0]} {SELF_PAIR}")


def _of_range(ids: range) -> NDArray[np.uint64]:
    if ids:
        integer("an id", min(ids[0], ids[-1]), 0)
        integer("an id", max(ids[0], ids[-1]), 0, LAST_ID)
    plain = np.arange(len(ids), dtype=np.uint64)
    plain *= np.uint64(ids.step % 2**64)
    plain += np.uint64(ids.start % 2**64)
    return plain


def plain_ids(ids: range | ArrayLike) -> NDArray[Any]:
    """Return a C-contiguous array of 64-bit ids, of the same shape."""
    if isinstance(ids, range):
        return _of_range(ids)
    given = np.asarray(ids)
    if _core.are_plain_ids(given):
        return given
    if given.dtype.kind in "iub" or (isinstance(ids, np.ndarray) and given.dtype != object):
        require_integers(given, ids)
        integer("an id", int(given.min()) if given.size else 0, 0)
        return given.astype(np.uint64, order="C")
    # NumPy makes floats of a list with integers on both sides of 2^63.
    numbers = [integer("an id", each, 0, LAST_ID) for each in np.array(ids, object).flat]
    return np.array(numbers, np.uint64).reshape(given.shape)


def plain_pairs(
    first: range | ArrayLike, second: range | ArrayLike
) -> tuple[NDArray[Any], NDArray[Any]]:
    """Return two such arrays, broadcast to one shape."""
    return paired(plain_ids(first), plain_ids(second))


def paired(a: NDArray[Any], b: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """Broadcast two C-contiguous arrays of ids, and keep them so."""
    if a.shape == b.shape:
        return a, b
    try:
        a, b = np.broadcast_arrays(a, b)
    except ValueError:
        raise ValueError(
            f"first and second have the shapes {a.shape} and {b.shape}: make them equal"
        ) from None
    return a.copy(), b.copy()

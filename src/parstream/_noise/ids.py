"""Ids as a program gives them, turned into what the kernel reads."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._arguments import integer, show

__all__ = [
    "LAST_ID",
    "SELF_PAIR",
    "common_shape",
    "paired",
    "plain_ids",
    "refuse_self_pairs",
    "self_pair_error",
    "spread",
]

LAST_ID = 2**64 - 1
SELF_PAIR = "is paired with itself: leave such pairs out"


def _require_integers(given: NDArray[Any], ids: object, name: str = "ids") -> None:
    """Raise unless the array that NumPy has made of `ids` is empty or of an integer type."""
    if given.size and given.dtype.kind not in "iu":
        fix = "np.flatnonzero(mask)" if given.dtype == bool else "an integer array or a range"
        raise TypeError(f"{name} must be integers, not {given.dtype} {show(ids)}: pass {fix}")


def refuse_self_pairs(first: NDArray[Any], second: NDArray[Any] | None = None) -> None:
    """Raise if two arrays of plain ids, which broadcast, are equal somewhere."""
    if second is not None and (first.view(np.uint64) == second.view(np.uint64)).any():
        raise self_pair_error(*paired(first, second))


def self_pair_error(first: NDArray[Any], second: NDArray[Any]) -> ValueError:
    """Return the error for two arrays of plain ids that are equal somewhere."""
    a, b = first.view(np.uint64), second.view(np.uint64)
    return ValueError(f"id {a[a == b][0]} {SELF_PAIR}")


def _of_range(ids: range, name: str) -> NDArray[np.uint64]:
    if ids:
        integer(name, min(ids[0], ids[-1]), 0)
        integer(name, max(ids[0], ids[-1]), 0, LAST_ID)
    plain = np.arange(len(ids), dtype=np.uint64)
    plain *= np.uint64(ids.step % 2**64)
    plain += np.uint64(ids.start % 2**64)
    return plain


def plain_ids(ids: range | ArrayLike, name: str = "an id") -> NDArray[Any]:
    """Return a C-contiguous array of 64-bit ids or steps, of the same shape."""
    if isinstance(ids, range):
        return _of_range(ids, name)
    given = np.asarray(ids)
    if _core.are_plain_ids(given):
        return given
    if given.dtype.kind in "iub" or (isinstance(ids, np.ndarray) and given.dtype != object):
        _require_integers(given, ids, "ids" if name == "an id" else "steps")
        integer(name, int(given.min()) if given.size else 0, 0)
        return given.astype(np.uint64, order="C")
    # NumPy makes floats of a list with integers on both sides of 2^63.
    numbers = [integer(name, each, 0, LAST_ID) for each in np.array(ids, object).flat]
    return np.array(numbers, np.uint64).reshape(given.shape)


def common_shape(step: tuple[int, ...], *ids: tuple[int, ...]) -> tuple[int, ...]:
    """Return what the shapes of a step and of one or two arrays of ids broadcast to."""
    try:
        return np.broadcast_shapes(step, *ids)
    except ValueError:
        names = ("step", "ids") if len(ids) == 1 else ("step", "first", "second")
        given = {name: shape for name, shape in zip(names, (step, *ids), strict=True) if shape}
        raise ValueError(
            f"{' and '.join(given)} have the shapes {' and '.join(map(str, given.values()))}: make "
            "them equal, or add axes so that they broadcast"
        ) from None


def spread(array: NDArray[Any], shape: tuple[int, ...]) -> NDArray[Any]:
    """Broadcast a C-contiguous array, and keep it so."""
    return array if array.shape == shape else np.broadcast_to(array, shape).copy()


def paired(a: NDArray[Any], b: NDArray[Any]) -> tuple[NDArray[Any], NDArray[Any]]:
    """Broadcast two such arrays of ids."""
    if a.shape == b.shape:
        return a, b
    shape = common_shape((), a.shape, b.shape)
    return spread(a, shape), spread(b, shape)

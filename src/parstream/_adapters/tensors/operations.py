"""A noise from an array library's own operations, for devices on which our kernel cannot run.

PyTorch has no arithmetic on uint64, and its compiler gives wrong results where an int64 overflows.
So each word is two halves here, both int64, and no sum or product is larger than that can hold.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeAlias

from ... import _core
from ..._noise.noise import Kind

__all__ = ["Library", "values_of"]

_Word: TypeAlias = tuple[Any, Any]  # the high half and the low one
_HALF = 2**32 - 1
_FACTORS, _KEY_STEPS = _core.PHILOX_CONSTANTS[:2], _core.PHILOX_CONSTANTS[2:]


class Library(NamedTuple):
    """A module, and the functions that JAX and PyTorch name differently."""

    xp: Any
    cast: Callable[[Any, Any], Any]
    broadcast: Callable[..., Any]
    ndtri: Callable[[Any], Any]


def _halves(number: Any) -> _Word:
    return number >> 32 & _HALF, number & _HALF


def _times(half: Any, factor: int) -> _Word:
    """Multiply by a half of a factor of Philox. Each of those is at least 2^31."""
    product = half * (factor - 2**32)
    return (product >> 32) + half, product & _HALF


def _product(word: _Word, factor: int) -> tuple[_Word, _Word]:
    """Return the high and the low word of a product."""
    (b1, b0), (a1, a0) = _halves(factor), word
    lowest, left, right, highest = _times(a0, b0), _times(a1, b0), _times(a0, b1), _times(a1, b1)
    second = lowest[0] + left[1] + right[1]
    third = (second >> 32) + left[0] + right[0] + highest[1]
    return ((third >> 32) + highest[0], third & _HALF), (second & _HALF, lowest[1])


def _plus(word: _Word, number: int) -> _Word:
    low = word[1] + (number & _HALF)
    return word[0] + (number >> 32) + (low >> 32) & _HALF, low & _HALF


def _xor(a: _Word, b: _Word, c: _Word) -> _Word:
    return a[0] ^ b[0] ^ c[0], a[1] ^ b[1] ^ c[1]


def _philox(key: Any, c0: _Word, c1: _Word, c2: _Word, c3: _Word) -> tuple[_Word, ...]:
    k0, k1 = _halves(key[0]), _halves(key[1])
    for _ in range(10):
        (high0, low0), (high1, low1) = _product(c0, _FACTORS[0]), _product(c2, _FACTORS[1])
        c0, c1, c2, c3 = _xor(high1, c1, k0), low1, _xor(high0, c3, k1), low0
        k0, k1 = _plus(k0, _KEY_STEPS[0]), _plus(k1, _KEY_STEPS[1])
    return c0, c1, c2, c3


def values_of(
    library: Library, key: Any, kind: Kind, width: int, dtype: Any, blocks: Any, given: Any
) -> Any:
    """Return what `_core.fill_arrays` writes, but for the last bits of normals.

    `given` has the steps and then the ids. `blocks` counts to a quarter of the width, rounded up,
    in int64 on their device. Words come back as int64, whatever `dtype` is.
    """
    xp, cast, broadcast, ndtri = library
    numbers = [cast(each, xp.int64)[..., None] for each in given]
    step, first, second = numbers[0], numbers[1], numbers[2] if len(given) > 2 else 0
    is_bad = first == second if len(given) > 2 else xp.zeros_like(first, dtype=xp.bool)
    for each, number in zip(given, numbers, strict=True):
        is_bad = is_bad if each.dtype == xp.uint64 else is_bad | (number < 0)
    if len(given) > 2:
        swaps = (second ^ -(2**63)) < (first ^ -(2**63))
        first, second = xp.where(swaps, second, first), xp.where(swaps, first, second)
    words = _philox(key, _halves(first), _halves(second), _halves(step), (int(kind), blocks))
    halves = broadcast(*[half for word in words for half in word])
    shape = *halves[0].shape[:-1], 4 * len(blocks)
    high, low = [xp.stack(halves[k::2], -1).reshape(shape)[..., :width] for k in (0, 1)]
    if dtype == xp.uint32:
        return xp.where(is_bad, _HALF, high)
    if dtype == xp.uint64:
        return xp.where(is_bad, -1, ((high ^ 2**31) - 2**31) * 2**32 + low)
    top = high * 2**21 + (low >> 11)  # 53 bits
    if kind in (Kind.NORMAL, Kind.PAIR_NORMAL):
        values = cast(ndtri(cast(top | 1, xp.float64) * 2.0**-53), dtype)
    elif dtype == xp.float64:
        values = cast(top, dtype) * 2.0**-53
    else:
        values = cast(high >> 8, dtype) * 2.0**-24
    return xp.where(is_bad, float("nan"), values)

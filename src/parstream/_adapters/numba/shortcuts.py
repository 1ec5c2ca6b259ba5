"""The usual cases of the commonest calls, inlined. Every other case goes to Numba's own code."""

from typing import Any

import numpy as np
from numba import extending, types
from numba.np.random import distributions, generator_core, random_methods

from .stream import has_word, inlined, likely, next_word, use_word

__all__ = ["shortcut_for"]

_LOWEST, _HIGHEST = -(2**63), 2**63 - 1
_check_bounds = random_methods._randint_arg_check  # noqa: SLF001
_fill = random_methods.random_bounded_uint64_fill
_any_exponential = distributions.random_standard_exponential
_any_normal = distributions.random_standard_normal
_EXPONENTIAL_STEPS, _EXPONENTIAL_LIMITS = distributions.we_double, distributions.ke_double
_NORMAL_STEPS, _NORMAL_LIMITS = distributions.wi_double, distributions.ki_double


# With these two inlined, Numba would give up removing the reference counts around a call.
@extending.register_jitable(forceinline=False)
def _rare_exponential(bits: Any) -> Any:
    return _any_exponential(bits)


@extending.register_jitable(forceinline=False)
def _rare_normal(bits: Any) -> Any:
    return _any_normal(bits)


@extending.register_jitable
def _rare_integer(bits: Any, low: Any, high: Any) -> Any:
    _check_bounds(low, high, False, _LOWEST, _HIGHEST)
    span = np.int64(high - 1) - np.int64(low)
    return _fill(bits, np.int64(low), span, 1, np.int64)[0]


@inlined
def _integers(inst: Any, low: Any, high: Any) -> Any:
    """Numba's own makes an array, even for one integer."""
    bits, n = inst.bit_generator, high - low
    if not likely((n > 1) & (n < 2**32) & (low > -(2**52)) & (low < 2**52)):
        return _rare_integer(bits, low, high)
    while True:  # Lemire's method
        product = np.uint64(generator_core.next_uint32(bits)) * np.uint64(n)
        rest = np.int64(product & np.uint64(0xFFFFFFFF))
        if likely(rest >= n) or rest >= (2**32 - n) % n:
            return low + np.int64(product >> np.uint64(32))


@inlined
def _standard_exponential(inst: Any) -> Any:
    bits = inst.bit_generator
    if has_word(bits):
        word = next_word(bits)
        layer, point = word >> np.uint64(3) & np.uint64(255), word >> np.uint64(11)
        if likely(point < _EXPONENTIAL_LIMITS[layer]):
            use_word(bits)
            return np.int64(point) * _EXPONENTIAL_STEPS[layer]
    return _rare_exponential(bits)


@inlined
def _standard_normal(inst: Any) -> Any:
    bits = inst.bit_generator
    if has_word(bits):
        word = next_word(bits)
        layer, point = word & np.uint64(255), word >> np.uint64(9) & np.uint64(2**52 - 1)
        if likely(point < _NORMAL_LIMITS[layer]):
            use_word(bits)
            sign = 1 - (np.int64(word >> np.uint64(7)) & 2)  # a branch here is mispredicted
            return np.int64(point) * _NORMAL_STEPS[layer] * sign
    return _rare_normal(bits)


@inlined
def _exponential(inst: Any, scale: Any = 1.0) -> Any:
    return scale * _standard_exponential(inst)


@inlined
def _normal(inst: Any, loc: Any = 0.0, scale: Any = 1.0) -> Any:
    return loc + scale * _standard_normal(inst)


# Each with the number of its arguments, the Stream included.
_SHORTCUTS = {
    "integers": (_integers, 3),
    "standard_exponential": (_standard_exponential, 1),
    "standard_normal": (_standard_normal, 1),
    "exponential": (_exponential, 2),
    "normal": (_normal, 3),
}


def shortcut_for(method: str, arguments: tuple[Any, ...]) -> tuple[Any, int] | None:
    """Return the function for a call with these types, if there is one, and how many it takes."""
    function, count = _SHORTCUTS.get(method, (None, 0))
    are_signed = all(isinstance(each, types.Integer) and each.signed for each in arguments[1:count])
    is_plain = all(isinstance(each, types.Omitted) for each in arguments[count:])
    return (
        (function, count)
        if function and is_plain and (are_signed or method != "integers")
        else None
    )

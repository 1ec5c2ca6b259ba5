"""`uniform` and `normal` for any arguments, with NumPy's broadcasting and errors."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._arguments import Size, show
from .cursor import Cursor

__all__ = ["normal", "uniform"]

_Parameter = float | NDArray[np.float64]


def _parameter(value: ArrayLike) -> _Parameter:
    if type(value) is float or type(value) is int:
        return float(value)
    array = np.asarray(value)
    if array.dtype.kind not in "biufO" or value is None:
        raise TypeError(f"expected real numbers, not {show(value)}")
    return array.astype(np.float64, copy=False) if array.ndim else float(array)


def _scaled(
    draw: Callable[..., Any], shift: _Parameter, scale: _Parameter, size: Size | None
) -> Any:
    """Return shift + scale * draws. Nothing is drawn unless the shapes fit."""
    if isinstance(shift, float) and isinstance(scale, float):
        values = draw(size, np.float64, None)
        if size is None:
            return shift + scale * values
        if scale != 1:
            values *= scale
        if shift != 0 or scale == 0:  # adding 0 changes nothing but -0.0
            values += shift
        return values
    values = np.empty(np.broadcast(shift, scale).shape if size is None else size)
    if size is not None and np.broadcast(values, shift, scale).shape != values.shape:
        raise ValueError(
            f"Output size {values.shape} is not compatible with parameters of shape "
            f"{np.broadcast(shift, scale).shape}"
        )
    draw(None, np.float64, values)
    values *= scale
    values += shift
    return values


def _has_negative(scale: _Parameter) -> bool:
    """Like NumPy, count -0.0 as negative and let NaN pass."""
    if isinstance(scale, float):
        return scale <= 0 and math.copysign(1, scale) < 0
    return bool((np.signbit(scale) & (scale <= 0)).any())


def uniform(cursor: Cursor, low: ArrayLike, high: ArrayLike, size: Size | None) -> Any:
    """Draw what `numpy.random.Generator.uniform` would draw from the same bits."""
    start = _parameter(low)
    width = _parameter(high) - start
    if not (math.isfinite(width) if isinstance(width, float) else np.isfinite(width).all()):
        raise OverflowError(f"high - low must be finite, but low={show(low)} and high={show(high)}")
    if _has_negative(width):
        raise ValueError(f"high - low < 0 for low={show(low)} and high={show(high)}: swap them")
    return _scaled(cursor.uniforms, start, width, size)


def normal(cursor: Cursor, loc: ArrayLike, scale: ArrayLike, size: Size | None) -> Any:
    """Draw loc + scale * z for inverse-CDF normals z."""
    mean, deviation = _parameter(loc), _parameter(scale)
    if _has_negative(deviation):
        raise ValueError(f"scale < 0: a standard deviation cannot be {show(scale)}")
    return _scaled(cursor.normals, mean, deviation, size)

"""Checks of plain arguments."""

import operator
import reprlib
from collections.abc import Sequence
from typing import Any, NamedTuple, SupportsIndex, TypeAlias

__all__ = [
    "PICKLE_VERSION",
    "Declaration",
    "Size",
    "broken_rule",
    "check_pickle_version",
    "integer",
    "show",
]

Size: TypeAlias = SupportsIndex | Sequence[SupportsIndex]

PICKLE_VERSION = 2


class Declaration(NamedTuple):
    """An option such as ``allow``, with the place that it names."""

    option: str
    place: str
    file: str = ""  # that it stands in, unless it is from the command line


_BRIEF = reprlib.Repr()
_BRIEF.maxlong = _BRIEF.maxstring = _BRIEF.maxother = 60


def show(value: object) -> str:
    """Return a repr short enough for an error message."""
    if isinstance(value, int) and value.bit_length() > 190:
        return f"about {'-' * (value < 0)}2^{value.bit_length() - 1}"
    return _BRIEF.repr(value)


def integer(name: str, value: Any, low: int | None = None, high: int | None = None) -> int:
    """Return a Python or NumPy integer, but no bool, as an int from `low` to `high`."""
    if type(value) is int and (low is None or value >= low) and (high is None or value <= high):
        return value
    try:
        is_bool = isinstance(value, bool) or getattr(value, "dtype", None) == "bool"
        number = None if is_bool else operator.index(value)
    except TypeError:
        number = None
    if number is None:
        raise TypeError(f"{name} must be an integer, not the {type(value).__name__} {show(value)}")
    if rule := broken_rule(number, low, high):
        raise ValueError(f"{name} {rule}, not {show(number)}")
    return number


def broken_rule(number: int, low: int | None, high: int | None) -> str | None:
    """Return words such as "must be at least 1" if the number is out of range."""
    if (low is not None and number < low) or (high is not None and number > high):
        return f"must be at least {low}" if high is None else f"must be from {low} to {high}"
    return None


def check_pickle_version(version: int) -> None:
    """Refuse a pickle from a release with a later format."""
    if version > PICKLE_VERSION:
        raise ValueError(f"this pickle has format {version}, which needs a newer parstream")

"""A program's way to say that it repeats on purpose."""

from typing import TypeVar

from .._arguments import show
from .._fields.field import Field, allow_field_repeats
from .._fields.noise import Noise, allow_noise_repeats
from .._generators.inside import cursor_of, has_cursor

__all__ = ["allow_repeats"]

_G = TypeVar("_G")


def allow_repeats(generator: _G) -> _G:
    """Tell ``parstream audit`` that a generator repeats numbers on purpose, and return it.

    This holds for what that one object gives from now on, and not for its copies or children.
    Without an audit it does nothing.

    Examples
    --------
    >>> rng = parstream.Stream.for_rank(12345, 0)
    >>> twin = parstream.allow_repeats(parstream.Stream.for_rank(12345, 0))
    >>> rng.random() == twin.random()
    True
    """
    if isinstance(generator, Noise):
        allow_noise_repeats(generator)
    elif isinstance(generator, Field):
        allow_field_repeats(generator)
    elif has_cursor(generator):
        cursor_of(generator).allow_repeats()
    else:
        raise TypeError(
            f"expected a Stream, a Ranmar, a RanMars, a Noise or a Field, not {show(generator)}: "
            "pass the Stream that it draws from"
        )
    return generator

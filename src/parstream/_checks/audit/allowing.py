"""A program's way to say that it repeats on purpose."""

from functools import singledispatch
from typing import TypeVar

from ... import _core
from ..._arguments import show
from ..._generators.inside import cursor_of, has_cursor
from ..._noise.noise import Noise, key_of
from .flags import Flag

__all__ = ["allow_repeats", "set_allowed"]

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
    set_allowed(generator)
    return generator


@singledispatch
def set_allowed(generator: object) -> None:
    """Do the work of `allow_repeats`. Other kinds of generator register themselves here."""
    if isinstance(generator, Noise):
        key_of(generator).add_flags(Flag.ALLOWED)
    elif not has_cursor(generator):
        raise TypeError(
            f"expected a Stream, a Ranmar, a RanMars, a Noise or a Field, not {show(generator)}: "
            "pass the Stream that it draws from"
        )
    elif _core.IS_AUDITED:
        _core.add_journal_flags(cursor_of(generator), Flag.ALLOWED)

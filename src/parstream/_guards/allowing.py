"""A program's way to say that it repeats on purpose."""

import random
import sys
from typing import Any, TypeVar

import numpy as np

from .. import _core
from .._arguments import show
from .._drawing.cursor import Cursor
from .._drawing.events import Allowed, report
from .._generators.inside import cursor_of, has_cursor, has_share, share_of
from .._generators.share import Share
from .._noise.noise import Noise, key_of

__all__ = ["allow_repeats"]

_G = TypeVar("_G")


def allow_repeats(generator: _G) -> _G:
    """Say that a generator repeats numbers on purpose, and return it.

    Its draws then raise no `OverlapError`, and ``parstream audit`` does not report them. For a
    Stream that also holds for its threads, and for the copies, pickles, parts, children and noises
    that it gives later. For a copy, it does not hold for the original.

    Parameters
    ----------
    generator : object
        A Stream, Ranmar, RanMars or Noise; a generator of NumPy; a ``random.Random``; or a
        ``torch.Generator``. The modules ``np.random``, ``random``, ``torch`` and ``numba`` stand
        for their global ones. Mark a noise for JAX before it is traced.

    Examples
    --------
    >>> rng = parstream.Stream.for_rank(12345, 0)
    >>> again = parstream.allow_repeats(parstream.Stream.for_rank(12345, 0))
    >>> rng.random() == again.random()
    True
    """
    inner = _of_library(generator)
    if isinstance(generator, Noise):
        key_of(generator).allow_repeats()
    elif has_share(generator):
        _allow_share(share_of(generator))
    elif has_cursor(generator) or has_cursor(inner):
        _allow_cursor(cursor_of(generator if has_cursor(generator) else inner))
    elif inner is None:
        raise TypeError(
            "expected a generator of parstream, NumPy, random or PyTorch, or a Noise, not "
            f"{show(generator)}: pass the generator that it draws from"
        )
    else:
        report(Allowed(inner))
    return generator


def _of_library(generator: Any) -> object:
    """Return what holds the state, if this is a generator or a module of another library."""
    torch = sys.modules.get("torch")
    if generator is np.random:
        return np.random.get_bit_generator()
    if isinstance(generator, np.random.Generator | np.random.RandomState):
        return generator._bit_generator  # type: ignore[union-attr]  # noqa: SLF001
    if generator is random:
        return random.random.__self__  # type: ignore[attr-defined]
    if torch and generator is torch:
        return torch.default_generator
    classes = np.random.BitGenerator, random.Random, torch.Generator if torch else ()
    is_one = isinstance(generator, classes) or generator is sys.modules.get("numba")
    return generator if is_one else None


def _allow_cursor(cursor: Cursor) -> None:
    _core.sign(cursor, cursor.author, True)
    report(Allowed(cursor))


def _allow_share(share: Share) -> None:
    _allow_cursor(share.cursor)
    for thread in share.threads:
        _allow_share(thread)

"""The one way into a generator for the checker, the restarts and the adapters."""

from .._drawing.cursor import Cursor
from .ranmar import Ranmar, cursor_in
from .share import Share

__all__ = ["cursor_of", "has_cursor", "has_share", "share_of"]


def _bits(generator: object) -> object:
    return getattr(generator, "_bit_generator", generator)


def has_cursor(generator: object) -> bool:
    """Tell whether this is a Ranmar, or a generator that one drives."""
    return isinstance(_bits(generator), Ranmar)


def cursor_of(generator: object) -> Cursor:
    """Return the cursor of a generator that has one."""
    bits = _bits(generator)
    assert isinstance(bits, Ranmar)
    return cursor_in(bits)


def has_share(generator: object) -> bool:
    """Tell whether this is a Stream, or a RanMars on one."""
    return has_cursor(generator) and getattr(generator, "_share", None) is not None


def share_of(generator: object) -> Share:
    """Return what a generator that has a share owns of its job."""
    share: Share = generator._share  # type: ignore[attr-defined]
    return share

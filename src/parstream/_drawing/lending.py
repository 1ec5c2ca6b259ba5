"""Lending a generator to compiled code that uses the C library."""

import ctypes
from contextlib import AbstractContextManager

from .. import _core
from .cursor import Cursor
from .events import Lent, report

__all__ = ["Pointer", "lend"]

_Memory = ctypes.c_uint64 * (_core.STREAM_BYTES // 8)


class Pointer(ctypes.c_void_p):
    """A ``parstream_t *`` for ctypes, which Cython and f2py take as an integer."""

    def __init__(self) -> None:
        self._memory = _Memory()  # so that a late call finds an error, and not freed memory
        super().__init__(int(self))

    def __index__(self) -> int:
        return ctypes.addressof(self._memory)

    __int__ = __index__


def lend(cursor: Cursor, key: tuple[int, int] | None) -> AbstractContextManager[Pointer]:
    """Return a context that hands out the cursor as a parstream_t, with its job's key."""
    report(Lent(cursor))
    return _core.Loan(cursor, Pointer(), key)

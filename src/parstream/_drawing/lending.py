"""Lending a generator to compiled code that uses the C library."""

import contextlib
import ctypes
from collections.abc import Iterator

from .. import _core
from .._errors import BlockExhaustedError, ParstreamError
from .cursor import Cursor

__all__ = ["Pointer", "lend"]


class Pointer(ctypes.c_void_p):
    """A ``parstream_t *`` for ctypes, which Cython and f2py take as an integer."""

    def __init__(self, lent: _core.LentStream) -> None:
        super().__init__(lent.address)
        self._lent = lent  # so that a late call finds an error, and not freed memory

    def __index__(self) -> int:
        return self._lent.address

    __int__ = __index__


@contextlib.contextmanager
def lend(cursor: Cursor, key: tuple[int, int] | None) -> Iterator[Pointer]:
    """Yield the cursor as a parstream_t, with its job's key, and then move it to where that got."""
    lent = _core.LentStream()
    with cursor.inside():
        before = cursor.place()
        lent.begin(cursor, before.position % 2**64, key)
        try:
            yield Pointer(lent)
        finally:
            failure = lent.end()
            if failure == "overwritten":
                cursor.set_place(before)
        cursor.heed_mark(cursor.place().position - before.position)
    label = before.block.label if before.block else "Ranmar"
    if failure == "overrun":
        raise BlockExhaustedError(
            f"compiled code asked {label} for draws past the end of its block, and got NaN or an "
            "error code: discard those results and use a larger block_length"
        )
    if failure == "argument":
        raise ValueError(f"compiled code gave {label} a null pointer or a negative count")
    if failure == "unfit":
        raise ParstreamError(
            f"the C library refused to draw for {label}, because it fails its check of known "
            "answers or cannot run PARSTREAM_ISA: discard those results, and see what "
            "parstream_strerror(parstream_error(rng)) says there"
        )
    if failure:
        raise RuntimeError(
            f"compiled code overwrote the stream of {label}, which is back where it was: "
            "do not call parstream_init on a lent stream, and discard what was drawn"
        )

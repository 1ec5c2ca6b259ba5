"""The memory of the ledger, which related processes share. `_core/ledger.pxi` writes to it."""

import mmap
import threading

from ... import _core
from ..._ranks.neighbours import shared_file

__all__ = ["is_open", "open_ledger"]

_words: memoryview | None = None
# It is taken only while there is no ledger, and a fork opens that first. So no child waits for it.
_opening = threading.RLock()


def is_open() -> bool:
    """Tell whether this process has the ledger, and so may have copies elsewhere."""
    return _words is not None


def open_ledger() -> memoryview:
    """Return the ledger. Where relatives cannot find each other, only forks share it."""
    global _words
    if _words is None:
        with _opening:
            if _words is None:
                file = shared_file("parstream-ledger", _core.LEDGER_BYTES)
                memory = mmap.mmap(-1 if file is None else file, _core.LEDGER_BYTES)
                _words = memoryview(memory).cast("Q")
    return _words

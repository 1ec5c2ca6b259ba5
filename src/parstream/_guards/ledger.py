"""The stretches that copies of Streams have drawn, in memory that related processes share.

A key picks a bucket, which keeps its latest few stretches. Nothing is locked: each entry carries a
hash of itself and its key, so one that is half written, or is of another key, is passed over. A
repeat can therefore be missed, but none is made up.
"""

import mmap
import threading
from collections.abc import Iterator
from typing import NamedTuple

from .. import _core
from .._ranks.neighbours import shared_file

__all__ = ["Stretch", "enter", "is_open", "open_ledger", "others"]

_BUCKETS, _ENTRIES, _FIELDS = 2**14, 16, 4
_BUCKET_WORDS = 1 + _ENTRIES * _FIELDS  # the first counts the entries ever made
_BYTES = 8 * _BUCKETS * _BUCKET_WORDS

_words: memoryview | None = None
_opening = threading.RLock()


class Stretch(NamedTuple):
    """The draws [start, end), and who drew them. All but the key fit 63 bits."""

    key: int
    drawer: int
    start: int
    end: int


def is_open() -> bool:
    """Tell whether this process has the ledger, and so may have copies elsewhere."""
    return _words is not None


def open_ledger() -> memoryview:
    """Return the ledger. Where relatives cannot find each other, only forks share it."""
    global _words
    with _opening:
        if _words is None:
            file = shared_file("parstream-ledger", _BYTES)
            _words = memoryview(mmap.mmap(-1 if file is None else file, _BYTES)).cast("q")
        return _words


def _ledger() -> memoryview:
    return open_ledger() if _words is None else _words


def enter(stretch: Stretch, replacing: tuple[int, Stretch] | None = None) -> tuple[int, Stretch]:
    """Write a stretch, over an earlier entry if that is still there, and return the new entry."""
    words, bucket = _ledger(), stretch.key % _BUCKETS * _BUCKET_WORDS
    if replacing and words[replacing[0]] == hash(replacing[1]):
        at = replacing[0]
    else:
        at = bucket + 1 + _core.count_up(words, bucket) % _ENTRIES * _FIELDS
    words[at + 1], words[at + 2], words[at + 3] = stretch[1:]
    words[at] = hash(stretch)
    return at, stretch


def others(mine: Stretch) -> Iterator[Stretch]:
    """Yield the stretches of the same key that have a draw in common with this one."""
    bucket = mine.key % _BUCKETS * _BUCKET_WORDS
    entries = _ledger()[bucket + 1 : bucket + _BUCKET_WORDS].tolist()
    for at in range(0, len(entries), _FIELDS):
        check, drawer, start, end = entries[at : at + _FIELDS]
        theirs = mine.key, drawer, start, end
        if start < mine.end and mine.start < end and check == hash(theirs):
            yield Stretch(*theirs)

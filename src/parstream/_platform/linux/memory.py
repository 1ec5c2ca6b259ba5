"""Files that are in no folder, and that processes of one user find by a name.

Each process that has such a file posts its own ID and the file's descriptor under the name. Others
open that through /proc, which allows it to the same user only. A post is a read lock on one byte,
whose offset holds the name's hash and the number. So the kernel removes both the posts and the file
when their processes have ended, however they end.
"""

import contextlib
import fcntl
import os
import struct
from collections.abc import Iterator

from .. import calls

__all__ = ["SharedFile", "try_turn"]

# What is locked. It is one file for all processes that know each other by the same IDs.
_BOARD = "/proc/self/ns/pid"
_NUMBER_BITS = 22  # enough for any process ID
_LOCK = struct.Struct("hhqqi0q")
# These locks belong to one opening of the file. conda-forge's Python lacks their names.
_F_OFD_GETLK, _F_OFD_SETLK = 36, 37


def _offset_of(name: str) -> int:
    digest = calls.digest(f"{os.geteuid()} {name}".encode())
    return digest >> _NUMBER_BITS + 2 << _NUMBER_BITS


def _lock(board: int, command: int, kind: int, start: int, length: int) -> tuple[int, ...]:
    return _LOCK.unpack(
        fcntl.fcntl(board, command, _LOCK.pack(kind, os.SEEK_SET, start, length, 0))
    )


def _post(board: int, name: str, number: int, kind: int = fcntl.F_RDLCK) -> None:
    _lock(board, _F_OFD_SETLK, kind, _offset_of(name) + number, 1)


def _posted(board: int, name: str) -> Iterator[int]:
    """Yield the numbers that others have posted under a name."""
    offset = _offset_of(name)
    unsearched = [(offset, offset + 2**_NUMBER_BITS)]
    while unsearched:
        low, high = unsearched.pop()
        if low < high:
            kind, _, start, length, _ = _lock(board, _F_OFD_GETLK, fcntl.F_WRLCK, low, high - low)
            if kind != fcntl.F_UNLCK:
                if length == 1:
                    yield start - offset
                unsearched += [(low, start), (start + length if length else high, high)]


@contextlib.contextmanager
def _opened_board() -> Iterator[int]:
    board = os.open(_BOARD, os.O_RDONLY)
    try:
        yield board
    finally:
        os.close(board)


@contextlib.contextmanager
def try_turn(name: str) -> Iterator[bool]:
    """Yield True in at most one process at a time. If two try at once, both may get False."""
    with _opened_board() as board:
        try:
            _post(board, f"turn {name}", 0)
            yield next(_posted(board, f"turn {name}"), None) is None
        finally:
            _post(board, f"turn {name}", 0, fcntl.F_UNLCK)  # or a fork would keep it


class SharedFile:
    """An open file, which lasts as long as some process has it."""

    def __init__(self, label: str, descriptor: int) -> None:
        self._label, self.descriptor = label, descriptor
        self._boards: list[int] = []

    @classmethod
    def create(cls, label: str, size: int) -> "SharedFile":
        """Return a new one, of zeros."""
        self = cls(label, calls.nameless_file(label))
        os.ftruncate(self.descriptor, size)
        return self

    @classmethod
    def find(cls, label: str, name: str) -> "SharedFile | None":
        """Return one that a running process offers under a name."""
        with _opened_board() as board:
            for pid in _posted(board, f"{label} {name}"):
                for number in _posted(board, f"{label} {name} {pid}"):
                    with contextlib.suppress(OSError):  # a post may live on in a fork of its owner
                        path = f"/proc/{pid}/fd/{number}"
                        is_ours = os.stat(path).st_uid == os.geteuid()  # root could open any
                        if is_ours and os.readlink(path) == f"/memfd:{label} (deleted)":
                            return cls(label, os.open(path, os.O_RDWR))
        return None

    def offer(self, *names: str) -> None:
        """Let others find it under these names, for as long as this process runs."""
        self._boards.append(board := os.open(_BOARD, os.O_RDONLY))
        for name in names:
            _post(board, f"{self._label} {name} {os.getpid()}", self.descriptor)
            _post(board, f"{self._label} {name}", os.getpid())

    def path_after_exec(self) -> str:
        """Keep it, and the offers, through an exec. Return a path for all that is then started."""
        for descriptor in (self.descriptor, *self._boards):
            os.set_inheritable(descriptor, True)
        return f"/proc/{os.getpid()}/fd/{self.descriptor}"

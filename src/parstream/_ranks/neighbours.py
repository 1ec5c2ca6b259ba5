"""Memory that the related processes on one node share, without any message.

A process is related to its forks, to the workers of its pools, and to the others of its launch.
Each such family has a name, under which its members offer the memory and look for it.
"""

import contextlib
import mmap
import os
import threading
import time

from .._platform import system
from .ancestry import is_spawned, launcher_of, pool_parent
from .launchers import launch

__all__ = ["SharedMemory"]

_PATIENCE_SECONDS = 10


def _pool_of(pid: int) -> str:
    return f"pool-{pid}"


def _families() -> list[str]:
    """Return the names of this process's families, from the narrowest to the widest."""
    names = [_pool_of(pid) for pid in (os.getpid(), pool_parent()) if pid]
    if found := launch():
        names.append(f"launch-{launcher_of(found.launcher.rank)}")
    return names


def _spawner() -> list[str]:
    """Return the family of a program that started the launcher itself, to spawn this process."""
    with contextlib.suppress(OSError):
        if is_spawned() and (found := launch()):
            return [_pool_of(system.parent_of(launcher_of(found.launcher.rank)))]
    return []


class SharedMemory:
    """Words that begin as zeros, and last as long as any relative.

    Where that cannot be had, as under a limit on the size of files, only forks share them.
    """

    def __init__(self, label: str, size: int) -> None:
        self._label, self._size = f"parstream-{label}", size
        self._words: memoryview | None = None
        self._joined_as: tuple[int, int | None] | None = None  # a process, and its pool's parent
        self._locks: dict[int, threading.RLock] = {}  # by process, since a fork may find one taken
        self.file: system.SharedFile | None = None
        self.failure: OSError | None = None  # why there is no file

    @property
    def is_open(self) -> bool:
        """Whether this process has the words, from `words` or by a fork."""
        return self._words is not None

    def words(self) -> memoryview:
        """Return the words, and from now on offer them to relatives."""
        role = os.getpid(), pool_parent()
        if role != self._joined_as:
            with self._locks.setdefault(role[0], threading.RLock()):
                if role != self._joined_as:
                    self._join(*role)
                    self._joined_as = role
        assert self._words is not None
        return self._words

    def _join(self, pid: int, parent: int | None) -> None:
        try:
            if self._joined_as is None:
                self._find_or_create(_families())
            elif parent in (None, *self._joined_as):  # a fork, which has the right words already
                self._offer([_pool_of(pid)])
            else:  # it has become a worker since, as the fork of a forkserver does
                self._find_or_create(_families())
        except OSError as error:
            self.failure = error
        if self._words is None:
            self._words = memoryview(mmap.mmap(-1, self._size)).cast("Q")

    def _find_or_create(self, families: list[str]) -> None:
        """Only one process of a family at a time may find nothing, or each would create its own.

        The wait for that is limited, because a process may be stopped during its turn.
        """
        names, deadline = [*families, *_spawner()], time.monotonic() + _PATIENCE_SECONDS
        while not (file := self._find(names)):
            with system.try_turn(families[-1]) as is_our_turn:
                if is_our_turn or time.monotonic() > deadline:
                    file = self._find(names) or self.file
                    file = file or system.SharedFile.create(self._label, self._size)
                    return self._adopt(file, families)
            time.sleep(os.urandom(1)[0] * 2e-5)  # at random, so that two do not collide again
        return self._adopt(file, families)

    def _find(self, names: list[str]) -> system.SharedFile | None:
        files = (system.SharedFile.find(self._label, name) for name in names)
        return next(filter(None, files), None)

    def _adopt(self, file: system.SharedFile, families: list[str]) -> None:
        if file is not self.file:
            self._words = memoryview(mmap.mmap(file.descriptor, self._size)).cast("Q")
            self.file = file
        self._offer(families)

    def _offer(self, families: list[str]) -> None:
        if self.file:
            self.file.offer(*families)

    def can_be_found(self) -> bool:
        """Tell whether another process finds the words by their name. This forks, to try it."""
        self.words()
        name = _pool_of(os.getpid())
        reader, writer = os.pipe()
        if (child := os.fork()) == 0:
            try:
                os.write(writer, b"!" * bool(self._find([name])))
            finally:
                os._exit(0)
        os.close(writer)
        with open(reader, "rb") as pipe, contextlib.suppress(ChildProcessError):
            answer = pipe.read()
            os.waitpid(child, 0)
        return bool(answer)

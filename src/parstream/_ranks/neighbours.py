"""Memory that the related processes on one node share, found through /proc without any message."""

import contextlib
import fcntl
import os
import sys
import time
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path

from .ancestry import descendants, launcher_of, parent_of
from .launchers import launch

__all__ = ["is_importing_main", "is_spawned", "is_worker", "shared_file"]

_PATIENCE_SECONDS = 10


def _pool_parent() -> int | None:
    """Return the process that started this one through multiprocessing, as most pools do."""
    for package in ("multiprocessing", "multiprocess"):
        module = sys.modules.get(f"{package}.process")
        if module and (parent := module.parent_process()):
            return int(parent.pid)
    return None


def is_spawned() -> bool:
    """Tell whether another MPI program started this one, without starting MPI to find out."""
    mpi = sys.modules.get("mpi4py.MPI")
    return bool(mpi and mpi.Is_initialized() and not mpi.Is_finalized() and mpi.Comm.Get_parent())


def is_worker() -> bool:
    """Tell whether another program started this process to run its tasks."""
    return _pool_parent() is not None or is_spawned()


def is_importing_main() -> bool:
    """Tell whether this is a new worker of a pool, which begins by importing the main script."""
    process = sys.modules.get("multiprocessing.process")
    return process is not None and hasattr(process.current_process(), "_inheriting")


def _open_in(processes: Iterable[int], name: str) -> int | None:
    for pid in processes:
        with contextlib.suppress(OSError):  # it may end, or not be ours to look at
            for number in os.listdir(f"/proc/{pid}/fd"):
                with contextlib.suppress(OSError):
                    if os.readlink(link := f"/proc/{pid}/fd/{number}").startswith(f"/memfd:{name}"):
                        return os.open(link, os.O_RDWR)
    return None


@contextlib.contextmanager
def _turn(pid: int) -> Iterator[None]:
    """Let one process at a time through, by a lock on a process that they all know.

    The wait is limited, because the holder may have been stopped or interrupted.
    """
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):
            folder = os.open(Path("/proc", str(pid), "task"), os.O_RDONLY)
            stack.callback(os.close, folder)
            stack.callback(fcntl.flock, folder, fcntl.LOCK_UN)  # or a fork would keep it
            deadline = time.monotonic() + _PATIENCE_SECONDS
            while not _try_lock(folder) and time.monotonic() < deadline:
                time.sleep(0.001)
        yield


def _try_lock(file: int) -> bool:
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def _open_or_create(name: str) -> int:
    parent = _pool_parent()
    if parent and (file := _open_in([parent], name)) is not None:
        return file
    found = launch()
    root = launcher_of(found.launcher.rank) if found else parent
    if not root:
        return os.memfd_create(name)
    with _turn(root):
        relatives: Iterable[int] = descendants(root)
        if is_spawned():  # a lone master starts the launcher itself
            relatives = chain(relatives, [parent_of(root)])
        file = _open_in(relatives, name)
        return os.memfd_create(name) if file is None else file


def shared_file(name: str, size: int) -> int | None:
    """Return a descriptor of the zeros called `name` that a relative has, or else of new ones.

    Relatives are the owner of this process's pool, and the processes of its launch on this node.
    The memory lasts as long as any of them, and only the pages in use take room. Without Linux, or
    under a limit on the size of files, there is none.
    """
    try:
        file = _open_or_create(name)
        os.ftruncate(file, size)  # which its maker may not have done yet
    except (AttributeError, OSError):
        return None
    return file

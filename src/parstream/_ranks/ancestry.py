"""What /proc shows of this process's relatives. Without /proc, every answer is no."""

import contextlib
import os
from collections.abc import Iterator
from pathlib import Path

__all__ = ["descendants", "descends_from_rank", "launcher_of", "parent_of"]


def parent_of(pid: int) -> int:
    """Return the parent of a process, or raise OSError."""
    return int(Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].split()[1])


def descends_from_rank() -> bool:
    """Tell whether a Python process that uses MPI started this one, with no launcher in between."""
    with contextlib.suppress(OSError):
        pid = os.getppid()
        while os.path.samefile(f"/proc/{pid}/exe", "/proc/self/exe"):
            if b"/mpi4py/MPI." in Path(f"/proc/{pid}/maps").read_bytes():
                return True
            pid = parent_of(pid)
    return False


def launcher_of(rank_variable: str) -> int:
    """Return the process that started this node's ranks: above any script that wraps one."""

    def name(pid: int) -> str:
        return Path(f"/proc/{pid}/comm").read_text(errors="replace")

    pid = os.getppid()
    with contextlib.suppress(OSError):
        while f"\0{rank_variable}=".encode() in b"\0" + Path(f"/proc/{pid}/environ").read_bytes():
            pid = parent_of(pid)
        # Hydra starts another proxy for spawned processes.
        if name(pid).startswith("hydra_") and name(parent_of(pid)).startswith("mpi"):
            pid = parent_of(pid)
    return pid


def descendants(pid: int) -> Iterator[int]:
    """Yield the children of a process, each followed by its own descendants."""
    with contextlib.suppress(OSError):
        for children in Path(f"/proc/{pid}/task").glob("*/children"):
            for child in map(int, children.read_text().split()):
                yield child
                yield from descendants(child)

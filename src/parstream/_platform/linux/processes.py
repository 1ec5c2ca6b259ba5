"""Other processes, as /proc shows them. A question about a hidden one raises OSError."""

import contextlib
import ctypes
import os
from pathlib import Path

__all__ = [
    "adopt_orphans",
    "children",
    "descends_from_user_of",
    "has_variable",
    "name_of",
    "parent_of",
]


_PR_SET_CHILD_SUBREAPER = 36


def parent_of(pid: int) -> int:
    """Return the parent of a process."""
    return int(Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].split()[1])


def name_of(pid: int) -> str:
    """Return the start of the name of a process's program."""
    return Path(f"/proc/{pid}/comm").read_text(errors="replace").strip()


def has_variable(pid: int, name: str) -> bool:
    """Tell whether a process was started with a variable in its environment."""
    return f"\0{name}=".encode() in b"\0" + Path(f"/proc/{pid}/environ").read_bytes()


def descends_from_user_of(library: str) -> bool | None:
    """Tell whether a process that has loaded a library started this one. None is for "unknown".

    It and all between must run the same executable as this one. `library` is a part of a path.
    """
    with contextlib.suppress(OSError):
        pid = os.getppid()
        while os.path.samefile(f"/proc/{pid}/exe", "/proc/self/exe"):
            if library.encode() in Path(f"/proc/{pid}/maps").read_bytes():
                return True
            pid = parent_of(pid)
    return False


def children() -> list[int]:
    """Return the children of this process's main thread, which is the one that adopts."""
    try:
        return list(map(int, Path(f"/proc/self/task/{os.getpid()}/children").read_text().split()))
    except OSError:
        return []


def adopt_orphans() -> None:
    """Become the parent of every descendant whose own parent ends, if `children` will show it."""
    if os.path.exists(f"/proc/self/task/{os.getpid()}/children"):
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, *map(ctypes.c_ulong, (1, 0, 0, 0)))

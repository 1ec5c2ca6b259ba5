"""Memory in which the LAMMPS runs of one launch note what they draw. See preload/claims.c."""

import contextlib
import fcntl
import os
import sys
from pathlib import Path

__all__ = ["share_claims"]

_NAME = "parstream-claims"
_BYTES = 2**22  # only the pages in use take memory


def _of_sibling() -> int | None:
    """Open the memory of a process that the same launcher has started on this node."""
    for children in Path(f"/proc/{os.getppid()}/task").glob("*/children"):
        for sibling in children.read_text().split():
            with contextlib.suppress(OSError):  # it may end, or not be ours to look at
                for link in Path(f"/proc/{sibling}/fd").iterdir():
                    with contextlib.suppress(OSError):
                        if os.readlink(link).startswith(f"/memfd:{_NAME}"):
                            return os.open(link, os.O_RDWR)
    return None


def share_claims(has_siblings: bool) -> str:
    """Return a path to the memory, for this process and all that it starts, or "" without one."""
    with contextlib.ExitStack() as turn:
        memory = None
        if has_siblings:
            with contextlib.suppress(OSError):
                launcher = os.open(f"/proc/{os.getppid()}/task", os.O_RDONLY)
                turn.callback(os.close, launcher)
                fcntl.flock(launcher, fcntl.LOCK_EX)
                memory = _of_sibling()
        try:
            if memory is None:
                memory = os.memfd_create(_NAME)
                os.ftruncate(memory, _BYTES)
        except (AttributeError, OSError):
            return ""
        sharers = int.from_bytes(os.pread(memory, 8, 0), sys.byteorder) + 1
        os.pwrite(memory, sharers.to_bytes(8, sys.byteorder), 0)
    os.set_inheritable(memory, True)
    return f"/proc/{os.getpid()}/fd/{memory}"

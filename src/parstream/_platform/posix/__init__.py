"""What any other system does, macOS for one. `linux` says what each name is for."""

import contextlib
import fcntl
import os

from .memory import SharedFile, try_turn
from .processes import (
    adopt_orphans,
    children,
    descends_from_user_of,
    has_variable,
    name_of,
    parent_of,
)

__all__ = [
    "SharedFile",
    "adopt_orphans",
    "children",
    "descends_from_user_of",
    "has_variable",
    "name_of",
    "parent_of",
    "sync_to_disk",
    "try_turn",
]


def sync_to_disk(descriptor: int) -> None:
    """Make a file outlast a power cut. On macOS, `os.fsync` leaves it in the drive's cache."""
    os.fsync(descriptor)
    if command := getattr(fcntl, "F_FULLFSYNC", None):
        with contextlib.suppress(OSError):  # network file systems lack it
            fcntl.fcntl(descriptor, command)

"""Opening a regular file, and writing one so that a crash leaves the old or the new."""

import contextlib
import os
import shutil
import stat
from typing import BinaryIO, TypeAlias

from .._platform import system

__all__ = ["PathLike", "open_regular", "write_atomically"]

PathLike: TypeAlias = str | bytes | os.PathLike[str] | os.PathLike[bytes]


def open_regular(path: str) -> BinaryIO:
    """Open a file for reading, but not a pipe or a device, which could block or never end."""
    if not stat.S_ISREG(os.stat(path).st_mode):
        raise OSError("it is not a regular file")
    return open(path, "rb")


def _create(temporary: str, path: str) -> bool:
    """Give a file a name that must not exist yet."""
    try:
        os.link(temporary, path)
    except FileExistsError:
        return False
    except OSError:  # a file system without links cannot tell
        os.replace(temporary, path)
    return True


def write_atomically(path: str, content: bytes, *, replace: bool) -> bool:
    """Write under a temporary name, sync, and rename. Return False if `replace` forbade it."""
    path = os.path.realpath(path)
    folder, name = os.path.split(path)
    temporary = os.path.join(folder, f".{name[:50]}.{os.urandom(6).hex()}.tmp")
    try:
        with open(temporary, "xb") as file:
            file.write(content)
            file.flush()
            system.sync_to_disk(file.fileno())
        with contextlib.suppress(OSError):
            shutil.copymode(path, temporary)
        if replace:
            os.replace(temporary, path)
        elif not _create(temporary, path):
            return False
    finally:
        with contextlib.suppress(OSError):
            os.unlink(temporary)
    # This makes the rename durable. Some network file systems cannot sync a directory.
    with contextlib.suppress(OSError):
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    return True

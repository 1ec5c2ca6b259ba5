"""Files that processes of one user find by a name, and that are removed when all have ended.

Without /proc, only a path can lead to another process's file. So each lies in a private folder
among the temporary files, and its names are links to that. The folder also has a named pipe, which
every process that uses the file holds open. A shell waits for the end of that pipe, which comes
even if they are all killed, and then removes the folder and the links.
"""

import contextlib
import errno
import fcntl
import glob
import os
import shutil
import subprocess
from collections.abc import Iterator

__all__ = ["SharedFile", "try_turn"]

# The outer shell ends at once, so that the program has no child that it does not know of.
_CLEANER = """
trap '' HUP INT QUIT TERM
exec 3<&0
{
    read -r nothing <&3
    rm -rf "$1"
    for link in "$2"*; do [ -e "$link" ] || rm -f "$link"; done
} &
"""


def _temporary_folder() -> str:
    folder = os.path.abspath(os.environ.get("TMPDIR") or "/tmp")
    return folder if os.path.isdir(folder) else "/tmp"


def _prefix() -> str:
    return os.path.join(_temporary_folder(), f"parstream.{os.geteuid()}.{os.uname().nodename}.")


def _start_cleaner(folder: str, pipe: int) -> None:
    status = subprocess.call(
        ["/bin/sh", "-c", _CLEANER, "sh", folder, _prefix()],
        stdin=pipe,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        cwd="/",
        env={"PATH": "/bin:/usr/bin"},
        start_new_session=True,
    )
    if status:
        raise OSError(f"/bin/sh ended with status {status}")


def _remove_abandoned() -> None:
    """Remove the folders whose shells were killed, so that nobody reads their pipes."""
    for pipe in glob.glob(f"{glob.escape(_prefix())}*/users"):
        try:
            os.close(os.open(pipe, os.O_WRONLY | os.O_NONBLOCK))
        except OSError as error:
            if error.errno == errno.ENXIO:  # this leaves links alone, for the next shell
                shutil.rmtree(os.path.dirname(pipe), ignore_errors=True)


@contextlib.contextmanager
def try_turn(name: str) -> Iterator[bool]:
    with contextlib.ExitStack() as stack:
        is_ours = True
        try:
            stack.callback(os.close, folder := os.open(_temporary_folder(), os.O_RDONLY))
            fcntl.flock(folder, fcntl.LOCK_EX | fcntl.LOCK_NB)
            stack.callback(fcntl.flock, folder, fcntl.LOCK_UN)  # or a fork would keep it
        except OSError as error:  # a file system may have no locks
            is_ours = not isinstance(error, BlockingIOError)
        yield is_ours


class SharedFile:
    def __init__(self, label: str, folder: str) -> None:
        """Join the users of a folder. That fails if its shell is gone, as after a power cut."""
        status = os.lstat(folder)
        if status.st_uid != os.geteuid() or status.st_mode & 0o077:
            raise PermissionError(f"{folder} is open to another user")
        self._label, self._folder = label, folder
        self._pipe = os.open(f"{folder}/users", os.O_WRONLY | os.O_NONBLOCK)
        self.descriptor = os.open(f"{folder}/file", os.O_RDWR)

    @classmethod
    def create(cls, label: str, size: int) -> "SharedFile":
        _remove_abandoned()
        folder = _prefix() + os.urandom(8).hex()
        os.mkdir(folder, 0o700)
        with contextlib.ExitStack() as undo, contextlib.ExitStack() as closing:
            undo.callback(os.rmdir, folder)
            os.mkfifo(pipe := f"{folder}/users", 0o600)
            undo.callback(os.unlink, pipe)
            closing.callback(os.close, reader := os.open(pipe, os.O_RDONLY | os.O_NONBLOCK))
            closing.callback(os.close, os.open(pipe, os.O_WRONLY))
            os.set_blocking(reader, True)
            _start_cleaner(folder, reader)
            undo.pop_all()
            with open(f"{folder}/file", "xb") as file:
                file.write(bytes(size))  # a store into a hole would crash on a full disk
            return cls(label, folder)

    @classmethod
    def find(cls, label: str, name: str) -> "SharedFile | None":
        with contextlib.suppress(OSError):
            if os.lstat(link := f"{_prefix()}{label}.{name}").st_uid == os.geteuid():
                return cls(label, os.readlink(link))
        return None

    def offer(self, *names: str) -> None:
        for name in names:
            link, draft = f"{_prefix()}{self._label}.{name}", f"{self._folder}/{os.getpid()}"
            os.symlink(self._folder, draft)
            os.replace(draft, link)

    def path_after_exec(self) -> str:
        os.set_inheritable(self._pipe, True)
        return f"{self._folder}/file"

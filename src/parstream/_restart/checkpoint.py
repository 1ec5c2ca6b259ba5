"""Reading and writing a checkpoint file, without ever destroying another kind of file."""

import contextlib
import json
import os
from collections.abc import Iterator

from .._arguments import show
from .._errors import CheckpointError, MissingCheckpointError
from .files import PathLike, open_regular, write_atomically
from .format import FILE, Checkpoint, decode, encode, explained

__all__ = ["SIZE_LIMIT", "name_of", "read", "to_replace", "write", "writing"]

SIZE_LIMIT = 2**29
_OPENING = f'{{\n "format": "{FILE}"'.encode()  # of a file as we write it


def name_of(path: PathLike) -> str:
    """Return a user's path as a string."""
    try:
        return os.fsdecode(path)
    except TypeError:
        raise TypeError(f"path must be a string or a Path, not {show(path)}") from None


@contextlib.contextmanager
def writing(name: str) -> Iterator[None]:
    """Turn the errors of the file system into that of a save."""
    try:
        yield
    except OSError as error:
        raise CheckpointError(
            f"cannot write checkpoint {name!r}: {error.strerror or error}; "
            "an earlier file of that name is unchanged"
        ) from error


def _is_checkpoint(content: bytes) -> bool:
    """Tell whether a file is blank, begins as one of ours does, or is ours in another layout."""
    if _OPENING.startswith(content[: len(_OPENING)]) or not content.strip(b"\0 \t\r\n"):
        return True
    with contextlib.suppress(ValueError, RecursionError, LookupError, TypeError):
        return bool(json.loads(content)["format"] == FILE)
    return False


def to_replace(name: str) -> bytes | None:
    """Return what a file holds, or None if there is none. Raise if it is no checkpoint."""
    with writing(name), contextlib.suppress(FileNotFoundError), open_regular(name) as file:
        content = file.read() if os.path.getsize(name) <= SIZE_LIMIT else None
        if content is None or not _is_checkpoint(content):
            raise OSError(
                "the file is there and is not a checkpoint: choose another name, or store "
                "rng.to_json() inside that file"
            )
        return content
    return None


def write(name: str, saved: Checkpoint, *, replace: bool = True) -> bool:
    """Write a checkpoint, or leave the file as it was. Return False if `replace` forbade it."""
    content = encode(saved).encode()
    with writing(name):
        if len(content) > SIZE_LIMIT:
            raise OSError(
                f"it would pass the limit of {SIZE_LIMIT} bytes: store each rank's to_json()"
            )
        return write_atomically(name, content, replace=replace)


def _content(name: str) -> bytes:
    with open_regular(name) as file:
        if (size := os.fstat(file.fileno()).st_size) > SIZE_LIMIT:
            raise OSError(f"it has {size} bytes, more than the limit of {SIZE_LIMIT}")
        return file.read()


def read(path: PathLike) -> Checkpoint:
    """Read a checkpoint, or say what is wrong with it."""
    name = name_of(path)
    problem = f"cannot load checkpoint {name!r}"
    with explained(problem):
        try:
            content = _content(name)
        except FileNotFoundError as error:
            raise MissingCheckpointError(f"{problem}: there is no such file") from error
        except OSError as error:
            raise CheckpointError(f"{problem}: {error.strerror or error}") from error
        return decode(content, FILE)

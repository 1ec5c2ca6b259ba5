"""Reading and writing a checkpoint file, without ever destroying another kind of file."""

import contextlib
import os
from collections.abc import Iterator

from .._arguments import show
from .._errors import CheckpointError, MissingCheckpointError
from .file_kind import FileKind
from .files import PathLike, open_regular, write_atomically
from .format import FILE, Checkpoint, decode, encode, explained

__all__ = ["SIZE_LIMIT", "name_of", "read", "to_replace", "write", "writing"]

SIZE_LIMIT = 2**29
_PARSED_AT_ONCE = 2**22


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


def to_replace(name: str) -> bytes | None:
    """Return what a file holds, or None if there is none. Raise if it is no checkpoint."""
    with writing(name), contextlib.suppress(FileNotFoundError), open_regular(name) as file:
        if not FileKind(file).is_replaceable():
            raise OSError(
                "the file is there and is not a checkpoint: choose another name, or store "
                "rng.to_json() inside that file"
            )
        file.seek(0)
        return file.read()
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
        kind = FileKind(file)
        if kind.size > SIZE_LIMIT:
            raise OSError(f"it has {kind.size} bytes, more than the limit of {SIZE_LIMIT}")
        if kind.size > _PARSED_AT_ONCE and not kind.may_be_checkpoint():
            raise OSError("it is not a parstream checkpoint")
        file.seek(0)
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

"""Reading and writing a checkpoint file, without ever destroying another kind of file."""

import contextlib
import os
from collections.abc import Iterator

from .._arguments import show
from .._checks.warnings.restarts import check_backwards, check_replacing
from .._errors import CheckpointError, MissingCheckpointError
from .file_kind import FileKind
from .files import PathLike, open_regular, write_atomically
from .format import FILE, Checkpoint, decode, encode, explained

__all__ = ["SIZE_LIMIT", "inspect_target", "name_of", "read", "write"]

SIZE_LIMIT = 2**29
_PARSED_AT_ONCE = 2**22


def name_of(path: PathLike) -> str:
    """Return a user's path as a string."""
    try:
        return os.fsdecode(path)
    except TypeError:
        raise TypeError(f"path must be a string or a Path, not {show(path)}") from None


@contextlib.contextmanager
def _writing(name: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise CheckpointError(
            f"cannot write checkpoint {name!r}: {error.strerror or error}; "
            "an earlier file of that name is unchanged"
        ) from error


def _is_behind(saved: Checkpoint, name: str) -> bool:
    with contextlib.suppress(CheckpointError):  # a damaged file has nothing to lose
        return saved.is_behind(read(name))
    return False


def inspect_target(name: str, saved: Checkpoint) -> tuple[bool, str | None]:
    """Return whether a checkpoint is there, and a warning if `saved` should not replace it."""
    with _writing(name), contextlib.suppress(FileNotFoundError), open_regular(name) as file:
        kind = FileKind(file)
        if not kind.is_replaceable():
            raise OSError(
                "the file is there and is not a checkpoint: choose another name, or store "
                "rng.to_json() inside that file"
            )
        header = {key: kind.entry(key) for key in ("seed", "job", "array_index")}
        warning = check_replacing(name, saved.seed, saved.job, header)
        return True, warning or check_backwards(name, saved.job, _is_behind(saved, name))
    return False, None


def write(name: str, saved: Checkpoint, *, replace: bool = True) -> bool:
    """Write a checkpoint, or leave the file as it was. Return False if `replace` forbade it."""
    content = encode(saved).encode()
    with _writing(name):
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

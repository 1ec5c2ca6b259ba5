"""An audit's folder, which has a folder `leg-N` for each command that was run.

`PARSTREAM_AUDIT` tells the processes which leg to use, or else that name after `OMPI_` or `SLURM_`.

- `HOST.PID.N.journal`: each process writes its own, through a memory map and with no lock.
- `no-failure`: empty. A process that cannot write its journal removes it.
- `journals`: lists those that were there when the program ended.
- `follow`: empty. It tells each Python to follow other libraries.
- `*.unseen`: something that was not followed, with the reason, the name and the place on a line
  each.
"""

import contextlib
import itertools
import os
import re
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, TypeAlias

from .journal import PIECE, UnreadableError, open_plain, read_journal
from .records import Journals, Note

__all__ = ["ShowProgress", "begin_leg", "end_leg", "legs_in", "read_folder"]

# Passes on the items, given their number and a word for the work.
ShowProgress: TypeAlias = Callable[[Iterable[Any], int, str], Iterable[Any]]

_SOUND = "no-failure"  # a process that cannot write its journal removes this
_LIST = "journals"  # of the journals that the leg had when its program ended
_FOLLOW = "follow"  # tells each Python to follow other libraries; see _parstream_start
_NOTE = ".unseen"  # the ending of a note that one of them leaves
_LONGEST_NOTE = 2**16
_LONGEST_LIST = 2**27  # bytes, for a million processes


def legs_in(folder: Path) -> dict[int, Path]:
    """Return the legs by their numbers."""
    matches = (re.fullmatch(r"leg-([1-9][0-9]*)", name) for name in os.listdir(folder))
    return dict(sorted((int(match[1]), folder / match[0]) for match in matches if match))


def begin_leg(folder: Path, is_following: bool) -> tuple[int, Path]:
    """Make the next leg. Of several that try at once, `mkdir` lets one have each number."""
    folder.mkdir(parents=True, exist_ok=True)
    for number in itertools.count(max(legs_in(folder), default=0) + 1):
        with contextlib.suppress(FileExistsError):
            (leg := folder / f"leg-{number}").mkdir()
            break
    (leg / _SOUND).touch()
    if is_following:
        (leg / _FOLLOW).touch()
    return number, leg


def _journals_in(leg: Path) -> set[str]:
    return {name for name in os.listdir(leg) if name[0] != "."} - {_SOUND, _LIST, _FOLLOW}


def end_leg(leg: Path) -> None:
    """List a leg's journals, so that the loss of one will show. A full disk may forbid that."""
    with contextlib.suppress(OSError):
        names = (name for name in _journals_in(leg) if (leg / name).lstat().st_size)
        (draft := leg / f".{_LIST}").write_bytes(b"\n".join(map(os.fsencode, names)))
        draft.replace(leg / _LIST)


def _files_of(leg: Path, problems: list[str]) -> list[Path]:
    names = _journals_in(leg)
    if not (leg / _SOUND).exists():
        problems.append(
            f"a process could not write its journal in {leg}, and said why on standard error: "
            "make room, or give --keep a folder on another disk"
        )
    listed: set[str] = set()
    try:
        with contextlib.suppress(FileNotFoundError), open_plain(leg / _LIST) as file:
            listed = set(map(os.fsdecode, file.read(_LONGEST_LIST).splitlines()))
    except UnreadableError as error:
        problems.append(f"{leg / _LIST} {error}")
    problems += (
        f"{leg / name} is missing: restore it, or remove its leg" for name in listed - names
    )
    return [leg / name for name in sorted(names) if name in listed or not _is_unborn(leg / name)]


def _is_unborn(path: Path) -> bool:
    """Tell whether this is what a process leaves that is killed as it begins its journal."""
    return path.suffix == ".journal" and path.is_file() and not path.stat().st_size


def _read_note(path: Path, leg: int) -> Note:
    with open_plain(path) as file:
        parts = os.fsdecode(file.read(_LONGEST_NOTE)).split("\n", 2)
    if len(parts) < 3:
        raise UnreadableError("is damaged: restore it, or remove its leg")
    return Note(leg, *parts)


def read_folder(folder: Path, progress: ShowProgress) -> Journals:
    """Read every journal, and list as problems those that cannot be trusted."""
    found, files = Journals(), []
    try:
        for number, leg in legs_in(folder).items():
            found.legs.append(number)
            files += [(number, path) for path in _files_of(leg, found.problems)]
        total = sum(1 + path.lstat().st_size // PIECE for _, path in files)
    except OSError as error:
        found.problems.append(f"{error.filename} cannot be read: {error.strerror}")
        return found
    found.problems += (f"{path} is in no leg: move it back" for path in folder.glob("*.journal"))

    def pieces() -> Iterator[None]:
        for number, path in files:
            try:
                if path.suffix == _NOTE:
                    found.notes.append(_read_note(path, number))
                    yield
                else:
                    yield from read_journal(path, number, found)
            except UnreadableError as error:
                found.problems.append(f"{path} {error}")
            except OSError as error:
                found.problems.append(f"{path} cannot be read: {error.strerror}")
            except MemoryError:
                found.problems.append(f"{path} is too large for this machine's memory")

    for _ in progress(pieces(), total, "reading"):
        pass
    return found

"""An audit's folder, which has a folder `leg-N` for each command that was run.

One that has been dropped is renamed to `dropped-N`, and is not judged.

`PARSTREAM_AUDIT` tells the processes which leg to use, or else that name after `OMPI_` or `SLURM_`.

- `HOST.PID.N.journal`: each process writes its own, through a memory map and with no lock. If the
  folder refuses that, this is a link to a file in the node's `/tmp` until the process has ended.
- `no-failure`: empty. A process that cannot write its journal removes it, or else lengthens it.
- `leg.json`: the `command` as a list of words, its `name`, its `date`, our `version`, the audit's
  `declarations`, and once the command has ended its `status`.
- `*.run`: for each ``parstream run`` or ``parstream lammps`` in it, that `command` with its
  `declarations` and other `options`, as JSON.
- `journals`: lists those that were there when the program ended.
- `follow`: empty. It tells each process to follow other libraries.
- `*.unseen`: something that was not followed, with the reason, the name and the place on a line
  each.

Beside the legs, files `*.symbols` have the lines of frames in compiled code, as JSON. They keep
their names after the program has been built again.
"""

import contextlib
import itertools
import json
import os
import re
import shutil
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime, timezone
from pathlib import Path
from typing import Any, TypeAlias

from _parstream_start import symbols

from ... import _core
from ..._arguments import Declaration
from ..._platform import calls
from .journal import PIECE, Bookmark, UnreadableError, open_plain, read_journal, read_on
from .records import Journals, Leg, Note, Process, Run

__all__ = [
    "RunningLeg",
    "ShowProgress",
    "begin_leg",
    "drop_legs",
    "end_leg",
    "legs_in",
    "note_static",
    "read_folder",
]

# Passes on the items, given their number and a word for the work.
ShowProgress: TypeAlias = Callable[[Iterable[Any], int, str], Iterable[Any]]

_SOUND = "no-failure"
_FACTS = "leg.json"
_LIST = "journals"  # of the journals that the leg had when its program ended
_FOLLOW = "follow"  # tells each Python to follow other libraries; see _parstream_start
_NOTE = ".unseen"  # the ending of a note that one of them leaves
_LONGEST_NOTE = 2**16
_LONGEST_LIST = 2**27  # bytes, for a million processes


def legs_in(folder: Path, kind: str = "leg") -> dict[int, Path]:
    """Return the legs by their numbers, or for "dropped" those that were."""
    matches = (re.fullmatch(kind + "-([1-9][0-9]*)", name) for name in os.listdir(folder))
    return dict(sorted((int(match[1]), folder / match[0]) for match in matches if match))


def _replace(path: Path, data: bytes) -> None:
    (draft := path.with_name(f".{path.name}")).write_bytes(data)
    draft.replace(path)


def begin_leg(
    folder: Path,
    is_following: bool,
    command: Sequence[str],
    name: str = "",
    declarations: Sequence[Declaration] = (),
) -> tuple[int, Path]:
    """Make the next leg. Of several that try at once, `mkdir` lets one have each number."""
    folder.mkdir(parents=True, exist_ok=True)
    for number in itertools.count(max([0, *legs_in(folder), *legs_in(folder, "dropped")]) + 1):
        with contextlib.suppress(FileExistsError):
            (leg := folder / f"leg-{number}").mkdir()
            break
    (leg / _SOUND).touch()
    facts = {
        "command": command,
        "name": name,
        "date": datetime.now(timezone.utc).isoformat(timespec="seconds"),
        "version": calls.VERSION,
        "declarations": [each[:2] for each in declarations],
    }
    _replace(leg / _FACTS, json.dumps(facts).encode())
    if is_following:
        (leg / _FOLLOW).touch()
    return number, leg


def drop_legs(folder: Path, wanted: Sequence[str]) -> list[Path]:
    """Drop legs by their numbers or names, or none if one is unclear. Return where they now are."""
    legs = legs_in(folder)
    names = {number: _facts_of(leg, []).name for number, leg in legs.items()}
    numbers = set()
    for word in wanted:
        found = [number for number, name in names.items() if word in (str(number), name or None)]
        if len(found) > 1:
            raise ValueError(
                f"the legs {', '.join(map(str, found))} of {folder} are all named {word!r}: give "
                "--drop the number of one"
            )
        if not found:
            raise ValueError(
                f"{folder} has no leg {word!r}: give --drop a number or a name that --json lists"
            )
        numbers.update(found)
    return [legs[number].rename(folder / f"dropped-{number}") for number in sorted(numbers)]


def note_static(leg: Path, program: str, linked: str = "statically") -> None:
    """Note a program that our library cannot be loaded into, and how it is linked."""
    text = os.fsencode(f"static\n{program}\n{linked}")
    _replace(leg / f"static-{zlib.crc32(text):x}{_NOTE}", text)


def _journals_in(leg: Path) -> set[str]:
    names = {name for name in os.listdir(leg) if name[0] != "." and not name.endswith(".run")}
    return names - {_SOUND, _FACTS, _LIST, _FOLLOW}


def _bring_home(link: Path) -> None:
    """Fetch the journal that a process has left on this node; see journal/local.c."""
    if (local := link.readlink()).name.startswith(_core.LOCAL_PREFIX) and local.is_file():
        Path(shutil.copyfile(local, link.with_name(f".{link.name}"))).replace(link)
        local.unlink()


def end_leg(leg: Path, status: int) -> None:
    """Note how it ended, and list its journals so that the loss of one will show.

    A full disk may forbid that.
    """
    with contextlib.suppress(OSError, ValueError):
        facts = json.loads((leg / _FACTS).read_bytes())
        _replace(leg / _FACTS, json.dumps(facts | {"status": status}).encode())
        paths = [leg / name for name in _journals_in(leg)]
        for link in filter(Path.is_symlink, paths):
            _bring_home(link)
        _replace(leg / _LIST, b"\n".join(os.fsencode(p.name) for p in paths if p.lstat().st_size))


def _json_in(path: Path) -> Any:
    with open_plain(path) as file:
        return json.loads(file.read(_LONGEST_LIST))


def _declared_in(facts: Any) -> list[Declaration]:
    return [Declaration(str(option), str(place)) for option, place in facts["declarations"]]


def _facts_of(leg: Path, problems: list[str]) -> Leg:
    plain = Leg((leg / _LIST).exists(), is_following=(leg / _FOLLOW).exists())
    try:
        facts = _json_in(path := leg / _FACTS)
        found = plain._replace(
            command=tuple(map(str, facts["command"])),
            status=int(facts["status"]) if "status" in facts else None,
            name=str(facts["name"]),
            date=str(facts["date"]),
            version=str(facts["version"]),
            declarations=tuple(_declared_in(facts)),
        )
        runs = []
        for path in sorted(leg.glob("*.run")):
            run = _json_in(path)
            runs.append(Run(str(run["command"]), _declared_in(run), list(map(str, run["options"]))))
        return found._replace(runs=tuple(runs))
    except (UnreadableError, ValueError, TypeError, KeyError):
        problems.append(f"{path} is damaged: restore it, or drop its leg")
    except FileNotFoundError:
        pass
    return plain


def _files_of(leg: Path, problems: list[str]) -> list[Path]:
    names = _journals_in(leg)
    if not (leg / _SOUND).exists() or (leg / _SOUND).stat().st_size:
        problems.append(
            f"a process could not write its journal in {leg}, and said why on standard error: "
            "give --keep a folder that has room, and that it may write to"
        )
    listed: set[str] = set()
    try:
        with contextlib.suppress(FileNotFoundError), open_plain(leg / _LIST) as file:
            listed = set(map(os.fsdecode, file.read(_LONGEST_LIST).splitlines()))
    except UnreadableError as error:
        problems.append(f"{leg / _LIST} {error}")
    problems += (f"{leg / name} is missing: restore it, or drop its leg" for name in listed - names)
    return [leg / name for name in sorted(names) if name in listed or not _is_unborn(leg / name)]


def _is_unborn(path: Path) -> bool:
    """Tell whether this is what a process leaves that is killed as it begins its journal."""
    return path.suffix == ".journal" and path.is_file() and not path.stat().st_size


def _read_note(path: Path, leg: int) -> Note:
    with open_plain(path) as file:
        parts = os.fsdecode(file.read(_LONGEST_NOTE)).split("\n", 2)
    if len(parts) < 3:
        raise UnreadableError("is damaged: restore it, or drop its leg")
    return Note(leg, *parts)


def _name_frames(folder: Path, found: Journals) -> None:
    """Put the places in compiled code into the form that those in Python have."""
    texts = {*found.texts.values(), *(note.place for note in found.notes)}
    frames = {frame for text in texts for frame in symbols.frames_in(text)}
    known: dict[str, list[str]] = {}
    for path in folder.glob("*.symbols") if frames else ():
        with contextlib.suppress(UnreadableError, OSError, ValueError, AttributeError, TypeError):
            known |= {frame: list(map(str, lines)) for frame, lines in _json_in(path).items()}
    if new := symbols.look_up(sorted(frames - known.keys())):
        with contextlib.suppress(OSError):  # the folder may be read-only
            data = json.dumps(new).encode()
            _replace(folder / f"{zlib.crc32(data):x}.symbols", data)
    known |= new

    def in_words(text: str) -> str:
        return "\x1f".join(symbols.place_of(text, known)) if symbols.frames_in(text) else text

    found.compiled = {key for key, text in found.texts.items() if text.startswith(symbols.START)}
    found.texts |= {key: in_words(found.texts[key]) for key in found.compiled}
    found.notes = [note._replace(place=in_words(note.place)) for note in found.notes]


def _share_jobs(processes: list[Process]) -> None:
    """A process has a journal for each of our libraries, and only one of them knows its jobs."""
    jobs = {process.name: process.jobs for process in processes if process.jobs}
    for process in processes if jobs else ():
        process.jobs = process.jobs or jobs.get(process.name, process.jobs)


def read_folder(folder: Path, progress: ShowProgress, with_dropped: bool = False) -> Journals:
    """Read every journal, and list as problems those that cannot be trusted."""
    found, files = Journals(), []
    try:
        dropped = legs_in(folder, "dropped")
        found.dropped = {number: _facts_of(leg, []) for number, leg in dropped.items()}
        for number, leg in sorted((legs_in(folder) | (dropped if with_dropped else {})).items()):
            found.legs[number] = _facts_of(leg, found.problems)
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
                elif path.is_symlink() and not path.exists():
                    raise UnreadableError(
                        "was left on another node by a process that did not end normally, since "
                        "this file system refuses a shared mmap: give --keep a folder on scratch"
                    )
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
    _name_frames(folder, found)
    _share_jobs(found.processes)
    return found


class RunningLeg:
    """A leg on this node that is read piece by piece while it runs."""

    def __init__(self, number: int, path: Path) -> None:
        self._number, self._path = number, path
        self._marks: dict[str, Bookmark] = {}
        self._lasting = Journals()  # what a journal says only once, and later pieces need

    def next_piece(self) -> Journals:
        """Return what has been drawn or noted since the last call."""
        found, lasting = Journals({self._number: Leg(True)}), self._lasting
        for path in _files_of(self._path, found.problems):
            # One whose first bytes are still being written is left for the next time.
            with contextlib.suppress(UnreadableError, ValueError, FileNotFoundError):
                self._read(path, found)
        lasting.take_in(Journals(texts=found.texts, seeded=found.seeded, states=found.states))
        lasting.ranks = [r for r in lasting.ranks + found.ranks if r.process in found.processes]
        keys = {key for record in found.records() for key in (record.made, record.place)}
        sequences = {stretch.sequence for stretch in found.stretches}
        found.texts = {key: lasting.texts[key] for key in keys if key in lasting.texts}
        found.states = {key: lasting.states[key] for key in sequences if key in lasting.states}
        found.seeded, found.ranks = sequences & lasting.seeded, list(lasting.ranks)
        for process in found.processes:
            process.is_closed = True  # which keeps the judge from taking it for one that was killed
        _name_frames(self._path.parent, found)
        return found

    def _read(self, path: Path, into: Journals) -> None:
        if path.suffix == _NOTE:
            if path.name not in self._marks:
                self._marks[path.name] = Bookmark()
                into.notes.append(_read_note(path, self._number))
            return
        mark = self._marks.setdefault(path.name, Bookmark())
        if mark.process and not _is_alive(mark.process.id):
            read_on(path, self._number, self._marks.pop(path.name), into)
            path.unlink()
        else:
            read_on(path, self._number, mark, into)


def _is_alive(process: int) -> bool:
    with contextlib.suppress(ProcessLookupError):
        with contextlib.suppress(PermissionError):
            os.kill(process, 0)
        return True
    return False

"""A journal in format 3, which is little-endian. `src/native/audit/journal` writes it.

It begins with the 16 bytes `parstream audit` and a newline, the format (4), whether the process
ended normally and whether a fork of it failed to write (2 each), and the length in use (8). Each
record then begins with a CRC-32 of its unchanging bytes (4), its size and its kind (2 each):

1. The process: host, program, rank.
2. A text, such as a line of a program with its callers, under a 64-bit key.
3. One state of a sequence with its position, by which assigned states are found on it.
4. A stretch: a 64-bit hash of the sequence's first state, a position, and a count that grows with
   each call. It names its generator by a number; format 2 has flags for those of LAMMPS.
5. A noise as one thread reads it at one place. Format 1 has a range of steps and one of ids here,
   so it shows no repeats within a step, and uneven ranges that overlap are a question.
6. 16 values of its sample, each with its hash, step, ids and count of reads.
7. Where a generator was first and last saved, and the most draws between two saves.
8. How often the process has saved or loaded.
9. A stored state of another library's generator: its position in the sequence so far, and the name
   that a copy of it will give its own.
10. The launch that the process is part of.
11. From format 3 on: the words of a Mersenne Twister or an SFC64, with their position.
12. When a loaded state first drew, the counts of the stretches from seeds that had grown till then.
13. Whether compiled code may have drawn since the process last looked at its generators.
14. A fact for the record: a seed, the source of a stored state, the replica, or a kind of draw.
15. A number that the reader raises after each test of a suite.
16. Ids at equal distances, whose generators were made at one step. A process keeps 65,536 of these.
"""

import os
import stat
import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from mmap import mmap
from pathlib import Path
from typing import BinaryIO, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ... import _core
from ..._drawing.events import How
from .generators import BY_ATOM, GENERATORS, IN_LAMMPS, RANPARK, Generator
from .records import Fact, Flag, Journals, Process, Rank, Sample, Steps, Stretch, Topic, Words

__all__ = ["PIECE", "Bookmark", "UnreadableError", "open_plain", "read_journal", "read_on"]

_Data: TypeAlias = bytes | mmap
# The format, where the records end, and whether it is closed and has lost a fork.
_Header: TypeAlias = tuple[int, int, bool, bool]

_VALUE = np.dtype([(name, "<u8") for name in ("hash", "step", "first", "second", "visit", "tally")])
_UNIT, _PER_UNIT = np.uint64(_core.COUNT_UNIT), np.uint64(_core.PER_COUNT_UNIT)
_LARGEST_TALLY = 2**44


PIECE = 2**18  # bytes

_MAGIC, _VERSION = _core.JOURNAL_MAGIC, _core.JOURNAL_VERSION
_HEADER = struct.Struct("<16sIHHQ")
_HEAD = struct.Struct("<IHH")
_PROCESS = struct.Struct("<8xQiiii64s64s")
_LABEL = "<8xQ24sQIHHq"
_STATE = struct.Struct(_LABEL + "392s")
_STRETCH = struct.Struct(_LABEL + "QQQ")
_SAMPLE = struct.Struct("<8x5QII4Q5Q")
_SAVES = struct.Struct(_LABEL + "QQ")
_INTERVALS = struct.Struct("<8xQQ")
_LINK = struct.Struct("<8x4Q")
_LAUNCH = struct.Struct("<8x3Q")
_WORDS = struct.Struct("<8xQQII")
_UNLOOKED = struct.Struct("<8xQ")
_IDS = struct.Struct("<8x5QII5Q")
_FACT = struct.Struct("<8xQQq")
_PAIR = struct.Struct("<QQ")
_STEPS = struct.Struct("<8xQQQQIIQQQQ9Q")  # which format 1 has in place of a sample
_KEYED = 16  # the bytes of a head and a key, which a text and the values of a sample begin with
_VALUES_BYTES = _core.VALUES_PER_RECORD * _VALUE.itemsize
_PROCESS_KIND, _TEXT_KIND, _STATE_KIND, _STRETCH_KIND = _core.RECORD_KINDS[:4]
_SAMPLE_KIND, _VALUES_KIND, _SAVES_KIND, _INTERVALS_KIND = _core.RECORD_KINDS[4:8]
_LINK_KIND, _LAUNCH_KIND, _WORDS_KIND, _BEFORE_LOAD_KIND, _UNLOOKED_KIND = _core.RECORD_KINDS[8:13]
_FACT_KIND, _PERIOD_KIND, _IDS_KIND = _core.RECORD_KINDS[13:]
_LEAST_SIZES = {
    _TEXT_KIND: _KEYED,
    _WORDS_KIND: _WORDS.size + 32,
    _BEFORE_LOAD_KIND: _KEYED,
    _FACT_KIND: _FACT.size,
}
# By format: the size of each other kind of record, and how much of its end the CRC leaves out.
_COMMON_SIZES = {
    _PROCESS_KIND: (_PROCESS.size, 0),
    _STATE_KIND: (_STATE.size, 0),
    _STRETCH_KIND: (_STRETCH.size, 16),
}
_SIZES = {
    1: _COMMON_SIZES | {_SAMPLE_KIND: (_STEPS.size, 80)},
    2: _COMMON_SIZES
    | {
        _SAMPLE_KIND: (_SAMPLE.size, 40),
        _VALUES_KIND: (_KEYED + _VALUES_BYTES, _VALUES_BYTES),
        _SAVES_KIND: (_SAVES.size, 16),
        _INTERVALS_KIND: (_INTERVALS.size, 16),
        _LINK_KIND: (_LINK.size, 0),
        _LAUNCH_KIND: (_LAUNCH.size, 0),
    },
}
_SIZES[3] = _SIZES[2] | {
    _UNLOOKED_KIND: (_UNLOOKED.size, 8),
    _PERIOD_KIND: (_KEYED, 8),
    _IDS_KIND: (_IDS.size, 16),
}
_OLD_IN_LAMMPS, _OLD_RANPARK, _OLD_PARTITIONED, _OLD_BY_ATOM = 64, 128, 8192, 32768  # flags
_WORD = 2**64
_SPARE_BYTES = 2**23  # a file has fewer than these beyond the ones in use


class UnreadableError(Exception):
    """A journal cannot be trusted. The message completes a sentence about its file."""


@dataclass
class Bookmark:
    """How far a journal has been read."""

    at: int = _HEADER.size
    process: Process | None = None
    period_at: int = 0  # the offset of the word for that
    # The offset of each stretch, with the word that its count had.
    counts: dict[int, int] = field(default_factory=dict)


def _damaged(at: int) -> UnreadableError:
    return UnreadableError(f"is damaged at byte {at}: restore it, or drop its leg")


def _text(data: bytes) -> str:
    return os.fsdecode(data.rstrip(b"\0"))


def open_plain(path: Path) -> BinaryIO:
    """Open a file, but not a pipe or a device, which could block or never end."""
    if not stat.S_ISREG(os.stat(path).st_mode):
        raise UnreadableError("is not a regular file: move it out of the folder")
    return open(path, "rb")


def _header(data: bytes) -> _Header:
    if not data.startswith(_MAGIC):
        state = "is not a parstream journal" if data else "is empty"
        raise UnreadableError(f"{state}: move it out of the folder")
    if len(data) < _HEADER.size:
        raise _damaged(len(data))
    _, version, is_closed, has_lost_fork, used = _HEADER.unpack_from(data)
    if version > _VERSION:
        raise UnreadableError(f"has format {version}: judge it with a newer parstream")
    if version < 1 or used < _HEADER.size:
        raise _damaged(len(_MAGIC))
    if not {is_closed, has_lost_fork} <= {0, 1 if version == 1 else 0xFFFF}:
        raise _damaged(len(_MAGIC))
    return version, used, bool(is_closed), bool(has_lost_fork)


def _count(word: int, at: int) -> int:
    """Undo ps_count."""
    count = word * _core.PER_COUNT_UNIT % _WORD - 1
    if not 0 <= count < _core.LARGEST_COUNT:
        raise _damaged(at)
    return count


def _span(first: int, last: int, stride: int) -> range:
    return range(first, last + 1, stride or 1)


def _of_old_lammps(flags: int) -> tuple[Generator, int]:
    """In those releases a restart gave no new noise to partitions, or to LAMMPS's own RanPark."""
    generator = RANPARK if flags & _OLD_RANPARK else BY_ATOM if flags & _OLD_BY_ATOM else IN_LAMMPS
    stale = Flag.RESUMED if flags & (_OLD_RANPARK | _OLD_PARTITIONED) else 0
    return generator, flags & ~(stale | _OLD_IN_LAMMPS | _OLD_RANPARK)


def _add_stretch(
    data: _Data, at: int, process: Process, into: Journals, version: int, known: int = 0
) -> int:
    """Add its draws after the first `known`, and return the word of its count."""
    sequence, packed, made, instance, how, flags, offset, time, place, count = _STRETCH.unpack_from(
        data, at
    )
    number, how = divmod(how, 256)
    if how > How.ASSIGNED:
        raise _damaged(at)
    if not (generator := GENERATORS.get(number)):
        raise UnreadableError(
            f"has a generator that this release does not know, number {number}: judge it with a "
            "newer parstream"
        )
    if version < 3 and flags & _OLD_IN_LAMMPS:
        generator, flags = _of_old_lammps(flags)
        if version == 1:  # which knows only the rank in the launch
            instance = instance * _core.SLOTS + process.rank
    draws = _count(count, at)
    origin = int.from_bytes(packed, "little", signed=True)
    start = origin + offset
    label = process, made, place, how, flags, instance, time, generator
    if draws > known:
        into.stretches.append(Stretch(start + known, start + draws, sequence, origin, *label))
    return int(count)


def _add_fact(data: _Data, at: int, size: int, process: Process, into: Journals) -> None:
    topic, place, job = _FACT.unpack_from(data, at)
    if topic == Topic.REPLICA:
        process.replica = job
    elif topic in (Topic.WORDS, Topic.PLAIN):
        into.uses.add(topic)
    else:
        process.jobs |= {job} - {-1}
        into.facts.append(Fact(process, topic, place, _text(data[at + _FACT.size : at + size])))


def _add_state(data: _Data, at: int, into: Journals) -> None:
    sequence, origin, _, _, _, flags, offset, state = _STATE.unpack_from(data, at)
    into.states[sequence] = int.from_bytes(origin, "little", signed=True) + offset, state
    if flags & Flag.FROM_SEED:
        into.seeded.add(sequence)


def _add_steps(data: _Data, at: int, process: Process, into: Journals) -> None:
    noise, layout, made, draws, use, flags, thread, number, time, place, *words, total = (
        _STEPS.unpack_from(data, at)
    )
    steps, ids, is_exact = _span(*words[:3]), _span(*words[3:6]), bool(words[6])
    # A process may be killed between two of these words, or be changing them now.
    if sum(words) % _WORD != total:
        if process.is_closed:
            raise _damaged(at)
        ids, is_exact = range(_WORD), False
    if not (steps and ids):
        raise _damaged(at)
    label = noise, layout, draws, thread, (use, number), process, made, place, flags, time
    into.steps.append(Steps(steps, ids, is_exact, *label, words[7]))


def _add_ids(data: _Data, at: int, process: Process, into: Journals) -> None:
    noise, layout, made, place, draws, _, flags, step, first, time, *rest = _IDS.unpack_from(
        data, at
    )
    stride, count = (_count(word, at) for word in rest)
    if not (stride and count):
        raise _damaged(at)
    ids = range(first, first + stride * (count - 1) + 1, stride)
    label = noise, layout, draws, 0, (0, 0), process, made, place, flags, time
    into.steps.append(Steps(range(step, step + 1), ids, True, *label, count))


def _add_saves(data: _Data, at: int, process: Process, into: Journals) -> None:
    sequence, packed, _, _, _, _, offset, last, longest = _SAVES.unpack_from(data, at)
    origin = int.from_bytes(packed, "little", signed=True)
    first = origin + offset
    into.saves[process, sequence, origin] = first, first + _count(last, at), _count(longest, at)


def _decoded(data: bytes) -> tuple[NDArray[np.void], list[int]]:
    """Return the values with plain tallies, and the indices of any that are damaged."""
    values = np.frombuffer(data, _VALUE).copy()
    check, is_used = np.zeros(len(values), np.uint64), values["tally"] != 0
    for name in ("hash", "step", "first", "second", "visit"):
        check = (check ^ check >> np.uint64(29) ^ values[name]) * _UNIT
    values["tally"] = (values["tally"] - check) * _PER_UNIT
    is_sound = (values["tally"] >= 2) & (values["tally"] < _LARGEST_TALLY)
    return values[is_used & is_sound], np.flatnonzero(is_used & ~is_sound).tolist()


def _best_of(values: NDArray[np.void]) -> NDArray[np.void]:
    """Return the values by their hashes. Of one that is kept twice, take what proves more."""
    values = values[np.lexsort((~values["tally"], ~values["tally"] & np.uint64(1), values["hash"]))]
    best: NDArray[np.void] = values[np.unique(values["hash"], return_index=True)[1]]
    return best


def _add_sample(
    path: Path, data: _Data, places: list[int], process: Process, into: Journals
) -> None:
    """`places` are the offsets of its record, and then of the records of its values."""
    at, *rest = places
    *label, thread, _, time, first_step, reads, interval, visit, before, longest = (
        _SAMPLE.unpack_from(data, at)
    )
    reads, interval, visit, before, longest = (
        _count(n, at) for n in (reads, interval, visit, before, longest)
    )
    values, damaged = _decoded(
        b"".join(data[k + _KEYED : k + _KEYED + _VALUES_BYTES] for k in rest)
    )
    for record, index in (divmod(k, _core.VALUES_PER_RECORD) for k in damaged):
        start = rest[record] + _KEYED + index * _VALUE.itemsize
        with open_plain(path) as file:  # unless a running process was just replacing it
            if data[start : start + _VALUE.itemsize] == os.pread(
                file.fileno(), _VALUE.itemsize, start
            ):
                raise _damaged(start)
    numbers = (*label, thread, time, first_step, interval, visit, reads - before, longest)
    into.samples.append(Sample(*numbers, process, _best_of(values)))  # type: ignore[call-arg, arg-type]


def _kind_and_size(
    data: _Data, at: int, sizes: dict[int, tuple[int, int]]
) -> tuple[int, int] | None:
    """Return the kind and the size of the record at an offset, if a whole one is there."""
    if at + _HEAD.size > len(data):
        return None
    crc, size, kind = _HEAD.unpack_from(data, at)
    expected, changing = sizes.get(kind, (max(size, _LEAST_SIZES.get(kind, 2**16)), 0))
    is_whole = size == expected and at + size <= len(data)
    is_sound = is_whole and crc == zlib.crc32(data[at + 4 : at + size - changing])
    return (kind, size) if is_sound else None


def _key(data: _Data, at: int) -> int:
    return int.from_bytes(data[at + _HEAD.size : at + _KEYED], "little")


def _read_records(
    path: Path, data: _Data, header: _Header, leg: int, mark: Bookmark, into: Journals
) -> Iterator[None]:
    version, used, is_closed, _ = header
    at, process, pause, sizes = mark.at, mark.process, PIECE, _SIZES[version]
    samples: dict[int, list[int]] = {}
    while head := _kind_and_size(data, at, sizes):
        kind, size = head
        if at >= used and not _kind_and_size(data, at + size, sizes):
            break  # it is still being added
        if kind == _PROCESS_KIND:
            name, number, is_fork, rank, ranks, *words = _PROCESS.unpack_from(data, at)
            host, program = map(_text, words)
            process = Process(leg, name, number, host, program, rank, ranks, is_fork, is_closed)
            into.processes.append(process)
        elif process is None:
            raise _damaged(at)
        elif kind == _STRETCH_KIND:
            mark.counts[at] = _add_stretch(data, at, process, into, version)
        elif kind == _STATE_KIND:
            _add_state(data, at, into)
        elif kind == _TEXT_KIND:
            into.texts[_key(data, at)] = _text(data[at + _KEYED : at + size])
        elif version == 1:
            _add_steps(data, at, process, into)
        elif kind == _SAMPLE_KIND:
            samples[_SAMPLE.unpack_from(data, at)[8]] = [at]
        elif kind == _VALUES_KIND:
            samples.get(_key(data, at), []).append(at)
        elif kind == _SAVES_KIND:
            _add_saves(data, at, process, into)
        elif kind == _LINK_KIND:
            into.links.append(_LINK.unpack_from(data, at))
        elif kind == _LAUNCH_KIND:
            into.ranks.append(Rank(process, *_LAUNCH.unpack_from(data, at)))
        elif kind == _WORDS_KIND:
            state = data[at + _WORDS.size : at + size]
            into.words.append(Words._make((*_WORDS.unpack_from(data, at), state)))
        elif kind == _BEFORE_LOAD_KIND:
            for time, count in _PAIR.iter_unpack(data[at + _KEYED : at + size]):
                into.before_loads[process, time] = _key(data, at), _count(count, at)
        elif kind == _FACT_KIND:
            _add_fact(data, at, size, process, into)
        elif kind == _IDS_KIND:
            _add_ids(data, at, process, into)
        elif kind == _PERIOD_KIND:
            mark.period_at = at + _HEAD.size
        elif kind == _UNLOOKED_KIND:
            process.is_unlooked = bool(_count(_UNLOOKED.unpack_from(data, at)[0], at))
        else:
            interval, has_loaded = (_count(word, at) for word in _INTERVALS.unpack_from(data, at))
            process.interval, process.has_loaded = interval, bool(has_loaded)
        at += size
        if at >= pause:
            pause += PIECE
            yield
    for places in samples.values() if process else ():
        assert process is not None
        _add_sample(path, data, places, process, into)
    mark.at, mark.process = at, process


def read_journal(path: Path, leg: int, into: Journals) -> Iterator[None]:
    """Add a file's records up to any damage, yielding after each `PIECE`."""
    with open_plain(path) as file:
        header = _, used, is_closed, has_lost_fork = _header(file.read(_HEADER.size))
        file.seek(0)
        data = file.read(min(used + _SPARE_BYTES, os.fstat(file.fileno()).st_size))
    yield from _read_records(path, data, header, leg, mark := Bookmark(), into)
    if mark.at < used or (is_closed and data.count(0, used) < len(data) - used):
        raise _damaged(mark.at)
    if has_lost_fork:
        raise UnreadableError(
            "is that of a process whose fork could not write its own, and said why on standard "
            "error: give --keep a folder that every user of the program may write to"
        )
    yield


def read_on(path: Path, leg: int, mark: Bookmark, into: Journals) -> None:
    """Add what a running process has drawn since a bookmark, and begin its next period."""
    with open(path, "r+b") as file, mmap(file.fileno(), 0) as data:
        header = _header(data[: _HEADER.size])
        if mark.process:
            into.processes.append(mark.process)
            offsets = np.fromiter(mark.counts, np.int64, len(mark.counts))
            now = np.frombuffer(data, "<u8")[(offsets + _STRETCH.size) // 8 - 1]
            for at in offsets[now != np.fromiter(mark.counts.values(), np.uint64)].tolist():
                known = _count(mark.counts[at], at)
                mark.counts[at] = _add_stretch(data, at, mark.process, into, _VERSION, known)
        for _ in _read_records(path, data, header, leg, mark, into):
            pass
        if at := mark.period_at:
            data[at : at + 8] = (int.from_bytes(data[at : at + 8], "little") + 1).to_bytes(
                8, "little"
            )

"""The format of a journal, which src/journal writes. docs/formats.md describes it."""

import os
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path

from ... import _core
from ..._drawing.events import How
from .flags import Flag
from .records import Journals, Process, Steps, Stretch

__all__ = ["PIECE", "UnreadableError", "read_journal"]

PIECE = 2**18  # bytes

_MAGIC, _VERSION = _core.JOURNAL_MAGIC, _core.JOURNAL_VERSION
_HEADER = struct.Struct("<16sIIQ")
_HEAD = struct.Struct("<IHH")
_PROCESS = struct.Struct("<8xQiiii64s64s")
_LABEL = "<8xQ24sQIHHq"
_STATE = struct.Struct(_LABEL + "392s")
_STRETCH = struct.Struct(_LABEL + "QQQ")
_STEPS = struct.Struct("<8xQQQQIIQQQQ9Q")
_PROCESS_KIND, _TEXT_KIND, _STATE_KIND, _STRETCH_KIND, _STEPS_KIND = _core.RECORD_KINDS
# The size of each kind of record but a text, and how many bytes at its end the CRC leaves out.
_SIZES = {
    _PROCESS_KIND: (_PROCESS.size, 0),
    _STATE_KIND: (_STATE.size, 0),
    _STRETCH_KIND: (_STRETCH.size, 16),
    _STEPS_KIND: (_STEPS.size, 80),
}
_WORD = 2**64
_PER_COUNT_UNIT = pow(_core.COUNT_UNIT, -1, _WORD)
_MOST_DRAWS = 2**56  # in one stretch, which would take months


class UnreadableError(Exception):
    """A journal cannot be trusted. The message completes a sentence about its file."""


def _damaged(at: int) -> UnreadableError:
    return UnreadableError(f"is damaged at byte {at}: restore it, or remove its leg")


def _text(data: bytes) -> str:
    return os.fsdecode(data.rstrip(b"\0"))


def _used(data: bytes) -> tuple[int, bool]:
    """Check the header. Return where the records end, and whether the process ended normally."""
    if not data.startswith(_MAGIC):
        state = "is not a parstream journal" if data else "is empty"
        raise UnreadableError(f"{state}: move it out of the folder")
    if len(data) < _HEADER.size:
        raise _damaged(len(data))
    _, version, is_closed, used = _HEADER.unpack_from(data)
    if version > _VERSION:
        raise UnreadableError(f"has format {version}: judge it with a newer parstream")
    if version < 1 or is_closed > 1 or used < _HEADER.size:
        raise _damaged(len(_MAGIC))
    return used, bool(is_closed)


def _span(first: int, last: int, stride: int) -> range:
    return range(first, last + 1, stride or 1)


def _add_stretch(data: bytes, at: int, process: Process, into: Journals) -> None:
    sequence, packed, made, instance, how, flags, offset, time, place, count = _STRETCH.unpack_from(
        data, at
    )
    draws = count * _PER_COUNT_UNIT % _WORD - 1
    if not (0 <= draws < _MOST_DRAWS and how <= How.ASSIGNED):
        raise _damaged(at)
    origin = int.from_bytes(packed, "little", signed=True)
    start = origin + offset
    if draws:
        into.stretches.append(
            Stretch(
                start,
                start + draws,
                sequence,
                origin,
                process,
                made,
                place,
                how,
                flags,
                instance,
                time,
            )
        )


def _add_state(data: bytes, at: int, into: Journals) -> None:
    sequence, origin, _, _, _, flags, offset, state = _STATE.unpack_from(data, at)
    into.states[sequence] = int.from_bytes(origin, "little", signed=True) + offset, state
    if flags & Flag.FROM_SEED:
        into.seeded.add(sequence)


def _add_steps(data: bytes, at: int, process: Process, into: Journals) -> None:
    noise, layout, made, draws, use, flags, thread, number, time, place, *words, total = (
        _STEPS.unpack_from(data, at)
    )
    steps, ids, is_exact = _span(*words[:3]), _span(*words[3:6]), bool(words[6])
    # A process may be killed between two of these words, or be changing them now.
    if not (steps and ids) or (process.is_closed and sum(words) % _WORD != total):
        raise _damaged(at)
    visit = use, number
    into.steps.append(
        Steps(
            steps,
            ids,
            is_exact,
            noise,
            layout,
            draws,
            thread,
            visit,
            process,
            made,
            place,
            flags,
            time,
            words[7],
        )
    )


def _kind_and_size(data: bytes, at: int) -> tuple[int, int] | None:
    """Return the kind and the size of the record at an offset, if a whole one is there."""
    if at + _HEAD.size > len(data):
        return None
    crc, size, kind = _HEAD.unpack_from(data, at)
    expected, changing = _SIZES.get(kind, (max(size, 16) if kind == _TEXT_KIND else -1, 0))
    is_whole = size == expected and at + size <= len(data)
    is_sound = is_whole and crc == zlib.crc32(data[at + 4 : at + size - changing])
    return (kind, size) if is_sound else None


def read_journal(path: Path, leg: int, into: Journals) -> Iterator[None]:
    """Add a file's records up to any damage, yielding after each `PIECE`."""
    data = path.read_bytes()
    used, is_closed = _used(data)
    at, process, pause = _HEADER.size, None, PIECE
    while head := _kind_and_size(data, at):
        kind, size = head
        if at >= used and not _kind_and_size(data, at + size):
            break  # it is still being added
        if kind == _PROCESS_KIND:
            name, number, is_fork, rank, ranks, *words = _PROCESS.unpack_from(data, at)
            host, program = map(_text, words)
            process = Process(leg, name, number, host, program, rank, ranks, is_fork, is_closed)
            into.processes.append(process)
        elif process is None:
            raise _damaged(at)
        elif kind == _STRETCH_KIND:
            _add_stretch(data, at, process, into)
        elif kind == _STATE_KIND:
            _add_state(data, at, into)
        elif kind == _STEPS_KIND:
            _add_steps(data, at, process, into)
        else:
            key = int.from_bytes(data[at + 8 : at + 16], "little")
            into.texts[key] = _text(data[at + 16 : at + size])
        at += size
        if at >= pause:
            pause += PIECE
            yield
    if at < used or (is_closed and data.count(0, used) < len(data) - used):
        raise _damaged(at)
    yield

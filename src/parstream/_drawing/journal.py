"""What the journal of an audit is told about a generator: its sequence, and the program's lines."""

import os
import sys
import sysconfig
from enum import IntEnum
from functools import cache
from types import FrameType
from typing import NamedTuple

from .. import _core
from .._math.layout import SHARED_SLOT, Place, slot_name
from .._ranks.neighbours import is_importing_main, is_worker

__all__ = ["Flag", "How", "Origin", "current_line", "label_of", "origin_now", "text_key"]


class How(IntEnum):
    """How a generator came to the first draw of a stretch, as in kernel/journal/file.h."""

    SEEDED, DERIVED, RESTORED, UNPICKLED, COPIED, INHERITED, MOVED, ASSIGNED = _core.HOWS


class Flag:
    """The flags of that header. They are plain ints, since a verdict tests millions."""

    FROM_SEED, SHARED, ALIKE, ALLOWED, COPY, IN_WORKER, IN_LAMMPS, RANPARK, TWIN, NAMED = (
        _core.FLAGS
    )


# By the outermost of our functions, which is the one that the program called.
_CALLS = {
    name: how
    for how, names in {
        How.DERIVED: "spawn split threads",
        How.RESTORED: "load from_json",
        How.UNPICKLED: "_restore",
        How.COPIED: "__copy__ __deepcopy__",
        How.MOVED: "advance apply jumped random_raw skip",
        How.ASSIGNED: "set_state setstate state",
    }.items()
    for name in names.split()
}
_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep


class Origin(NamedTuple):
    """The call that made a generator, or last moved it."""

    line: int  # the key of a text
    how: How
    flags: int


@cache
def text_key(text: str) -> int:
    """Put a text in the journal, and return its key."""
    return _core.journal_text(os.fsencode(text))


@cache
def _is_library(file: str) -> bool:
    parts = file.split(os.sep)
    is_installed = "site-packages" in parts or "dist-packages" in parts
    return is_installed or file.startswith((_PACKAGE, sysconfig.get_path("stdlib"), "<frozen "))


def _caller() -> tuple[str, int]:
    """Return the function of ours that was called, and the nearest line of the program itself."""
    frame: FrameType | None = sys._getframe()  # noqa: SLF001
    called = ""
    while frame and frame.f_code.co_filename.startswith(_PACKAGE):
        called, frame = frame.f_code.co_name, frame.f_back
    nearest = frame
    while frame and _is_library(frame.f_code.co_filename):
        frame = frame.f_back
    frame = frame or nearest
    return called, text_key(f"{frame.f_code.co_filename}:{frame.f_lineno}") if frame else 0


def current_line() -> int:
    """Return the key of the program's line that is running."""
    return _caller()[1]


def origin_now(flags: int | None = None) -> Origin:
    """Return the origin of a generator that is being made, or of one with `flags` that is moved."""
    called, line = _caller()
    how = _CALLS.get(called, How.SEEDED)
    if flags is None:
        flags = Flag.FROM_SEED * (how == How.SEEDED)
    if how == How.ASSIGNED:
        flags &= ~Flag.FROM_SEED
    if how == How.UNPICKLED:
        flags |= Flag.COPY
    if is_worker() or is_importing_main():
        flags |= Flag.IN_WORKER
    return Origin(line, how, flags)


def label_of(place: Place, origin: Origin) -> tuple[int, int, Origin]:
    """Return the sequence that a place lies on, where its position 0 is there, and its origin."""
    state, position, block, _ = place
    flags = origin.flags
    if block and slot_name(SHARED_SLOT) in block.label:
        flags |= Flag.SHARED
    if block and place.is_verified():
        first, start, flags = block.root, block.start, flags | Flag.FROM_SEED
    else:
        first, start, flags = state.after(-position), 0, flags & ~(Flag.FROM_SEED if block else 0)
    return _core.sequence_of(*first), start, origin._replace(flags=flags)

"""Tables and progress, written once however many ranks run the command."""

import io
import os
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from typing import TypeVar

from .._ranks.launchers import LAUNCHERS

__all__ = ["buffer_output", "drop_output", "is_speaker", "table", "with_progress"]

_T = TypeVar("_T")
_FIRST_ROWS, _LAST_ROWS = 12, 4
_QUIET_SECONDS, _BAR = 0.5, 30


def is_speaker() -> bool:
    """Tell whether this process is the one that prints, without starting MPI to find out."""
    for launcher in LAUNCHERS:
        if launcher.connection and launcher.rank in os.environ:  # a farm's tasks all print
            return os.environ[launcher.rank] == "0"
    return True


def buffer_output() -> None:
    """Write by lines even under PYTHONUNBUFFERED, with which Python may drop output.

    A write into a full pipe returns early if the process is suspended, and only a buffered
    stream goes on with the rest.
    """
    for name in "stdout", "stderr":
        old = getattr(sys, name)
        if isinstance(getattr(old, "buffer", None), io.FileIO):
            new = open(old.fileno(), "w", 1, old.encoding, old.errors, closefd=False)  # noqa: SIM115
            setattr(sys, name, new)


def drop_output() -> None:
    """Let go of a closed pipe, which Python would otherwise try to flush on the way out."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    """Return right-aligned columns, without the middle rows if there are many."""
    hidden = len(rows) - _FIRST_ROWS - _LAST_ROWS
    shown = [*rows[:_FIRST_ROWS], *rows[-_LAST_ROWS:]] if hidden > 1 else rows
    cells = [[str(cell) for cell in row] for row in [header, *shown]]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    lines = ["  ".join(map(str.rjust, row, widths)) for row in cells]
    if hidden > 1:
        lines.insert(1 + _FIRST_ROWS, f"... {hidden} more rows (--json lists all)")
    return "\n".join(lines)


def with_progress(items: Iterable[_T], total: int, label: str) -> Iterator[_T]:
    """Yield the items, and on a terminal show how far slow work has got."""
    if not sys.stderr.isatty():
        yield from items
        return
    due, line = time.monotonic() + _QUIET_SECONDS, ""
    try:
        for done, item in enumerate(items):
            if time.monotonic() >= due:
                due, bar = time.monotonic() + 0.2, "#" * (_BAR * done // total)
                line = f"{label}: {100 * done // total}% [{bar:{_BAR}}]"
                print("\r" + line, end="", file=sys.stderr, flush=True)
            yield item
    finally:
        if line:
            print("\r" + " " * len(line) + "\r", end="", file=sys.stderr, flush=True)

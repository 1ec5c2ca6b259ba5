"""Putting the running place of a Python program into words, for its journal."""

import os
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from types import FrameType

__all__ = ["hidden", "is_installed", "is_named", "lines_in", "running_frames", "running_place"]

_HOME = os.path.dirname(os.path.dirname(__file__))
# How the files begin that no place shows.
hidden = [os.path.join(_HOME, name, "") for name in ("parstream", "_parstream_start")]
_PYTHONS = os.path.dirname(os.__file__) + os.sep, "<frozen "
_MOST_FRAMES = 100  # no more than parstream/_core/journal.pxi tells apart
_MOST_INSIDE, _MOST_CALLERS = 6, 24
_BETWEEN_LINES, _BEFORE_INSIDE = "\x1f", "\x1e"
_ESCAPES = {ord(c): ascii(c)[1:-1] for c in (_BETWEEN_LINES, _BEFORE_INSIDE, "\0")}


def is_installed(file: str) -> bool:
    """Tell whether a file belongs to a library."""
    return "/site-packages/" in file or "/dist-packages/" in file


def _is_pythons(file: str) -> bool:
    return file.startswith(_PYTHONS) and not is_installed(file)


def _cell(file: str) -> str | None:
    """Return a name such as In[3], if this is the made-up file of a cell of IPython or Jupyter."""
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    named = getattr(getattr(shell, "compile", None), "format_code_name", lambda _: None)(file)
    return str(named[1]) if named else None


def _file(frame: "FrameType") -> str:
    """cloudpickle, which joblib and Dask use, leaves out the file of a function's code."""
    file = frame.f_code.co_filename
    return str(frame.f_globals.get("__file__") or file) if file == "<dynamic-code>" else file


def _line(frame: "FrameType") -> str:
    file = _file(frame)
    return f"{_cell(file) or file}:{frame.f_lineno}".translate(_ESCAPES)


def running_frames() -> "list[FrameType]":
    """Return the frames that led to the caller, nearest first."""
    frames: list[FrameType] = []
    frame = sys._getframe(1).f_back  # noqa: SLF001
    while frame and len(frames) < _MOST_FRAMES:
        frames.append(frame)
        frame = frame.f_back
    return frames


def running_place() -> str:
    """Return the nearest line of the program itself, or else of a library, with those around it.

    Its callers follow, and then the lines of libraries that it led to; inner ones first.
    """
    frames = [
        frame for frame in running_frames() if not frame.f_code.co_filename.startswith((*hidden,))
    ]
    frames = [frame for frame in frames if not _is_pythons(frame.f_code.co_filename)] or frames[:1]
    own = [frame for frame in frames if not is_installed(_file(frame))] or frames
    if not own:
        return ""
    outside = list(dict.fromkeys(map(_line, own)))[: 1 + _MOST_CALLERS]
    inside = list(dict.fromkeys(map(_line, frames[: frames.index(own[0])])))[:_MOST_INSIDE]
    return (
        _BETWEEN_LINES.join(outside) + _BEFORE_INSIDE * bool(inside) + _BETWEEN_LINES.join(inside)
    )


def lines_in(place: str) -> tuple[list[str], list[str]]:
    """Take that text apart, into the line with its callers, and the lines of libraries."""
    outside, _, inside = (part.split(_BETWEEN_LINES) for part in place.partition(_BEFORE_INSIDE))
    return list(filter(None, outside)), list(filter(None, inside))


def is_named(line: str, name: str) -> bool:
    """Tell whether a line has a name as whole words, so that md.py:1 is not in md.py:12."""
    words = f" {line} ".translate(str.maketrans("(),", "   "))
    return any(before + name + after in words for before in " /" for after in " :")

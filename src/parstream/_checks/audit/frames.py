"""Putting the running place of a Python program into words, for its journal."""

import os
import sys
import sysconfig
from collections.abc import Iterator
from functools import cache
from itertools import islice
from types import FrameType

from ... import _core
from .places import Place, printable

__all__ = ["running_place"]

_PACKAGE = os.path.dirname(os.path.dirname(_core.__file__)) + os.sep
_MOST_INSIDE, _MOST_CALLERS = 6, 24


def _is_installed(file: str) -> bool:
    return not {"site-packages", "dist-packages"}.isdisjoint(file.split(os.sep))


@cache
def _is_pythons(file: str) -> bool:
    return file.startswith((sysconfig.get_path("stdlib"), "<frozen ")) and not _is_installed(file)


def _cell(file: str) -> str | None:
    """Return a name such as In[3], if this is the made-up file of a cell of IPython or Jupyter."""
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    named = getattr(getattr(shell, "compile", None), "format_code_name", lambda _: None)(file)
    return str(named[1]) if named else None


def _frames() -> Iterator[FrameType]:
    frame: FrameType | None = sys._getframe()  # noqa: SLF001
    while frame:
        yield frame
        frame = frame.f_back


def _line(frame: FrameType) -> str:
    file = frame.f_code.co_filename
    return printable(f"{_cell(file) or file}:{frame.f_lineno}")


def running_place() -> Place:
    """Return the nearest line of the program itself, or else of a library, with those around it."""
    # No more than `_core/places.pxi` tells apart.
    frames = list(islice(_frames(), _core.MOST_FRAMES))
    frames = [frame for frame in frames if not frame.f_code.co_filename.startswith(_PACKAGE)]
    frames = [frame for frame in frames if not _is_pythons(frame.f_code.co_filename)] or frames[:1]
    own = [frame for frame in frames if not _is_installed(frame.f_code.co_filename)] or frames
    if not own:
        return Place("")
    line, *callers = dict.fromkeys(map(_line, own))
    inside = dict.fromkeys(map(_line, frames[: frames.index(own[0])]))
    return Place(line, tuple(callers[:_MOST_CALLERS]), tuple(inside)[:_MOST_INSIDE])

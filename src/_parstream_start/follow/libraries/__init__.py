"""One module for each library whose generators are followed, one for all others, and their list."""

import os
import sys

from ... import imports
from .. import looks, native, notes
from ..places import find_place
from . import numba, numpy, stdlib, torch, unfollowed, users

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

__all__ = ["allow", "start"]

_MODULES: "dict[str, tuple[str, Callable[[Any], None]]]" = {
    "numpy.random": ("NumPy", numpy.follow),
    "_random": ("random", stdlib.follow),
    "numba._helperlib": ("Numba", numba.follow_helpers),
    "numba._dispatcher": ("Numba", numba.follow_calls),
    "torch": ("PyTorch", torch.follow),
    **unfollowed.MODULES,
    **users.MODULES,
}


def _follow(module: "Any") -> None:
    name, follow = _MODULES[module.__spec__.name]
    try:
        follow(module)
    except Exception:
        notes.leave("version", name)


def _finish() -> None:
    looks.finish()
    for module in _MODULES.keys() & imports.missed():
        notes.leave("version", _MODULES[module][0])


def _at_exit() -> None:
    _finish()
    native.sign_in()  # so that a rank which draws nothing has a journal too


def allow(generator: "Any") -> None:
    """Let a bit generator of NumPy, a generator of another library, or the module numba repeat."""
    if generator is sys.modules.get("numba"):
        native.numba_allow()
    elif tracker := native.tracker_of(generator):
        tracker.tell(native.POLL)
        tracker.allow()


def start(is_audited: bool) -> None:
    """Begin to follow."""
    native.start(find_place, _finish, is_audited)
    has_atexit = "atexit" in sys.modules
    __import__("atexit").register(_at_exit)
    if not has_atexit:
        del sys.modules["atexit"]
    if is_audited:
        for function in os._exit, os.execv, os.execve:
            native.wrap(function, native.EXITS)
        looks.start()
    for name in _MODULES:
        imports.after_import(name, _follow)

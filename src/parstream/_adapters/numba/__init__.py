"""Our generators inside ``numba.njit``. Nothing here runs unless the program has imported Numba."""

import contextlib
import importlib

from ... import _core
from ..._stream import with_numba

__all__ = ["register"]


def register() -> None:
    """Teach Numba our types. Numba calls this through an entry point, before it first compiles."""
    # These modules build on Numba's internals. If those have changed, a Stream stays the Generator
    # that it is, with the same numbers.
    for module in ("methods", "noise", "particles", "tuples"):
        with contextlib.suppress(ImportError, AttributeError, KeyError, TypeError):
            for name, address in _core.NUMBA_SYMBOLS.items():
                importlib.import_module("llvmlite.binding").add_symbol(name, address)
            importlib.import_module(f"{__name__}.{module}")


# A typed list or the members of a jitclass get their types before anything is compiled.
with_numba.append(register)

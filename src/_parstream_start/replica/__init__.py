"""Making an unchanged program one replica of many, under ``parstream run``.

Each library seeds its generator as it always does. The state that this gives is then the seed of
the replica's own state. `rule` and `draws` have what is common to all libraries, and each has a
module that finds its seeds, its stored states and its draws.
"""

import os
import sys

from .. import follow, imports, setting

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

__all__ = ["is_on", "start"]

is_on = False
# The module of ours for each one of a library, and the library's name.
_MODULES = {
    "numpy.random": ("numpy", "NumPy"),
    "random": ("stdlib", "random"),
    "numba._helperlib": ("numba", "Numba"),
    "torch": ("torch", "PyTorch"),
    "jax": ("jax", "JAX"),
    "openmm": ("openmm", "OpenMM"),
}


def _reach(module: "Any") -> None:
    from . import stops

    ours, name = _MODULES[module.__spec__.name]
    try:
        __import__(ours, globals(), level=1).reach(module)
    except Exception as error:
        stops.refuse_version(name, error)


def _start() -> None:
    from ..follow import native, notes, places
    from . import declarations, draws, log, stops

    log.start(*native.start_replica(draws.before_draw, draws.after_compiled_call))
    declarations.read(setting("PARSTREAM_RUN"))
    if declarations.has_lines:
        native.find_each_place()
    places.readers_of_declarations.append(declarations.bits_at)
    notes.listeners.append(stops.note_unreached)
    imports.after_import("openmm", _reach)  # first, since `follow` takes its own wrappers off again
    follow.start(for_replica=True)
    for name in _MODULES.keys() - {"openmm"}:
        imports.after_import(name, _reach)


def start() -> None:
    """Reach each library from its import on. A Python in which that fails must not run."""
    global is_on
    if is_on:
        return
    is_on = True
    try:
        _start()
    except Exception as error:
        message = f"parstream: error: parstream run cannot enter {sys.executable}: {error}\n"
        os.write(2, os.fsencode(message))
        os._exit(2)

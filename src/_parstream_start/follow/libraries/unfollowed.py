"""Libraries whose generators we cannot follow, and how we learn that they are in use."""

import os
import sys

from .. import notes

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

__all__ = ["MODULES"]


def _note_calls(owner: "Any", method: str, why: str, name: str) -> None:
    """Wrap a method until its first call."""
    plain, stored = getattr(owner, method), vars(owner).get(method)

    def noting(*args: "Any", **keywords: "Any") -> "Any":
        notes.leave(why, name)
        setattr(owner, method, stored or plain)
        return plain(*args, **keywords)

    wrapper = __import__("functools").update_wrapper(noting, plain)
    setattr(owner, method, staticmethod(wrapper) if isinstance(stored, staticmethod) else wrapper)


def _jax(_: "Any") -> None:
    """Every draw from a key goes through one primitive."""
    inner = sys.modules.get("jax._src.random.prng") or sys.modules["jax._src.prng"]
    _note_calls(inner.random_bits_p, "bind", "library", "JAX")


def _openmm(openmm: "Any") -> None:
    _note_calls(openmm.Context, "setVelocitiesToTemperature", "library", "OpenMM")
    for cls in list(vars(openmm).values()):
        if isinstance(cls, type) and hasattr(cls, "setRandomNumberSeed"):
            _note_calls(cls, "__init__", "library", "OpenMM")
    # One that is read from a file is not initialized by Python.
    _note_calls(openmm.XmlSerializer, "deserialize", "library", "OpenMM")


def _lammps(lammps: "Any") -> None:
    if "libparstream_lammps" not in os.environ.get("LD_PRELOAD", ""):
        _note_calls(lammps.lammps, "__init__", "lammps", "LAMMPS")


def _on_import(name: str) -> "tuple[str, Callable[[Any], None]]":
    return name, lambda _: notes.leave("library", name)


MODULES = {
    "jax": ("JAX", _jax),
    "openmm": ("OpenMM", _openmm),
    "lammps.core": ("LAMMPS", _lammps),
    "cupy": _on_import("CuPy"),
    "tensorflow": _on_import("TensorFlow"),
    "numba.cuda.random": _on_import("numba.cuda.random"),
    "mkl_random": _on_import("mkl_random"),
    "hoomd": _on_import("HOOMD-blue"),
    "espressomd": _on_import("ESPResSo"),
}

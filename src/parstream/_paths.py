"""Where the C library, its headers and the audit's start are installed."""

from pathlib import Path

__all__ = ["INCLUDE", "LIB", "PRELOAD", "START", "get_include"]

INCLUDE = Path(__file__).absolute().with_name("include")
LIB = INCLUDE.with_name("lib")
PRELOAD = LIB / "libparstream_lammps.so"  # built only for 64-bit Linux
START = INCLUDE.parents[1] / "_parstream_start" / "site"  # for PYTHONPATH under an audit


def get_include() -> str:
    """Return the folder of ``parstream.h``, the other headers and the Fortran modules.

    ``parstream config --cflags --libs`` prints all that a compiler needs.
    """
    return str(INCLUDE)

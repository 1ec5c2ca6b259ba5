"""Where the C library, its headers and the audit's start are installed."""

import os
from pathlib import Path

__all__ = ["INCLUDE", "LIB", "PRELOAD", "START", "entering", "get_include"]

INCLUDE = Path(__file__).absolute().with_name("include")
LIB = INCLUDE.with_name("lib")
PRELOAD = LIB / "libparstream_lammps.so"  # built only for 64-bit Linux
START = INCLUDE.parents[1] / "_parstream_start" / "site"


def entering(name: str, value: str) -> dict[str, str]:
    """Return the variables that bring a setting to `_parstream_start`, in each Python below."""
    rest = [each for each in os.getenv("PYTHONPATH", "").split(os.pathsep) if each != str(START)]
    path = os.pathsep.join([str(START), *(rest if rest != [""] else [])])
    return {prefix + name: value for prefix in ("", "OMPI_", "SLURM_")} | {"PYTHONPATH": path}


def get_include() -> str:
    """Return the folder of ``parstream.h``, the other headers and the Fortran modules.

    ``parstream config --cflags --libs`` prints all that a compiler needs.
    """
    return str(INCLUDE)

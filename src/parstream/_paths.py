"""Where the C library, its headers and the audit's start are installed."""

import os
from pathlib import Path

__all__ = ["HOOKS", "INCLUDE", "LIB", "PRELOAD", "START", "entering", "get_include", "preloading"]

INCLUDE = Path(__file__).absolute().with_name("include")
LIB = INCLUDE.with_name("lib")
PRELOAD = LIB / "libparstream_lammps.so"  # built only for 64-bit Linux
HOOKS = LIB / "libparstream_compiled.so"  # and this only with glibc
START = INCLUDE.parents[1] / "_parstream_start" / "site"


def entering(name: str, value: str) -> dict[str, str]:
    """Return the variables that bring a setting to `_parstream_start`, in each Python below."""
    rest = [each for each in os.getenv("PYTHONPATH", "").split(os.pathsep) if each != str(START)]
    path = os.pathsep.join([str(START), *(rest if rest != [""] else [])])
    return {prefix + name: value for prefix in ("", "OMPI_", "SLURM_")} | {"PYTHONPATH": path}


def preloading(*libraries: Path) -> dict[str, str]:
    """Return the variables that load those of our libraries that were built, after any others."""
    if ":" in str(LIB):
        raise RuntimeError(f"the loader cannot read a colon in {str(LIB)!r}: install elsewhere")
    has_space = " " in str(LIB)  # which would end a name in LD_PRELOAD
    added = {
        "LD_PRELOAD": [
            each.name if has_space else str(each) for each in libraries if each.exists()
        ],
        "LD_LIBRARY_PATH": [str(LIB)] * has_space,
        "ASAN_OPTIONS": ["verify_asan_link_order=0"],  # or such a program would refuse to start
    }
    return {
        name: ":".join(dict.fromkeys([*filter(None, [os.getenv(name)]), *items]))
        for name, items in added.items()
        if items and added["LD_PRELOAD"]
    }


def get_include() -> str:
    """Return the folder of ``parstream.h``, the other headers and the Fortran modules.

    ``parstream config --cflags --libs`` prints all that a compiler needs.
    """
    return str(INCLUDE)

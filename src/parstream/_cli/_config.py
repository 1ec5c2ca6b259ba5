"""Print what a compiler needs to use the C library or the Fortran module.

examples:
  cc run.c $(parstream config --cflags --libs)
  gfortran $(parstream config --fortran) run.f90 $(parstream config --libs)
  cmake -B build -Dparstream_DIR=$(parstream config --cmakedir)
  export PKG_CONFIG_PATH=$(parstream config --pkgconfigdir)
"""

import argparse

from .._paths import INCLUDE, LIB

__all__ = ["add_arguments", "run"]

_ANSWERS = {
    "cflags": ("the flags for compiling", f"-I{INCLUDE}"),
    "fortran": ("the path of the Fortran module's source", f"{INCLUDE / 'parstream.f90'}"),
    "fortran-mpi": (
        "the paths of both Fortran modules, for parstream_init_mpi",
        f"{INCLUDE / 'parstream.f90'} {INCLUDE / 'parstream_mpi.f90'}",
    ),
    # nvcc refuses the shorter -Wl,-rpath.
    "libs": ("the flags for linking", f"-L{LIB} -Xlinker -rpath -Xlinker {LIB} -lparstream"),
    "cmakedir": ("the folder for find_package(parstream)", f"{LIB / 'cmake' / 'parstream'}"),
    "pkgconfigdir": ("the folder of parstream.pc", f"{LIB / 'pkgconfig'}"),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Define the options."""
    for name, (meaning, _) in _ANSWERS.items():
        parser.add_argument(f"--{name}", action="store_true", dest=name, help=meaning)


def run(options: argparse.Namespace) -> int:
    """Print the answers on one line."""
    asked = [answer for name, (_, answer) in _ANSWERS.items() if getattr(options, name)]
    if not asked:
        raise ValueError(f"give at least one of --{', --'.join(_ANSWERS)}")
    print(*asked)
    return 0

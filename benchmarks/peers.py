"""What parstream is measured against. The compiled ones are checked to give the same numbers."""

import ctypes
import importlib
import os
import shutil
import subprocess
import sys
import tempfile
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from timing import MissingPeerError, Work

import parstream

PACKAGES = {
    "ntl_jump.cpp": "libntl-dev",
    "random123.c": "librandom123-dev",
}
MKL_GENERATORS = [
    "MCG31",
    "MCG59",
    "MT19937",
    "MT2203",
    "SFMT19937",
    "R250",
    "ARS5",
    "PHILOX4X32X10",
]


@cache
def compiled(source: str, *flags: str, package: str = "") -> ctypes.CDLL:
    """Build and load a C or C++ file of this folder, which may need a package of Debian."""
    compiler = (
        os.environ.get("CXX", "c++") if source.endswith(".cpp") else os.environ.get("CC", "cc")
    )
    with tempfile.TemporaryDirectory() as folder:
        path, library = str(Path(__file__).with_name(source)), f"{folder}/peer.so"
        line = [compiler, "-O3", "-shared", "-fPIC", path, "-o", library, *flags]
        if not shutil.which(compiler):
            raise MissingPeerError(f"there is no {compiler}")
        result = subprocess.run(line, capture_output=True, text=True, check=False)
        if result.returncode and (package := package or PACKAGES.get(source, "")):
            cause = next((each for each in result.stderr.splitlines() if "error" in each), "")
            raise MissingPeerError(f"{source}: {cause.rpartition('error: ')[2]}; install {package}")
        if result.returncode:
            raise RuntimeError(f"{source} does not compile:\n{result.stderr}")
        return ctypes.CDLL(library)


def scalar_loop(kind: str, out: NDArray[np.float64]) -> Work:
    """Return a call that fills `out` by the "float" or the "integer" loop."""
    start = parstream.Ranmar(12345).state["state"]
    state = np.array([*start["x"], start["c"], 0], np.uint32)
    if kind == "float":
        state = state / 2**24
    loop = getattr(compiled("scalar_loops.c"), f"{kind}_loop")
    arguments = [array.ctypes.data_as(ctypes.c_void_p) for array in (state, out)]
    arguments.append(ctypes.c_size_t(out.size))
    loop(*arguments)
    assert (out == parstream.Stream.for_rank(12345, 0).ranmar(out.size)).all()
    return lambda: loop(*arguments)


def ntl_jump(n: int) -> Work:
    """Return a call that makes t^n with NTL."""
    jump, out = compiled("ntl_jump.cpp", "-lntl").ntl_jump, (ctypes.c_uint32 * 97)()
    arguments = out, n.to_bytes(32, "little"), ctypes.c_long(32)
    jump(*arguments)
    assert list(out) == parstream.Jump(n).coefficients.tolist()
    return lambda: jump(*arguments)


def optional(name: str) -> Any:
    """Import a peer's module."""
    try:
        return importlib.import_module(name)
    except ImportError as error:
        raise MissingPeerError(f"cannot import {name}") from error


def mkl(generator: str) -> Any:
    """Return one of Intel MKL's generators."""
    module = optional("mkl_random")
    return (getattr(module, "MKLRandomState", None) or module.RandomState)(1, brng=generator)


def bits_per_double(values: NDArray[np.float64]) -> str:
    """Say whether doubles in [0, 1) show more than 32 random bits."""
    for denominator in (2**32, 2**31 - 1):
        scaled = values * denominator
        if np.abs(scaled - scaled.round()).max() < 1e-4:
            return f"{(denominator - 1).bit_length()} bits"
    return "over 32 bits"


def library_flags() -> list[str]:
    """Return what a compiler needs for our C library."""
    config = [sys.executable, "-m", "parstream", "config", "--cflags", "--libs"]
    return subprocess.check_output(config, text=True).split()

"""The package, built with the flags that cluster modules set."""

import platform
import sys

import pytest
from support import ROOT, python, run

from parstream import _core

pytestmark = [
    pytest.mark.skipif(platform.machine() != "x86_64", reason="the flags are those of x86-64"),
    pytest.mark.timeout(600),
]

HOSTILE = {
    "gcc": "-Ofast -march=native -ffp-contract=fast -funsafe-math-optimizations -mfpmath=387 "
    "-fsingle-precision-constant",
    "clang": "-Ofast -march=native -ffp-model=fast -ffp-contract=fast",
}
BITS = """
import ctypes, hashlib, sys, numpy as np, parstream
rng, mars = parstream.Stream.for_rank(12345, 0), parstream.lammps.RanMars(1)
lib = parstream.get_include() + "/../lib/libparstream"
c, out, _ = ctypes.CDLL(lib + ".so"), np.empty(10**5), ctypes.CDLL(lib + "_lammps.so")
with rng.lend() as pointer:
    c.parstream_normal(pointer, ctypes.c_void_p(out.ctypes.data), ctypes.c_size_t(out.size))
arrays = [out, rng.normal(0.3, 1.7, 10**5), rng.uniform(0.3, 1.7, 10**5), mars.gaussian(size=999)]
for call in (rng.normal, rng.uniform, mars.gaussian):
    arrays.append(np.array([call(0.3, 1.7) for _ in range(999)]))
print(*(hashlib.md5(array).hexdigest() for array in arrays), rng.normal(0, 1e-320) != 0)
print(sys.float_info.min / 4 > 0, parstream.__file__)
"""


def install(folder, compiler, status=0, **flags):
    line = ["install", "--no-build-isolation", "--no-deps", "--target", folder, ROOT]
    env = {"CC": compiler} | flags
    return run(sys.executable, "-m", "pip", *line, env=env, status=status, timeout=550)


@pytest.mark.parametrize("compiler", HOSTILE)
def test_the_bits_and_the_subnormals_stay(compiler, tmp_path):
    install(tmp_path, compiler, CFLAGS=HOSTILE[compiler], LDFLAGS="-ffast-math")
    assert "set_fast_math" not in run("nm", *tmp_path.rglob("*.so")).stdout
    expected = python(BITS).stdout.splitlines()[0]
    for isa in _core.available_isas():
        lines = python(BITS, cwd=tmp_path, env={"PARSTREAM_ISA": isa}).stdout.splitlines()
        assert lines == [expected, f"True {tmp_path}/parstream/__init__.py"]


def test_a_flag_that_cannot_be_taken_back_is_named(tmp_path):
    result = install(tmp_path, "gcc", status=1, CFLAGS="-O2 -mpc64 -ffast-math")
    assert '"-mpc64" would change' in result.stderr


def test_so_is_start_up_code_that_flushes_subnormals(tmp_path):
    start_up = run("gcc", "-print-file-name=crtfastmath.o").stdout.strip()
    result = install(tmp_path, "gcc", status=1, LDFLAGS=f"-Wl,-O1 {start_up}")
    assert f'"{start_up}" would change' in result.stderr

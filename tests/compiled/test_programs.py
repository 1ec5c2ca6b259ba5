"""Real compilers, with warnings as errors, on the examples and on kernels called from Python."""

import os
import shutil
import sys
import sysconfig
from pathlib import Path

import numpy as np
import pytest
from support import PAGES, ROOT, blocks, needs, needs_program, python, run, stream

import parstream

HERE = Path(__file__).parent
STRICT = ["-O2", "-Wall", "-Wextra", "-pedantic", "-Werror"]
FORTRAN = ["-std=f2008", *STRICT]
LANGUAGES = {
    "gcc": ["gcc", "-std=c99"],
    "clang": ["clang", "-std=c11"],
    "g++": ["g++", "-std=c++11", "-x", "c++", "-DOMPI_SKIP_MPICXX", "-DMPICH_SKIP_MPICXX"],
}
COMPILERS = [pytest.param(name, marks=needs_program(name)) for name in LANGUAGES]
# PyPI's MPI wheels have no Fortran, so that example runs on the system's MPI.
SYSTEM = os.defpath


def require(*wrapper, probe, **options):
    """Skip where an MPI is installed without its headers or modules."""
    if "PARSTREAM_TEST_EVERYTHING" not in os.environ:
        (options["cwd"] / wrapper[-1]).write_text(probe)
        if run("sh", "-c", " ".join(wrapper), status=None, **options).returncode:
            pytest.skip(f"{wrapper[0]} cannot build MPI programs")


def mpi_build(compiler, source, folder, flags):
    require("mpicc", "-c", "probe.c", probe="#include <mpi.h>", cwd=folder)
    name, *options = LANGUAGES[compiler]
    shutil.copy(source, folder)
    env = {"MPICH_CC": name, "OMPI_CC": name}
    line = [*options, *STRICT, source.name, *flags("cflags", "libs"), "-o", "program"]
    run("mpicc", *line, "-lstdc++", cwd=folder, env=env)
    return folder / "program"


@pytest.fixture(scope="module")
def pi_line():
    text = run(sys.executable, ROOT / "examples" / "pi.py", ranks=2).stdout
    return text.splitlines()[-1].partition(" +-")[0] + "\n"


@pytest.mark.parametrize("compiler", COMPILERS)
def test_the_c_example(compiler, tmp_path, flags, pi_line):
    program = mpi_build(compiler, ROOT / "examples" / "pi.c", tmp_path, flags)
    assert run(program, ranks=2, timeout=60).stdout == pi_line


def test_the_fortran_example(tmp_path, flags, pi_line):
    sources = ["-O0", *flags("fortran-mpi"), shutil.copy(ROOT / "examples" / "pi.f90", tmp_path)]
    options = {"cwd": tmp_path, "env": {"PATH": SYSTEM}, "timeout": 60}
    require("mpifort", "-c", "probe.f90", probe="use mpi_f08\nend", **options)
    run("mpifort", *FORTRAN, *sources, *flags("libs"), "-o", "pi", **options)
    assert run("./pi", ranks=2, **options).stdout == pi_line


def test_ranks_that_disagree_all_fail(tmp_path, flags):
    program = mpi_build("gcc", HERE / "agreement.c", tmp_path, flags)
    lines = run(program, ranks=3, timeout=60).stdout.splitlines()
    words = ["no error", "disagree", "disagree", "the seed must", "is null", "communicator is null"]
    assert len(lines) == len(words)
    assert all(
        line.startswith("same") and word in line for line, word in zip(lines, words, strict=True)
    )


@needs_program("pkg-config")
def test_pkg_config_and_threads(tmp_path, flags):
    env = {"PKG_CONFIG_PATH": flags("pkgconfigdir")[0]}
    found = run("pkg-config", "--cflags", "--libs", "parstream", env=env).stdout.split()
    run("cc", *STRICT, "-pthread", HERE / "threads.c", *found, cwd=tmp_path)
    values = np.frombuffer(run(tmp_path / "a.out", text=False).stdout).reshape(4, -1)
    assert (values == [stream(rank).standard_normal(200_000) for rank in range(4)]).all()
    version = run("pkg-config", "--modversion", "parstream", env=env).stdout
    assert version.strip() == parstream.__version__


@needs_program("gfortran")
def test_the_fortran_module(tmp_path, fortran):
    fortran(HERE / "shapes.f90", tmp_path, status=1)
    result = run(tmp_path / "main", status=1)
    *values, consumed, refusal = result.stdout.splitlines()
    rng = stream(3, job=2)
    expected = [rng.random(), *rng.standard_normal(24), *rng.ranmar(4), *rng.random(2)]
    rng.skip(5 + 10**12)
    assert [float(value) for value in values] == [*expected, rng.standard_normal()]
    assert (int(consumed), refusal) == (rng.consumed, "the seed must be from 0 to 2^63 - 1")
    assert "parstream: the stream is not in use" in result.stderr


@needs_program("gfortran")
@pytest.mark.parametrize("level", ["-O0", "-O2"])
def test_fortran_fills_the_elements_that_random_number_fills(level, tmp_path, flags):
    sources = ["-ffree-line-length-none", *flags("fortran"), HERE / "sections.F90"]
    run("gfortran", *FORTRAN, level, *sources, *flags("libs"), cwd=tmp_path)
    assert run(tmp_path / "a.out").stdout == "21 cases\n"


BORROW = """
import parstream, kernel
rng = parstream.Stream.for_rank([1, 2], 0)
with rng.lend() as pointer:
    first = kernel.normal(pointer)
print(first, rng.random())
"""


def assert_borrows(folder):
    rng = stream(seed=[1, 2])
    assert python(BORROW, cwd=folder).stdout == f"{rng.standard_normal()} {rng.random()}\n"


@needs("Cython")
def test_lending_to_cython(tmp_path, flags):
    (tmp_path / "kernel.pyx").write_text("""
cdef extern from "parstream.h":
    ctypedef struct parstream_t: pass
    double parstream_next_normal(parstream_t *)
def normal(size_t rng): return parstream_next_normal(<parstream_t *>rng)
""")
    run(sys.executable, "-m", "cython", "-3", "kernel.pyx", cwd=tmp_path)
    headers = [f"-I{parstream.get_include()}", f"-I{sysconfig.get_path('include')}"]
    run(
        "cc",
        "-shared",
        "-fPIC",
        *headers,
        "kernel.c",
        *flags("libs"),
        "-o",
        "kernel.so",
        cwd=tmp_path,
    )
    assert_borrows(tmp_path)


@needs_program("gfortran")
def test_lending_to_f2py(tmp_path, flags):
    (tmp_path / "kernel.f90").write_text("""
subroutine normal(address, x)
  use parstream
  integer(8), intent(in) :: address
  real(8), intent(out) :: x
  type(parstream_t), pointer :: rng
  rng => parstream_lent(address)
  call parstream_normal(rng, x)
end subroutine
""")
    run(sys.executable, "-m", "numpy.f2py", "-m", "kernel", "--lower", "kernel.f90", cwd=tmp_path)
    glue = Path(np.__file__).with_name("f2py") / "src"
    headers = [f"-I{folder}" for folder in (glue, np.get_include(), sysconfig.get_path("include"))]
    sources = [*flags("fortran"), "kernel.f90", "kernelmodule.c", glue / "fortranobject.c"]
    run(
        "gfortran",
        "-shared",
        "-fPIC",
        *headers,
        *sources,
        *flags("libs"),
        "-o",
        "kernel.so",
        cwd=tmp_path,
    )
    assert_borrows(tmp_path)


@pytest.mark.parametrize(
    ("language", "suffix", "compiler", "option"),
    [
        ("c", "c", "cc", "cflags"),
        pytest.param("cpp", "cpp", "c++", "cflags", marks=needs_program("c++")),
        pytest.param("fortran", "f90", "gfortran", "fortran", marks=needs_program("gfortran")),
    ],
)
def test_the_programs_in_the_manual(language, suffix, compiler, option, tmp_path, flags):
    programs = [block for page in PAGES for block in blocks(page, language)]
    assert programs
    for program in programs:
        (tmp_path / f"run.{suffix}").write_text(program)
        line = [*STRICT, "-O0", *flags(option), f"run.{suffix}", *flags("libs")]
        run(compiler, *line, cwd=tmp_path)
        assert run("./a.out", cwd=tmp_path).stderr == ""


@needs_program("c++")
def test_walkers_branch_alike_in_python_and_cpp(audit, flags):
    (ours,) = (each for each in blocks(ROOT / "docs" / "noise.md", "python") if "births" in each)
    ours = f"import numpy as np, parstream\nrng = parstream.Stream(12345)\n{ours}"
    run(
        "c++", ROOT / "tests" / "compiled" / "walkers.cpp", *flags("cflags", "libs"), cwd=audit.home
    )
    assert audit.run("./a.out").both() == []
    assert int(audit.result.stdout) == int(python(ours).stdout) > 500


def test_the_engine_of_a_communicator(tmp_path, flags):
    (tmp_path / "source").mkdir()
    (source := tmp_path / "source" / "main.cpp").write_text("""#include <parstream_mpi.hpp>
        int main() {
            MPI_Init(nullptr, nullptr);
            printf("%.17g\\n", parstream::mpi_engine(12345, 0, MPI_COMM_WORLD).random());
            return MPI_Finalize();
        }""")
    output = run(mpi_build("g++", source, tmp_path, flags), ranks=2, timeout=60).stdout
    assert set(map(float, output.split())) == {stream(rank).random() for rank in range(2)}

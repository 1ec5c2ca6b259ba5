"""Inlined values, the C++ engine, Fortran's kinds and MPI, CMake, and released programs."""

import os
import re
import sys
from pathlib import Path

import numpy as np
import pytest
from cmake_project import check_cmake_project
from support import DATA, J, needs, needs_program, run, stream

HERE = Path(__file__).parent
STRICT = ["-Wall", "-Wextra", "-Wpedantic", "-Wconversion", "-Wshadow", "-Werror"]
SYSTEM = {"PATH": os.defpath}  # PyPI's MPI wheels have no Fortran


def compilers(*lines):
    return [pytest.param(w.split(), marks=needs_program(w.split()[0]), id=w) for w in lines]


@pytest.mark.parametrize("compiler", compilers("cc -std=c99 -O2", "clang -Ofast -march=native"))
def test_inlined_values_are_pythons_and_the_audit_counts_them(compiler, flags, audit):
    run(*compiler, *STRICT, HERE / "inlined.c", *flags("cflags", "libs"), cwd=audit.home)
    rng, expected = stream(), b""
    for i in range(3000):
        n = [1, 2, 1000, 3 * 10**9, 2**32, 2**63 - 1][i % 6]
        a, b, c, d = rng.random(), rng.integers(n), rng.normal(), rng.random(dtype="f4")
        word = rng.bit_generator.random_raw()
        last = rng.standard_normal(dtype="f4") if i % 700 else rng.ranmar()
        expected += np.array([a, c, d, last]).tobytes() + np.array([b, word], "u8").tobytes()
    drawn = rng.consumed + 6
    rng.skip(J - rng.consumed - 7)
    expected += rng.random(2).tobytes()
    for env in ({}, audit.begin()):
        output = run(audit.home / "a.out", text=False, env=env).stdout
        is_same = output == expected
        assert is_same
    assert (audit.findings(), audit.verdict()["draws"]) == ([], str(drawn))


@needs_program("cc")
def test_the_header_still_serves_c89(flags):
    run(
        "cc",
        "-std=c89",
        *STRICT,
        "-fsyntax-only",
        "-x",
        "c",
        flags("cflags")[0][2:] + "/parstream.h",
    )


@pytest.mark.parametrize(
    "compiler",
    compilers(
        "g++ -std=c++11", "g++ -std=c++20 -O2", "clang++ -std=c++11 -O2", "clang++ -std=c++20"
    ),
)
def test_the_engine(compiler, flags, tmp_path):
    run(*compiler, *STRICT, HERE / "engine.cpp", *flags("cflags", "libs"), cwd=tmp_path)
    word, *values = run(tmp_path / "a.out").stdout.split()
    rng = stream(3, 0, job=2)
    assert int(word) == rng.bit_generator.random_raw()
    expected = [rng.random(), rng.normal(), rng.exponential(), rng.random(dtype="f4")]
    expected += [rng.standard_normal(dtype="f4"), rng.integers(1000), rng.integers(1)]
    expected += [*rng.normal(size=40), *rng.random(3, "f4"), *rng.integers(6, size=40)]
    rng.skip(3 * 10**12)
    kicks, threads = rng.noise("langevin", 3), rng.threads(2)
    expected += [rng.random(), threads[1].random(), rng.shared.random()]
    expected += [kicks.pair_normal(5, 2, 9)[0], *kicks.normal(5, 9)]
    assert list(map(float, values)) == list(map(float, expected))


@pytest.mark.parametrize("compiler", compilers("g++ -std=c++14", "clang++ -std=c++17"))
def test_without_exceptions_a_failure_ends_the_program(compiler, flags, tmp_path):
    (tmp_path / "a.cpp").write_text(
        "#include <parstream.hpp>\nint main() { parstream::engine()(); }"
    )
    run(*compiler, *STRICT, "-fno-exceptions", "a.cpp", *flags("cflags", "libs"), cwd=tmp_path)
    assert "the stream is not in use" in run(tmp_path / "a.out", status=-6).stderr


@needs_program("gfortran")
def test_fortran_of_every_kind(fortran, tmp_path):
    rng = stream(3, 2**63 - 1, job=2)
    expected = [*rng.random(6, "f4"), rng.standard_normal(dtype="f4"), *rng.ranmar(3)]
    expected += [*rng.exponential(size=40), *rng.integers(6, size=4), *rng.integers(2**50, size=3)]
    expected += [*rng.bit_generator.random_raw(1).view(np.int64), rng.integers(1000), rng.normal()]
    expected += [rng.threads(2)[1].random(), rng.shared.exponential(), 16]
    output = fortran(HERE / "kinds.f90", tmp_path).split()
    assert list(map(float, output)) == list(map(float, expected))


@needs_program("mpifort", os.defpath)
def test_fortran_with_mpi(flags, tmp_path):
    options = {"cwd": tmp_path, "env": SYSTEM, "timeout": 100}
    run(
        "mpifort",
        "-std=f2008",
        "-Wall",
        "-Wextra",
        "-Werror",
        "-c",
        *flags("fortran-mpi"),
        **options,
    )
    expected = sorted(stream(rank, 2**40, job=5).random() for rank in range(2))
    for module in ("mpi", "mpi_f08"):
        parts = [f"-DMPI_MODULE={module}", HERE / "agreement.F90", *tmp_path.glob("*.o")]
        run("mpifort", *parts, *flags("libs"), **options)
        lines = [line.split() for line in run("./a.out", ranks=2, **options).stdout.splitlines()]
        assert [line[:5] for line in lines] == [["10", "8", "1", "8", "8"]] * 2
        assert sorted(float(line[5]) for line in lines) == expected
    # The launcher of another MPI starts two processes that each believe they are alone.
    theirs = Path(sys.executable).with_name("mpiexec")
    if theirs.exists():
        result = run(theirs, "-n", 2, "./a.out", status=None, **options)
        assert (result.returncode != 0, "rank 0 of 1" in result.stderr) == (True, True)
        assert not result.stdout or "BAD TERMINATION" in result.stdout


@needs("cmake")
@needs_program("mpifort", os.defpath)
def test_a_cmake_project(flags, tmp_path):
    options = f"-Dparstream_DIR={flags('cmakedir')[0]}", "-DFORTRAN=ON"
    check_cmake_project(tmp_path, *options, programs=("shared", "static", "fortran"))


@needs_program("cc")
def test_a_released_program_and_its_stored_stream_need_no_rebuild(flags, audit):
    """It is linked against only the names that the release had, and then finds today's library."""
    released, options = DATA / "release-0.2.0", {"cwd": audit.home}
    names = set(re.findall(r"(parstream_\w+)\(", (released / "parstream.h").read_text()))
    (audit.home / "names.c").write_text("".join(f"void {name}(void) {{}}\n" for name in names))
    run("cc", "-shared", "-fPIC", "names.c", "-o", "libparstream.so", **options)
    run("cc", f"-I{released}", HERE / "released.c", "-L.", "-lparstream", **options)
    env = {"LD_LIBRARY_PATH": flags("libs")[0][2:]}
    rng = stream(3, job=2)
    expected = rng.standard_normal(301)[1:].tolist()
    rng.skip(5)
    expected += [rng.random(50)[-1], rng.ranmar()]
    for arguments in (["new.bin", "write"], [released / "stream.bin"]):
        output = audit.run("./a.out", *arguments, env=env).result.stdout
        assert list(map(float, output.split())) == expected
        assert run("./a.out", *arguments, env=env, **options).stdout == output
    assert sum(draws for _, draws in audit.findings()) == rng.consumed - 3 - 5

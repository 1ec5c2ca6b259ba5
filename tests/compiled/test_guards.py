"""Compiled programs that would repeat numbers are stopped, and right ones run in silence."""

import os
from pathlib import Path

import pytest
from support import needs_program, run, stream

from parstream._platform.calls import IS_LINUX
from parstream._ranks.launchers import SCHEDULERS

HERE = Path(__file__).parent
STRICT = ["-Wall", "-Wextra", "-Werror"]
RACE, COPY = "two threads draw from one stream", "two copies of one stream"

pytestmark = needs_program("cc")


@pytest.fixture(scope="module")
def program(flags, tmp_path_factory):
    path = tmp_path_factory.mktemp("guarded") / "guarded"
    run("cc", "-O2", *STRICT, "-pthread", HERE / "guarded.c", *flags("cflags", "libs"), "-o", path)
    return path


@pytest.mark.parametrize(
    ("case", "words"),
    [
        ("singles at once", RACE),
        ("normals at once", RACE),
        ("arrays at once", RACE),
        ("by value", COPY),
        ("by value in a loop", COPY),
        ("forks", COPY),
        ("fork and parent", COPY),
        ("fork ahead", COPY),
        ("no stream", "call parstream_init"),
        ("no bound", "need n >= 1"),
    ],
)
def test_a_mistake_stops_the_program(program, case, words):
    result = run(program, case, status=None, timeout=100)
    assert (result.returncode != 0, result.stdout, result.stderr.count(words)) == (True, "", 1)


def test_so_does_a_race_under_an_audit(program, audit):
    assert RACE in run(program, "singles at once", env=audit.begin(), status=None).stderr


@pytest.mark.parametrize(
    ("case", "equal"),
    [
        ("locked", 0),
        ("handed on", 0),
        ("own threads", 0),
        ("forks skip", 0),
        ("swapped", 0),
        ("allowed", 1),
        ("seed again", 1),
        ("forks seed alike", 3),
        ("text again", 2),
        ("bytes and original", 1),
        ("bytes put back", 2),
    ],
)
def test_a_right_program_is_silent(program, case, equal):
    result = run(program, case, timeout=60)
    assert (result.stdout, result.stderr) == (f"{equal}\n", "")


def test_the_job_index_is_pythons(program):
    for _, variable in SCHEDULERS:
        value = run(program, "first value", env={variable: "3"}).stdout
        assert float(value) == stream(seed=7, job=3).random()
    outside = {"LSB_JOBINDEX": "0", "SGE_TASK_ID": "undefined"}
    assert float(run(program, "first value", env=outside).stdout) == stream(seed=7).random()
    bad = run(program, "first value", env={"SLURM_ARRAY_TASK_ID": "x"}, status=None)
    assert "the job must be" in bad.stderr


def test_a_fresh_seed_differs_between_runs(program):
    assert len({run(program, "fresh").stdout for _ in range(3)}) == 3


@needs_program("c++")
@pytest.mark.parametrize(
    "line",
    [
        "[](parstream::engine copy) { return copy(); }(rng);",
        "std::bind(std::uniform_real_distribution<double>(), rng)();",
        "std::vector<parstream::engine> each(2, rng);",
    ],
)
def test_an_engine_cannot_be_passed_by_value(line, flags, tmp_path):
    top = "#include <parstream.hpp>\n#include <functional>\n#include <random>\n"
    (tmp_path / "a.cpp").write_text(f"{top}void f(parstream::engine &rng) {{ {line} }}")
    errors = run("c++", "-fsyntax-only", tmp_path / "a.cpp", *flags("cflags"), status=1).stderr
    assert "delete" in errors or "constructible" in errors


@needs_program("gfortran")
def test_fortran_has_the_index_and_its_threads_are_stopped(flags, tmp_path):
    sources = [*flags("fortran"), HERE / "guarded.f90"]
    run("gfortran", "-fopenmp", *STRICT, *sources, *flags("libs"), cwd=tmp_path)
    result = run(tmp_path / "a.out", env={"SLURM_ARRAY_TASK_ID": "3"}, status=None, timeout=100)
    assert float(result.stdout) == stream(seed=7, job=3).random()
    assert (result.returncode != 0, RACE in result.stderr) == (True, True)


@pytest.mark.skipif(not IS_LINUX, reason="only there do compiled ranks share a ledger")
@needs_program("mpicc", os.defpath)
def test_the_ranks_of_a_launch_are_compared(flags, tmp_path):
    options = {"cwd": tmp_path, "env": {"PATH": os.defpath}, "timeout": 60}
    run("mpicc", *STRICT, HERE / "guarded_mpi.c", *flags("cflags", "libs"), **options)
    for case in ("shared", "own texts", "exchange"):
        assert run("./a.out", case, ranks=2, **options).stderr == ""
    for case in ("groups", "no rank", "one text", "broadcast"):
        result = run("./a.out", case, ranks=2, status=None, **options)
        assert (result.returncode != 0, "draw the same numbers" in result.stderr) == (True, True)

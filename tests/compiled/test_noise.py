"""Noise by name from C, C++ and Fortran."""

import ctypes
import subprocess
from pathlib import Path

import numpy as np
import pytest
from support import needs_program, run, stream

import parstream

HERE = Path(__file__).parent
STRICT = ["-Wall", "-Wextra", "-Wpedantic", "-Wconversion", "-Werror"]
KINDS = ["words", "random", "normal", "pair_random", "pair_normal"]


@pytest.mark.parametrize(
    "compiler",
    [
        pytest.param(words.split(), marks=needs_program(words.split()[0]), id=words)
        for words in ("cc -std=c99", "cc -Ofast -march=native", "c++ -x c++ -std=c++11 -O2")
    ],
)
def test_arrays_and_single_ids_have_pythons_bits(compiler, flags, audit):
    program = audit.home / "noise"
    run(*compiler, *STRICT, HERE / "noise.c", *flags("cflags", "libs"), "-o", program)
    noise, ids = stream(job=7).noise("é", 5), [i << 57 for i in range(70)]
    pairs = ids, range(2**62 + 1, 2**62 + 71)
    values = [getattr(noise, kind)(2**64 - 2, *pairs[: 1 + ("pair" in kind)]) for kind in KINDS]
    for env in ({}, audit.begin(), audit.begin()):
        output = subprocess.check_output(program, env=env, timeout=100)
        assert output[:-16] == 2 * b"".join(each.tobytes() for each in values)
        assert np.isnan(np.frombuffer(output[-16:])).all()
    (finding,) = audit.verdict()["findings"]
    assert (finding["kind"], finding["again"]["place"]) == ("steps again", "noise (noise é)")


@needs_program("gfortran")
def test_fortran(fortran, tmp_path):
    output = [int(line) for line in fortran(HERE / "noise.f90", tmp_path).split()]
    noise, ids = stream(job=7).noise("langevin", 3), [9, 2, 7, 4]
    values = [noise.normal(5, 9)[:1], noise.random(5, 2**40)]
    values += [noise.pair_normal(5, ids, ids[::-1])[:, 0], noise.normal(5, ids)]
    values += [noise.words(5, ids)[:, :2], noise.pair_random(5, 4, 9)]
    assert output[:-4] == np.hstack([each.ravel().view(np.int64) for each in values]).tolist()
    assert output[-4:] == [13, 13, 14, 13]


def test_a_lent_stream_of_any_seed_has_its_key():
    library = ctypes.CDLL(parstream.get_include() + "/../lib/libparstream.so")
    rng, noise, out = stream(2, [1, 2**80], job=5), (ctypes.c_uint64 * 4)(), ctypes.c_double()
    with rng.lend() as pointer:
        assert library.parstream_noise_init(noise, pointer, b"a") == 0
    step, one = ctypes.c_uint64(4), ctypes.c_size_t(1)
    library.parstream_noise_normal(noise, step, ctypes.byref(step), one, one, ctypes.byref(out))
    assert (out.value, rng.consumed) == (rng.noise("a").normal(4, 4)[0], 0)


@pytest.mark.parametrize("width", [1, 2, 5])
@pytest.mark.parametrize("at", [0, 1, 99, 300])
def test_output_may_overlap_the_ids(width, at):
    library = ctypes.CDLL(parstream.get_include() + "/../lib/libparstream.so")
    rng, noise = stream(), (ctypes.c_uint64 * 4)()
    with rng.lend() as pointer:
        library.parstream_noise_init(noise, pointer, b"a")
    for kind, starts in ("words", [50]), ("pair_normal", [50, 400]), ("pair_random", [2000, 50]):
        memory = np.arange(3000, dtype=np.uint64)
        expected = getattr(rng.noise("a", width), kind)(4, *(range(k, k + 300) for k in starts))
        *ids, out = (ctypes.c_void_p(memory[k:].ctypes.data) for k in (*starts, at))
        sizes = ctypes.c_size_t(300), ctypes.c_size_t(width)
        call = getattr(library, f"parstream_noise_{kind}")
        assert call(noise, ctypes.c_uint64(4), *ids, *sizes, out) == 0
        assert memory[at:][: 300 * width].tobytes() == expected.tobytes()


@pytest.mark.parametrize(
    "compiler", ["cc -x c -std=c99", "cc -x c -Ofast -march=native", "c++ -std=c++11 -O2"]
)
@needs_program("c++")
def test_generators_have_pythons_bits(compiler, flags, audit):
    program, noise, expected = audit.home / "main", stream(job=7).noise("photons"), b""
    run(*compiler.split(), *STRICT, HERE / "particles.cpp", *flags("cflags", "libs"), "-o", program)
    for id in range(200):
        rng = noise.generator(2**64 - 1, id << 56)
        for _ in range(3):
            expected += rng.bit_generator.random_raw(1).tobytes()
            expected += np.array(
                [rng.random(), rng.normal(), rng.exponential(), rng.random()]
            ).tobytes()
    for env in ({"PARSTREAM_ISA": "baseline"}, audit.begin(), audit.begin()):
        assert run(program, env=env, text=False).stdout == expected
    assert [kind for kind, _ in audit.both()] == ["steps again"]
    assert "this generator has no noise" in run(program, "unmade", status=-6).stderr


@needs_program("gfortran")
def test_generators_in_fortran(fortran, tmp_path):
    rng = stream(job=7).noise("photons").generator(3, 2**40)
    words = rng.bit_generator.random_raw(2).view(np.int64).tolist()
    values = [rng.random(), rng.normal(), rng.exponential(), rng.random()]
    values = np.hstack([values, rng.normal(size=4), rng.exponential(size=4)])
    output = [int(line) for line in fortran(HERE / "particles.f90", tmp_path).split()]
    assert output == words + values.view(np.int64).tolist()

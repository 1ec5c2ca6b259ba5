"""The C library through ctypes, and a Stream lent to it."""

import ctypes
import math
import re
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import J, run, stream

import parstream
from parstream import _core

PATH = Path(parstream.get_include()).with_name("lib") / "libparstream.so"
C = ctypes.CDLL(PATH)
# Each kind of value: Python's call for n of them, and their type.
KINDS = {
    "random": (lambda rng, n: rng.random(n), ctypes.c_double),
    "normal": (lambda rng, n: rng.standard_normal(n), ctypes.c_double),
    "ranmar": (lambda rng, n: rng.ranmar(n), ctypes.c_double),
    "exponential": (np.random.Generator.standard_exponential, ctypes.c_double),
    "words": (lambda rng, n: rng.bit_generator.random_raw(n), ctypes.c_uint64),
    "random_float": (lambda rng, n: rng.random(n, np.float32), ctypes.c_float),
    "normal_float": (lambda rng, n: rng.standard_normal(n, np.float32), ctypes.c_float),
}
for kind, (_, c_type) in KINDS.items():
    getattr(C, f"parstream_{kind}").argtypes = [ctypes.c_void_p, ctypes.c_void_p, ctypes.c_size_t]
    getattr(C, f"parstream_next_{kind.rstrip('s')}").restype = c_type
for function in (C.parstream_integers, C.parstream_integers32):
    function.argtypes = [ctypes.c_void_p, ctypes.c_int64, ctypes.c_void_p, ctypes.c_size_t]
C.parstream_next_integer.argtypes = [ctypes.c_void_p, ctypes.c_int64]
C.parstream_next_integer.restype = ctypes.c_int64
C.parstream_init_shared.argtypes = [ctypes.c_void_p, *[ctypes.c_int64] * 2]
C.parstream_threads.argtypes = [ctypes.c_void_p, ctypes.c_void_p, ctypes.c_size_t]
C.parstream_init.argtypes = [ctypes.c_void_p, *[ctypes.c_int64] * 3]
C.parstream_skip.argtypes = [ctypes.c_void_p, ctypes.c_uint64]
C.parstream_consumed.restype, C.parstream_strerror.restype = ctypes.c_uint64, ctypes.c_char_p
Struct = ctypes.c_uint64 * 768


def opened(seed=12345, job=0, rank=0):
    rng = Struct()
    assert C.parstream_init(rng, seed, job, rank) == 0
    return rng


def draw(rng, kind, n=None):
    if n is None:
        return getattr(C, f"parstream_next_{kind.rstrip('s')}")(rng)
    out = np.full(n, 7, KINDS[kind][1])
    getattr(C, f"parstream_{kind}")(rng, out.ctypes.data, n)
    return out


def reason(code):
    return C.parstream_strerror(code).decode()


SEEDS = st.sampled_from([0, 1, 900_000_000, 900_000_001, 2**32, 2**63 - 1]) | st.integers(
    0, 2**63 - 1
)
CALLS = st.tuples(st.sampled_from([*KINDS]), st.none() | st.integers(0, 40) | st.integers(0, 3000))


@given(
    SEEDS,
    st.integers(0, 212_077),
    st.integers(0, 1_048_319),
    st.lists(CALLS | st.tuples(st.just("skip"), st.integers(0, 10**16)), max_size=20),
)
def test_any_calls_give_pythons_numbers(seed, job, rank, calls):
    rng, twin = opened(seed, job, rank), stream(rank, seed, job=job)
    for kind, n in calls:
        if kind == "skip":
            assert (C.parstream_skip(rng, n), twin.skip(n)) == (0, None)
        else:
            assert np.array_equal(draw(rng, kind, n), KINDS[kind][0](twin, n))
    assert (C.parstream_consumed(rng), C.parstream_error(rng)) == (twin.consumed, 0)


@pytest.mark.parametrize("kind", KINDS)
def test_single_values_across_refills(kind):
    rng = opened(900_000_000, 212_077, 1_048_319)
    expected = KINDS[kind][0](stream(1_048_319, 900_000_000, job=212_077), 2000)
    assert [draw(rng, kind) for _ in expected] == expected.tolist()


@pytest.mark.parametrize("isa", [isa for isa in _core.available_isas() if isa != _core.isa()])
def test_on_the_other_paths(isa):
    chosen = ["-k", "any_calls or single_values", __file__]
    assert (
        "8 passed"
        in run(sys.executable, "-m", "pytest", *chosen, env={"PARSTREAM_ISA": isa}).stdout
    )


def test_a_path_that_the_cpu_lacks():
    code = (
        f"import ctypes as c; print(c.CDLL('{PATH}').parstream_init((c.c_int64 * 768)(), 1, 0, 0))"
    )
    output = run(sys.executable, "-c", code, env={"PARSTREAM_ISA": "sse9"}).stdout
    assert "PARSTREAM_ISA" in reason(int(output))


@pytest.mark.parametrize(
    ("arguments", "word"),
    [
        ((-1, 0, 0), "seed"),
        ((1, -1, 0), "job"),
        ((1, 212_078, 0), "job"),
        ((1, 0, -1), "rank"),
        ((1, 0, 1_048_320), "rank"),
    ],
)
def test_a_stream_that_failed_to_start_never_draws(arguments, word):
    rng = opened()
    code = C.parstream_init(rng, *arguments)
    assert f"the {word} must be" in reason(code)
    assert (draw(rng, "normal", 2) == 7).all()
    assert C.parstream_error(rng) == code


def test_bad_arguments_consume_nothing():
    rng, out = opened(), np.zeros(1)
    codes = [
        C.parstream_random(rng, None, 1),
        C.parstream_random(rng, out.ctypes.data, -1),
        C.parstream_skip(rng, -1),
        C.parstream_random(None, out.ctypes.data, 1),
        C.parstream_init(None, 1, 0, 0),
    ]
    assert {reason(code) for code in codes} == {"a pointer is null or a count is negative"}
    assert (C.parstream_random(rng, None, 0), draw(rng, "random")) == (0, stream().random())
    assert "parstream_init" in reason(C.parstream_skip(Struct(), 1))
    assert len({reason(code) for code in range(-1, 22)}) == 22


def test_the_end_of_the_block():
    rng, twin = opened(), stream()
    assert "too few draws" in reason(C.parstream_skip(rng, J + 1))
    rng = opened()
    C.parstream_skip(rng, J - 7), twin.skip(J - 7)
    assert (draw(rng, "normal"), C.parstream_error(rng)) == (twin.standard_normal(), 0)
    assert (draw(rng, "random", 2) == 7).all()
    assert draw(rng, "random") == twin.random()
    assert (draw(rng, "random", 1), draw(rng, "normal", 1)) == (7, 7)
    assert draw(rng, "ranmar") == twin.ranmar()
    assert draw(rng, "ranmar", 1) == 7
    assert (C.parstream_consumed(rng), "too few" in reason(C.parstream_error(rng))) == (J, True)


BOUNDS = st.sampled_from([1, 2, 2**31, 2**31 + 1, 2**32 - 1, 2**32, 2**32 + 1, 3 * 2**61])


@given(BOUNDS | st.integers(1, 10**6), st.integers(0, 2000))
def test_integers_are_numpys(n, count):
    rng, twin = opened(), np.random.Generator(stream().bit_generator)
    wide, narrow = np.empty(count, np.int64), np.full(count, -7, np.int32)
    assert C.parstream_integers(rng, n, wide.ctypes.data, count) == 0
    assert (wide == twin.integers(n, size=count)).all()
    assert [C.parstream_next_integer(rng, n) for _ in range(9)] == twin.integers(n, size=9).tolist()
    code = C.parstream_integers32(rng, n, narrow.ctypes.data, count)
    assert ("2^31" in reason(code)) == (n > 2**31)
    assert (narrow == (-7 if code else twin.integers(n, size=count))).all()
    assert draw(rng, "random") == twin.random()


@pytest.mark.parametrize("spare", [0, 1])
def test_rejections_fit_the_block_exactly_or_take_nothing(spare):
    rng, twin = opened(), stream(block_length=2 * J)
    C.parstream_skip(rng, J - 1800), twin.skip(J - 1800)
    made = [(twin.standard_exponential(), twin.consumed) for _ in range(600)]
    fitting = [value for value, consumed in made if consumed <= J]
    assert (draw(rng, "exponential", len(fitting) + spare) == (7 if spare else fitting)).all()
    assert (C.parstream_consumed(rng) == J - 1800, len(fitting) < 599) == (spare, True)


def text_of(rng):
    text = ctypes.create_string_buffer(160)
    assert C.parstream_to_text(rng, text) == 0
    return text.value


def test_the_shared_stream_and_threads_are_pythons():
    rng, twin, threads, shared = opened(0, 2, 3), stream(3, 0, job=2), (Struct * 3)(), Struct()
    assert draw(rng, "random") == twin.random()
    assert C.parstream_threads(rng, threads, 3) == C.parstream_init_shared(shared, 0, 2) == 0
    inner = (Struct * 1)()
    assert C.parstream_threads(threads[1], inner, 1) == 0
    theirs = [twin, *twin.threads(3), *twin.threads(2)[1].threads(1), twin.shared]
    for ours, python in zip([rng, *threads, *inner, shared], theirs, strict=True):
        assert C.parstream_from_text(again := Struct(), text_of(ours)) == 0
        assert draw(ours, "normal") == draw(again, "normal") == python.standard_normal()
        assert C.parstream_skip(again, python.remaining) == 0 != C.parstream_skip(again, 1)
    for parent in (rng, shared):
        assert "take all threads once" in reason(C.parstream_threads(parent, threads, 3))
    assert draw(threads[0], "random") == twin.threads(1)[0].random()


def test_threads_that_cannot_be_had_never_draw():
    rng, threads = opened(), (Struct * 2)()
    C.parstream_skip(rng, J - 10**6)
    assert "too few" in reason(C.parstream_threads(rng, threads, 2))
    assert "too few" in reason(C.parstream_error(threads[1]))
    with stream().lend() as pointer, pytest.raises(AssertionError):
        text_of(pointer)


TEXT = b"parstream1:12345:2:3:0:712544676207699905:709761298566263578:30:9c84fb89"


def test_the_first_text_opens():
    twin = stream(3, job=2)
    twin.random(10), twin.threads(1)
    assert C.parstream_from_text(rng := Struct(), b" " + TEXT + b"\r\n") == 0
    assert (text_of(rng), draw(rng, "random")) == (TEXT, twin.random())


@given(st.integers(0, len(TEXT) - 1), st.integers(0, 3), st.text("0179:a -", max_size=25))
def test_a_changed_text_is_refused(at, removed, added):
    text, rng = TEXT[:at] + added.encode() + TEXT[at + removed :], opened()
    code = C.parstream_from_text(rng, text)
    assert (code == 0) == (text.strip() == TEXT) == (draw(rng, "random", 1) != 7)


def test_it_exports_only_its_own_names_and_links_neither_mpi_nor_python():
    names = run("nm", "-D", "--defined-only", "--format=just-symbols", PATH).stdout.split()
    headers = "".join(path.read_text() for path in Path(parstream.get_include()).glob("*.h"))
    others = "typedef|(?:PARSTREAM_HOST_ )?static|PARSTREAM_(?:ONE|EXACT|ANYWHERE)_"
    declared = set(re.findall(rf"(?m)^(?!{others})\w[\w ]* \*?(parstream_\w+)[(;]", headers))
    assert set(names) <= declared
    # This one is missing so that a build which calls it fails.
    assert declared - set(names) == {"parstream_normals_on_amd_gpus_need_a_build_without_fast_math"}
    needed = {
        line.split()[1].partition(".")[0]
        for line in run("objdump", "-p", PATH).stdout.splitlines()
        if "NEEDED" in line
    }
    assert needed <= {"libc", "libm", "libpthread"}


@pytest.mark.parametrize("options", [{}, {"seed": [1, 2], "block_length": 2**70 + 1, "rank": 2}])
def test_python_continues_where_a_borrower_stopped(options):
    rng, twin = stream(**options), stream(**options)
    assert rng.standard_normal() == twin.standard_normal()
    with rng.lend() as pointer:
        assert (C.parstream_consumed(pointer), int(pointer)) == (3, pointer.value)
        assert draw(pointer, "normal") == twin.standard_normal()
        assert (draw(pointer, "ranmar", 1000) == twin.ranmar(1000)).all()
        assert draw(pointer, "random") == twin.random()
    assert (repr(rng), rng.random()) == (repr(twin), twin.random())
    assert draw(pointer, "random", 1) == 7


def test_a_borrowers_failure_raises_and_keeps_the_position():
    rng = stream(block_length=10)
    with pytest.raises(parstream.BlockExhaustedError, match="past the end"), rng.lend() as pointer:
        got = draw(pointer, "random", 3), draw(pointer, "random")
    assert math.isnan(got[1])
    with pytest.raises(ValueError, match="null pointer"), rng.lend() as pointer:
        C.parstream_random(pointer, None, 1)
    with pytest.raises(RuntimeError, match="overwrote"), rng.lend() as pointer:
        C.parstream_init(pointer, 1, 0, 0)
    with pytest.raises(ZeroDivisionError), rng.lend() as pointer:
        draw(pointer, "ranmar", 1).item() / 0
    assert rng.consumed == 10


def test_a_lent_stream_cannot_repeat_in_python():
    rng, later = stream(), []
    other = threading.Thread(target=lambda: later.append(rng.random()))
    with rng.lend() as pointer:
        other.start()
        uses = [rng.random, rng.exponential, rng.to_json, rng.lend().__enter__]
        for use in (*uses, lambda: rng.skip(1), lambda: rng.bit_generator.ctypes):
            with pytest.raises(RuntimeError, match="is lent"):
                use()
        first = draw(pointer, "random")
    other.join()
    assert [first, *later] == stream().random(2).tolist()


def test_the_launch_guard_that_released_headers_call(monkeypatch):
    assert C.parstream_is_later_task_() == 0
    monkeypatch.setenv("PMI_RANK", "1"), monkeypatch.setenv("PMI_SIZE", "2")
    assert C.parstream_is_later_task_() == 1

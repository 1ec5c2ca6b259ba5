"""A Stream inside Numba gives what a plain Generator on its bits gives there."""

import copy
import gc
import pickle
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from support import needs, python, stream

from parstream import BlockExhaustedError, OverlapError, check_overlap

pytestmark = needs("numba")


@pytest.fixture(scope="module")
def numba():
    import numba

    return numba


def plain(**options):
    return np.random.Generator(stream(**options).bit_generator)


CALLS = """
random() random(3,np.float32) uniform(-1.0,2.0) standard_normal() standard_normal(2,np.float32)
normal(1.0,2.0) standard_exponential() standard_exponential(None,np.float32,'inv') exponential(2.0)
standard_gamma(0.5) gamma(2.5) beta(0.5,2.0) f(2.0,3.0) chisquare(3.0) standard_cauchy() pareto(2.0)
weibull(2.0) power(2.0) laplace() logistic() lognormal() rayleigh() standard_t(3.0) wald(1.0,2.0)
geometric(0.3) zipf(2.0) triangular(0.0,1.0,3.0) poisson(3.0) poisson(50.0) binomial(100,0.3)
negative_binomial(3,0.4) noncentral_chisquare(3.0,1.0) noncentral_f(3.0,2.0,1.0) logseries(0.5)
integers(0,9,3) integers(0,9,None,np.uint8,True) permutation(5)
"""


ARRAYS = [
    "random(3,np.float32)",
    "standard_normal(2,np.float32)",
    "integers(0,9,3)",
    "permutation(5)",
]


def test_every_method(numba):
    picks = [f"rng.{call}" + "[-1]" * (call in ARRAYS) for call in CALLS.split()]
    body = "".join(f"        total += {pick}\n" for pick in picks)
    names = {"np": np}
    exec(
        f"def calls(rng):\n    total = 0.0\n    for _ in range(50):\n{body}    return total", names
    )
    calls, rng, twin = numba.njit(names["calls"]), stream(), plain()
    assert (calls(rng), rng.random()) == (calls(twin), twin.random())
    assert "parstream.Stream" in str(calls.signatures[0]) != str(calls.signatures[1])


def test_the_inlined_ziggurats(numba):
    @numba.njit
    def draw(rng, out):
        for row in out:
            row[0], row[1] = rng.standard_normal(), rng.normal(scale=np.float32(3))
            row[2], row[3] = rng.standard_exponential(), rng.exponential()
        return out

    assert (draw(stream(), np.empty((10**5, 4))) == draw(plain(), np.empty((10**5, 4)))).all()


def test_single_integers(numba):
    draw = numba.njit(lambda rng, low, high: [rng.integers(low, high) for _ in range(300)])
    rng, twin = stream(), plain()
    for low in (0, -7, 2**52 - 1, -(2**60)):
        for n in (1, 2, 1000, 2**31 + 1, 2**32 - 1, 2**32, 2**32 + 1, 2**62):
            assert draw(rng, low, low + n) == draw(twin, low, low + n)
    with pytest.raises(ValueError, match="low is greater"):
        draw(rng, 5, 4)
    assert rng.random() == twin.random()


def test_signatures_lists_classes_and_returns_take_either_generator(numba):
    rng, expected = stream(), iter(stream().random(99))
    references = sys.getrefcount(rng)
    for kind in (numba.typeof(plain()), numba.typeof(rng)):

        @numba.experimental.jitclass([("rng", kind)])
        class Walker:
            def __init__(self, rng):
                self.rng = rng

            def step(self):
                return self.rng.random()

        typed = numba.njit(numba.float64(kind))(lambda rng: rng.random())
        assert [typed(rng), Walker(rng).step()] == [next(expected), next(expected)]
        others = typed(np.random.default_rng(1)), Walker(np.random.default_rng(1)).step()
        assert others == (np.random.default_rng(1).random(),) * 2
        assert Walker(rng).rng is rng
    either = numba.njit(lambda a, b, first: a if first else b)
    assert either(rng, plain(), True) is either(plain(), rng, False) is rng
    assert sys.getrefcount(rng) == references


def test_a_tuple_may_hold_both_kinds_of_generator(numba):
    def use(passed, a, b):
        total = next(iter(passed)).random()
        for rng in passed:
            total += rng.random()
        for i, rng in enumerate((a, b)):
            total += i * rng.random() + passed[i].random()
        for one, other in zip(passed, (b, a)):  # noqa: B905, as Numba has no strict=
            total += one.random() * other.random()
        return total

    ours, theirs = ((stream(), np.random.default_rng(1)) for _ in range(2))
    assert numba.njit(use)(ours, *ours) == use(theirs, *theirs)


def test_a_loop_counts_no_references(numba):
    @numba.njit
    def loop(rng, x):
        for _ in range(9):
            x[rng.integers(0, len(x))] += rng.exponential(2.0) + rng.random()

    loop(stream(), np.zeros(3))
    body = loop.inspect_llvm(loop.signatures[0]).partition("\ndefine ")[2].partition("\n}")[0]
    assert body.count("@NRT_incref") <= 2  # at most for the arguments


def test_the_end_of_the_block_reaches_python_even_if_it_is_caught(numba):
    @numba.njit
    def count(rng):
        for i in range(99):
            try:
                rng.random()
            except Exception:
                return i

    rng = stream(block_length=31)
    references = sys.getrefcount(rng)
    with pytest.raises(BlockExhaustedError):  # nothing tells this from a prange, which hides it
        count(rng), stream()
    gc.collect()
    assert rng.consumed == 33
    assert sys.getrefcount(rng) == references


def test_the_end_of_the_block_raises(numba):
    rng, out = stream(block_length=1000), np.zeros(400)

    @numba.njit(nogil=True)
    def fill(rng, out):
        for i in range(len(out)):
            out[i] = rng.random()

    with pytest.raises(BlockExhaustedError, match="no draws left"):
        fill(rng, out)
    assert out.tolist() == [*stream().random(333), *[0] * 67]
    assert not check_overlap(rng).ok
    with (rng := stream()).lend(), pytest.raises(RuntimeError, match="is lent"):
        fill(rng, out)


def test_a_stream_that_a_class_holds_is_still_guarded():
    code = """if True:
        import os, numba, parstream
        rng = parstream.Stream.for_rank(1, 0)
        held, draw = numba.typed.List([rng]), numba.njit(lambda held: held[0].random())
        draw(held)
        if os.fork() == 0:
            draw(held), os._exit(0)
        os.wait(), draw(held)"""
    assert python(code, status=1).stderr.count("a copy of it has drawn") == 1


@pytest.mark.parametrize("wrap", [lambda rng: rng, lambda r: np.random.Generator(r.bit_generator)])
def test_compiled_code_stops_at_the_first_draw_of_a_copy(numba, wrap):
    @numba.njit
    def fill(rng, out):
        for i in range(len(out)):
            out[i] = rng.random()

    rng, out = stream(), np.zeros(900)
    twin = copy.deepcopy(rng)
    twin.skip(3 * 700), fill(wrap(twin), out[:1]), rng.random()
    for _ in range(2):
        with pytest.raises(OverlapError, match="a copy of it"):
            fill(wrap(rng), out), stream()
        assert rng.consumed == 3 * 700
    assert stream().random(701)[700] not in out
    rng.skip(3), fill(wrap(rng), out)
    assert (out == stream().random(1601)[701:]).all()


def test_the_error_goes_to_the_thread_that_drew_and_to_no_other(numba):
    draw, rng = numba.njit(lambda rng: rng.random(), nogil=True), stream()
    draw(copy.deepcopy(rng))
    with ThreadPoolExecutor(1) as pool:
        for _ in range(200):
            assert isinstance(pool.submit(draw, rng).exception(), OverlapError)


THREADS = """
import sys, numba, numpy as np, parstream
@numba.njit(cache=True, parallel=True)
def sums(threads):
    out = np.zeros(len(threads))
    for k in numba.prange(len(threads)):
        rng = threads[np.int64(k)]
        for _ in range(999):
            out[k] += rng.integers(0, 1000)
    return out
made = [parstream.Stream.for_rank(1, 0, job=int(sys.argv[1])).threads(4) for _ in range(2)]
exact = sums(numba.typed.List(made[0])) == [each.integers(1000, size=999).sum() for each in made[1]]
print(exact.all(), len(sums.stats.cache_hits), "parstream" in str(sums.signatures))
"""


def test_a_cached_prange_over_threads(tmp_path):
    (tmp_path / "sums.py").write_text(THREADS)
    outputs = [python("import sums", job, cwd=tmp_path).stdout for job in (0, 1)]
    assert outputs == ["True 0 True\n", "True 1 True\n"]


def test_the_end_of_a_block_inside_a_prange_is_not_silent(tmp_path):
    (tmp_path / "sums.py").write_text(THREADS)
    code = """if True:
        import numba, parstream, sums
        make = parstream.Stream.for_rank
        short = [make(1, k, block_length=9999 if k < 3 else 31) for k in range(4)]
        sums.sums(numba.typed.List(short))"""
    errors = python(code, 0, cwd=tmp_path, status=1).stderr
    assert "BlockExhaustedError: rank 3 of job 0 has no draws left" in errors


def test_another_numba_gets_the_plain_path(tmp_path):
    (tmp_path / "sums.py").write_text(THREADS)
    code = """if True:
        from numba.np.random import generator_core, generator_methods
        del generator_core.next_double
        import sums"""
    result = python(code, 0, cwd=tmp_path)
    assert (result.stdout, result.stderr) == ("True 0 False\n", "")


def test_a_stream_still_pickles_as_before(numba):
    before = pickle.dumps(rng := stream())
    assert (numba.njit(lambda rng: 1)(rng), pickle.dumps(rng)) == (1, before)


def test_ctrl_c_is_not_lost_while_a_compiled_draw_is_judged():
    code = """if True:
        import signal, numba, parstream
        @numba.njit
        def late(rng, n):
            total = 0.0
            for i in range(n):
                total = (total + i) ** 0.5
            return rng.random() if total >= 0 else 0.0
        rng = parstream.Stream.for_rank(1, 0)
        late(rng, 1), rng._cursor.report_next_draw()
        signal.signal(signal.SIGALRM, signal.default_int_handler)
        try:
            signal.setitimer(signal.ITIMER_REAL, 0.03)
            late(rng, 10**8), print("lost")
        except KeyboardInterrupt:
            print("raised", rng.consumed)"""
    result = python(code)
    assert (result.stdout, result.stderr) == ("raised 6\n", "")


RACE = """
import sys, threading, numba, numpy as np, parstream
rng = parstream.Stream.for_rank(1, 0)
total = numba.njit(lambda rng, n: sum([rng.random() for _ in range(n)]), nogil=True)
streams = eval(sys.argv[1])
total(streams[0], 1)
def work(rng): [total(rng, 10**6) for _ in range(30)]
threads = [threading.Thread(target=work, args=[each]) for each in streams]
[thread.start() for thread in threads], [thread.join() for thread in threads]
"""


@pytest.mark.parametrize(
    ("streams", "is_race"),
    [
        ("[rng] * 2", True),
        ("[np.random.Generator(rng.bit_generator)] * 2", True),
        ("rng.threads(2)", False),
    ],
)
def test_compiled_threads_that_share_a_stream_are_stopped(streams, is_race):
    errors = python(RACE, streams, status=int(is_race)).stderr
    assert ("OverlapError: two threads are using rank 0" in errors) == is_race


PRANGE = """
import numba, numpy as np, parstream
@numba.njit(parallel=True)
def fill(n, rng):
    out = np.empty(n)
    for i in numba.prange(n):
        out[i] = rng.random()
    return out
stopped = 0
for job in range(1000):
    if job >= 900 and stopped:
        break
    n = [200, 2000, 20000][job % 3] if job < 900 else 10**7  # on a busy machine only those meet
    rng = parstream.Stream.for_rank(1, 0, job=job)
    try:
        values = fill(n, rng)
    except parstream.OverlapError:
        stopped += 1
        assert parstream.Stream.from_json(rng.to_json()).random() == rng.random()
    else:
        expected = parstream.Stream.for_rank(1, 0, job=job).random(n)
        assert (np.sort(values) == np.sort(expected)).all()
print(stopped > 0)
"""


def test_a_prange_on_one_stream_gives_each_number_once_or_raises():
    assert python(PRANGE, env={"NUMBA_NUM_THREADS": "2"}).stdout == "True\n"


def test_threads_that_take_turns_are_right(numba):
    draw, rng = numba.njit(lambda rng: rng.random(37), nogil=True), stream()
    with ThreadPoolExecutor(1) as first, ThreadPoolExecutor(1) as second:
        turns = [[first, second][k % 2] for k in range(200)]
        values = [[*pool.submit(draw, rng).result(), rng.random()] for pool in turns]
        with rng.bit_generator.lock:  # which its holder may leave to another thread
            values.append(first.submit(draw, rng).result())
    assert (np.hstack(values) == stream().random(200 * 38 + 37)).all()

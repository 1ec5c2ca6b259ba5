"""Generators inside Numba's compiled functions."""

import pytest
from support import needs, python

pytestmark = needs("numba")

START = """import multiprocessing, random, sys, threading, numba, numpy as np
@numba.njit(nogil=True)
def seed(n): np.random.seed(n)
@numba.njit(nogil=True)
def draw(n): return np.random.random(n)
@numba.njit
def draw_from(rng, n): return rng.random(n)
"""


def test_each_draw_is_counted_and_the_numbers_stay(audit):
    code = START + "seed(1); print([draw(n).sum() for n in (1, 311, 0, 5000)])\n"
    code += "print(numba.njit(lambda: (random.seed(2), random.random()))())"
    verdict = audit.python(code).verdict()
    assert (verdict["verdict"], verdict["draws"]) == ("ok", str(2 * 5313))
    assert audit.result.stdout == python(code).stdout


def test_seeding_again_repeats_also_in_threads_and_against_numpy(audit):
    code = """seed(1); draw(400)
thread = threading.Thread(target=lambda: (seed(1), draw(500))); thread.start(); thread.join()
seed(2); draw(3); np.random.seed(2); np.random.rand(9)
"""
    findings = audit.python(START + code).verdict()["findings"]
    assert [(f["libraries"], f["draws"], f["again"]["place"]) for f in findings] == [
        (["Numba"], "800", "main.py:9 (seeded at main.py:9)"),
        (["Numba", "NumPy"], "6", "main.py:10 (seeded at main.py:10)"),
    ]


@pytest.mark.parametrize(("seed", "expected"), [("i", []), ("7", ["seeded again"])])
def test_the_threads_of_a_parallel_loop_are_followed(audit, seed, expected):
    code = f"""@numba.njit(parallel=True)
def work(out):
    for i in numba.prange(2):
        np.random.seed({seed})
        for k in range(100): out[i, k] = np.random.random()
work(np.empty((2, 100)))
"""
    audit.python(START + code, env={"NUMBA_NUM_THREADS": "2"})
    assert audit.both() == [(kind, 200) for kind in expected]
    assert audit.verdict()["draws"] == "400"


def test_forks_inherit_a_generator_but_not_numbas_own_state(audit):
    code = """def task(_):
    draw(10), draw_from(rng, 20); barrier.wait()
rng, context = np.random.default_rng(1), multiprocessing.get_context("fork")
barrier = context.Barrier(2)
seed(1), draw(1), draw_from(rng, 1)
with context.Pool(2) as pool: pool.map(task, range(2), 1)
"""
    assert audit.python(START + code).both() == [("fork", 40)]
    assert audit.verdict()["draws"] == str(2 * (2 + 2 * 30))


@pytest.mark.parametrize("mean", [5, 50])
def test_poisson_values_are_followed_whatever_their_mean(audit, mean):
    code = f"leap = numba.njit(lambda: np.random.poisson({mean}, 9999))\n"
    code += "leap(); seed(7); leap(); x = draw(1); np.random.seed(7)\n"
    code += "print(2 * list(np.random.rand(10**5)).index(x[0]))\n"
    assert audit.python(START + code).both() == [("seeded again", int(audit.result.stdout) + 2)]


def test_a_state_that_moves_otherwise_is_a_question(audit):
    code = "import ctypes; seed(1); draw(9)\n"
    code += "ctypes.memset(numba._helperlib.rnd_get_np_state_ptr(), 0, 4); draw(1)"
    assert audit.python(START + code).both() == [("not followed?", 0)]


def test_seeds_in_a_prange_have_the_place_of_its_call(audit):
    code = """@numba.njit(parallel=True)
def fly(seeds, out):
    for i in numba.prange(len(seeds)):
        np.random.seed(seeds[i]); out[i] = np.random.random()
fly(np.random.default_rng(1).permutation(1000) % 990, np.empty(1000))
"""
    (finding,) = audit.python(START + code, env={"NUMBA_NUM_THREADS": "3"}).verdict()["findings"]
    assert (finding["draws"], finding["again"]["place"]) == (
        "20",
        "main.py:12 (seeded at main.py:12)",
    )


@pytest.mark.parametrize("other", ["draw_from(rng, 10**5)", "rng.random(10**5)"])
def test_threads_that_share_a_generator_fail_if_they_race_and_not_in_turn(audit, other):
    code = f"""import contextlib
draw_from = numba.njit(nogil=True)(draw_from.py_func)
rng, got = np.random.default_rng(1), []; draw_from(rng, 1)
lock = threading.Lock() if sys.argv[1] == "in turn" else contextlib.nullcontext()
def work(draw):
    with lock: got.append(draw())
while len(got) < 20 or sys.argv[1] == "at once" and len(np.unique(got[-2:])) == 2 * 10**5:
    ways = lambda: draw_from(rng, 10**5), lambda: {other}
    threads = [threading.Thread(target=work, args=[way]) for way in ways]
    [thread.start() for thread in threads], [thread.join() for thread in threads]
"""
    assert audit.python(START + code, "in turn").both() == []
    audit.folder = audit.home / "other"
    assert "race" in dict(audit.python(START + code, "at once").findings())


MANY = """@numba.njit
def walk(gs): return gs[0].random()
gs = numba.typed.List(np.random.default_rng(1).spawn(12)); walk(gs)
"""


@pytest.mark.parametrize(("task", "expected"), [("walk(gs)", [("fork", 2)]), ("draw(1)", [])])
def test_a_pool_that_ends_its_workers_loses_nothing(audit, task, expected):
    code = f"""def task(_): {task}; barrier.wait()
context = multiprocessing.get_context("fork"); barrier = context.Barrier(2)
with context.Pool(4) as pool: pool.map(task, range(2), 1)
"""
    assert audit.python(START + MANY + code).both() == expected


def test_a_process_that_is_killed_before_a_look_is_a_question(audit):
    audit.python(START + MANY + "import os; draw(1), walk(gs); os.kill(os.getpid(), 9)", status=-9)
    assert (audit.both(), audit.both("last draws")) == ([("last draws?", 0)], [])


def test_a_stored_state_is_followed_and_repeats_can_be_allowed(audit):
    code = """from numba import _helperlib as helpers
import parstream
at = helpers.rnd_get_np_state_ptr()
seed(1); draw(1000); state = helpers.rnd_get_state(at); draw(5)
helpers.rnd_set_state(at, state); draw(9)
parstream.allow_repeats(numba); seed(1); draw(99)
"""
    assert audit.python(START + code).both() == [("moved", 10)]


def test_a_cache_that_was_written_without_the_audit_is_followed_and_stays_good(audit):
    code = (
        START.replace("nogil", "cache")
        + "seed(1); print(draw(700)[-1], len(draw.stats.cache_hits))"
    )
    audit.is_following = False
    number, hits = audit.python(code).result.stdout.split()
    audit.is_following, audit.folder = True, audit.home / "other"
    assert audit.run("python", "main.py").result.stdout.split() == [number, "1"] != [number, hits]
    assert audit.verdict()["draws"] == "1400"

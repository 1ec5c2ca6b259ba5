"""Copies of a Stream in forked and pooled processes: the faults, and the correct programs."""

import re
import sys
from pathlib import Path

import pytest
from support import needs, python, run, stream
from worker_scripts import REPEATS, script

COPY = "OverlapError: .*(a copy of it has drawn|same stored state|compiled code asked)"


@pytest.fixture
def program(tmp_path):
    def call(body, top="", **more):
        (tmp_path / "main.py").write_text(script(body, top))
        line = [sys.executable, "-W", "error::UserWarning", tmp_path / "main.py"]
        return run(*line, timeout=100, **more).stderr

    return call


@pytest.mark.parametrize("body", REPEATS)
def test_a_repeat_stops_the_program(program, body):
    assert re.search(COPY, program(body, status=1))


@pytest.mark.parametrize("method", ["forkserver", "spawn"])
@pytest.mark.parametrize(
    "body",
    [
        "[pool(METHOD, 1).submit(draw_global, 0).result() for _ in range(2)]",
        "rng.random(); pool(METHOD, 1).submit(draw_global, 0).result()",
    ],
    ids=["two workers", "the parent and a worker"],
)
def test_so_does_a_stream_that_each_worker_makes_on_import(program, method, body):
    assert "main script is imported" in program(body.replace("METHOD", repr(method)), status=1)


def test_so_does_the_argument_of_a_new_process(program):
    body = """
        child = mp.get_context("spawn").Process(target=draw, args=[twin := rng.spawn(1)[0]])
        child.start(), child.join(), twin.random()
    """
    assert re.search(COPY, program(body, status=1))


def test_a_task_that_may_be_retried_says_so(program):
    body = "assert len({*pool().map(draw, [parstream.allow_repeats(rng)] * 4), rng.random()}) == 1"
    assert program(body) == ""


SHIFTED = "tasks = ((rng.uniform(), rng)[1] for _ in range(6))"


@pytest.mark.parametrize(
    "body",
    [
        "p = mp.get_context('spawn').Pool(2); [p.apply(draw_many, [r]) for r in tasks]; p.close()",
        "p = pool('forkserver'); [p.submit(draw_many, r).result() for r in tasks]",
        pytest.param(
            "from joblib import Parallel, delayed; Parallel(2)(map(delayed(draw_many), tasks))",
            marks=needs("joblib"),
        ),
        pytest.param(
            "from distributed import Client\n"
            "c = Client(n_workers=2, host='127.0.0.1', dashboard_address=None)\n"
            "[c.submit(draw_many, r).result() for r in tasks]; c.close()",
            marks=needs("distributed"),
            id="dask",
        ),
        pytest.param(
            "from schwimmbad import MultiPool\n"
            "p = MultiPool(2); [p.map(draw_many, [r]) for r in tasks]; p.close()",
            marks=needs("schwimmbad"),
            id="schwimmbad",
        ),
    ],
)
def test_tasks_a_few_draws_apart_are_stopped_in_every_pool(program, body):
    assert re.search(COPY, program(f"{SHIFTED}\n{body}", status=1))


@pytest.mark.parametrize(
    ("ranks", "make"),
    [
        (1, "from mpi4py.futures import MPIPoolExecutor; p = MPIPoolExecutor(1)"),
        pytest.param(3, "from schwimmbad import MPIPool; p = MPIPool()", marks=needs("schwimmbad")),
    ],
    ids=["spawned", "schwimmbad"],
)
def test_so_are_they_by_pools_of_mpi_ranks(program, ranks, make):
    body = f"{make}\n{SHIFTED}\nwith p: [list(p.map(draw_many, [r])) for r in tasks]"
    assert re.search(COPY, program(body, ranks=ranks, status=None))  # schwimmbad aborts


def test_the_tasks_of_such_a_pool_may_seed_alike_and_use_what_the_script_has_drawn(program):
    top = """system = rng.random(3)
def seeded(_): return parstream.Stream.for_rank(5, 0).random() + system[0]"""
    body = """
        from mpi4py.futures import MPIPoolExecutor
        with MPIPoolExecutor(2) as p: assert set(p.map(seeded, range(6))) == {seeded(0)}
    """
    assert program(body, top, ranks=1) == ""


@pytest.mark.parametrize("method", ["fork", "forkserver", "spawn"])
def test_programs_in_the_styles_of_real_codes_are_silent(method):
    line = [sys.executable, "-W", "error::UserWarning", Path(__file__).with_name("correct.py")]
    result = run(*line, method)
    assert (result.stderr, result.stdout.count("\n")) == ("", 15)


@needs("numba")
def test_a_compiled_function_that_is_given_a_stream_and_does_not_draw_is_silent(program):
    body = """
        import numba; f = numba.njit(lambda r, n: r.random(n)); f(rng, 1)
        forked(lambda k: f(rng, 0)); f(rng, 5)
    """
    assert program(body) == ""


@needs("joblib")
def test_equal_streams_keep_their_key_in_a_cache():
    import joblib

    assert joblib.hash(stream()) == joblib.hash(stream()) != joblib.hash(stream(1))


def test_a_pickle_is_the_same_in_every_run():
    code = "import pickle, parstream; print(pickle.dumps(parstream.Stream.for_rank(1, 0).spawn(1)))"
    assert python(code).stdout == python(code).stdout


def test_correct_programs_are_silent(program):
    body = """
        parts = rng.split(2); forked(lambda k: parts[k].random(5)); rng.random()
        forked(lambda k: rng.split(2)[k].random())
        forked(lambda k: rng.spawn(2)[k].random()); rng.spawn(2)
        forked(lambda k: (rng.skip(10**6 * (k + 1)), rng.random()))
        forked(lambda k: parstream.Stream.for_rank(12345, k, job=1).random())
        forked(lambda k: (rng.shared.random(), rng.noise("a").normal(0, [k]), rng.consumed))
        before = rng.bit_generator.state; rng.random(); rng.bit_generator.state = before
        forked(lambda k: None); rng.random()
        forked(lambda k: parstream.allow_repeats(copy.deepcopy(rng)).random())
        [pickle.loads(pickle.dumps(rng)).random() for _ in range(2)]
        workers, parts = pool(), rng.split(3)
        for _ in range(3): parts = list(workers.map(draw_and_return, parts))
        for _ in range(2): list(workers.map(draw, rng.spawn(3)))
        for _ in range(2): list(workers.map(draw, [rng.shared]))
        for _ in range(2): rng.random(); workers.submit(repr, rng).result()
    """
    assert program(body) == ""


@pytest.mark.parametrize(
    "body",
    [
        "list(pool().map(lend, [rng] * 4, [9, 6, 3, 0]))",
        "forked(lambda k: lend(rng, 3 * k, 30, 30), 3)",
        "p, twin = pool(), copy.deepcopy(rng); p.submit(repr, rng).result(); rng.random()\n"
        "lend(rng, 30); rng.skip(1); p.submit(lend, twin, 9).result()",
    ],
)
def test_what_compiled_code_skips_is_not_drawn(program, body):
    assert program(body) == ""


@pytest.mark.parametrize(
    "top",
    [
        "parts = [rng, *rng.split(1)]",
        "parts = [parstream.Stream.for_rank(1, k) for k in range(2)]",
        "parts = [parstream.Stream.for_rank(None, 0)] * 2",
    ],
)
def test_workers_that_import_the_script_and_pick_their_own_are_silent(program, top):
    top += "\ndef pick(k): return parts[k].random()"
    assert program("list(pool('spawn').map(pick, [0, 1]))", top) == ""


def test_what_the_script_draws_on_import_may_be_drawn_by_each_worker(program):
    top = "system = rng.random(3)\ndef look(_): return system[0]"
    body = "assert {pool('spawn').submit(look, 0).result() for _ in range(2)} == {system[0]}"
    assert program(body, top) == ""


def test_an_error_on_one_rank_ends_the_job():
    code = """if True:
        import copy, parstream
        from mpi4py import MPI
        rng = parstream.Stream(1)
        if rng.rank == 1:
            copy.deepcopy(rng).random(), rng.random()
        MPI.COMM_WORLD.barrier()"""
    result = python(code, ranks=2, status=None, timeout=60)
    assert (result.returncode != 0, bool(re.search(COPY, result.stderr))) == (True, True)

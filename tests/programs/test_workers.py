"""Copies of a Stream in forked and pooled processes: the faults, and the correct programs."""

import sys
from pathlib import Path

import pytest
from support import needs, python, run, stream
from worker_scripts import REPEATS, script

COPY = "has drawn from its own copy"


@pytest.fixture
def program(tmp_path):
    def call(body, action, top="", **more):
        (tmp_path / "main.py").write_text(script(body, top))
        line = [sys.executable, "-W", f"{action}::UserWarning", tmp_path / "main.py"]
        return run(*line, timeout=100, **more).stderr

    return call


@pytest.mark.parametrize("body", REPEATS)
def test_a_repeat_warns_once(program, body):
    errors = program(body, "always")
    assert errors.count("OverlapWarning") == errors.count(COPY) == 1


def test_a_stream_that_each_worker_makes_on_import_warns(program):
    errors = program("pool('spawn').submit(draw_global, 0).result()", "always")
    assert errors.count("OverlapWarning") == errors.count("main script is imported") == 1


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
def test_tasks_a_few_draws_apart_are_reported_by_every_pool(program, body):
    assert COPY in program(f"{SHIFTED}\n{body}", "always")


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
    assert COPY in program(body, "always", ranks=ranks, status=None)  # schwimmbad aborts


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
    assert program(body, "error") == ""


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
        forked(lambda k: (rng.shared.random(), rng.field(5).normal(0, [k]), rng.consumed))
        before = rng.bit_generator.state; rng.random(); rng.bit_generator.state = before
        forked(lambda k: None); rng.random()
        forked(lambda k: copy.deepcopy(rng).random())
        [pickle.loads(pickle.dumps(rng)).random() for _ in range(2)]
        workers, parts = pool(), rng.split(3)
        for _ in range(3): parts = list(workers.map(draw_and_return, parts))
        for _ in range(2): list(workers.map(draw, rng.spawn(3)))
        for _ in range(2): list(workers.map(draw, [rng.shared]))
        for _ in range(2): rng.random(); workers.submit(repr, rng).result()
    """
    assert program(body, "error") == ""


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
    assert program(body, "error") == ""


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
    assert program("list(pool('spawn').map(pick, [0, 1]))", "error", top) == ""

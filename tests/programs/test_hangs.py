"""Collective calls that not every rank makes, and processes that cannot make them."""

import contextlib
import re
import select
import sys

import pytest
from support import run, started

from parstream._ranks import waiting

PROGRAM = """
import sys, time, parstream
from mpi4py import MPI
from parstream._ranks import waiting
waiting.PATIENCE_SECONDS = 1
comm = MPI.COMM_WORLD
"""


@contextlib.contextmanager
def hung(body, ranks, **options):
    """Yield a program's first line of errors, and check that it then waits in silence."""
    with started(
        sys.executable, "-c", PROGRAM + body, ranks=ranks, text=False, bufsize=0, **options
    ) as process:
        assert select.select([process.stderr], [], [], 60)[0]
        yield process.stderr.readline().decode()
        assert select.select([process.stderr, process.stdout], [], [], 1)[0] == []
        process.terminate()
        process.wait(30)


@pytest.mark.parametrize(
    ("ranks", "body", "words"),
    [
        (2, "rng = parstream.Stream(1)\nif comm.rank == 0: rng.save('x')", "rank 0 .* Stream.save"),
        (2, "if comm.rank == 0: parstream.Stream(1)", "rank 0 .* Stream.*for_rank"),
        (3, "if comm.rank == 1: parstream.Stream.load('x')", "rank 1 .* Stream.load"),
        (6, "if comm.rank: parstream.Stream(1)", "all 6 ranks"),
        (
            2,
            "import warnings; warnings.simplefilter('ignore')  # of the rank that checks alone\n"
            "rng = parstream.Stream(1)\n"
            "parstream.check_overlap(parstream.Ranmar(1) if comm.rank else rng)",
            "check_overlap.*pass comm=",
        ),
    ],
)
def test_a_waiting_rank_says_why_and_the_users_next_collective_is_unharmed(
    ranks, body, words, tmp_path
):
    with hung(f"{body}\nprint(comm.allreduce(1.5), flush=True)", ranks, cwd=tmp_path) as line:
        assert re.search(words, line)


def test_late_ranks_are_waited_for_and_mentioned_once():
    body = "for _ in range(2): time.sleep(2 * comm.rank); rng = parstream.Stream(1)"
    result = run(sys.executable, "-c", PROGRAM + body, ranks=2)
    assert result.stderr.count("\n") == result.stderr.count("only late") == 1


TRANSFER = """
import threading, numpy as np
rng = parstream.Stream(1)
calls = {
    "check": lambda: parstream.check_overlap(rng),
    "save": lambda: rng.save("run.json"),
    "stream": lambda: parstream.Stream(1),
}
a = np.ones(2**23)  # strided, so that the receiver cannot fetch it by itself
kind = MPI.DOUBLE.Create_vector(a.size // 16, 8, 16).Commit()
if comm.rank == 0:
    if sys.argv[2] == "busy":
        threading.Thread(target=exec, args=["while True: pass"], daemon=True).start()
    request = comm.Isend([a, 1, kind], 1)
else:
    time.sleep(0.7)
    comm.Recv([a, 1, kind], 0)
calls[sys.argv[1]]()
if comm.rank == 0:
    request.Wait()
"""


@pytest.mark.parametrize(
    ("call", "thread"), [("check", "none"), ("save", "none"), ("stream", "none"), ("check", "busy")]
)
def test_a_waiting_rank_keeps_the_users_transfer_moving(call, thread, tmp_path):
    """The transfer takes thousands of polls. Were they milliseconds apart, a rank would speak."""
    code = PROGRAM + "waiting.PATIENCE_SECONDS = 10" + TRANSFER
    assert run(sys.executable, "-c", code, call, thread, ranks=2, cwd=tmp_path).stderr == ""


def test_ctrl_c_ends_the_wait():
    body = """if True:
        import os, signal, threading
        rng = parstream.Stream(1)
        signal.signal(signal.SIGINT, signal.default_int_handler)
        if comm.rank == 0:
            threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
            try:
                parstream.check_overlap(rng)
            except KeyboardInterrupt:
                print("interrupted", flush=True)
                time.sleep(0.2), comm.Abort(3)
        comm.recv()"""
    result = run(sys.executable, "-c", PROGRAM + body, ranks=2, status=None, timeout=60)
    assert result.stdout.startswith("interrupted")


def test_few_of_very_many_ranks_speak_within_a_day():
    seconds = [waiting.patience(rank, 100_000) for rank in range(100_000)]
    assert seconds[0] == seconds[1] == seconds[-1] == 20
    nodes = {rank // 128 for rank, wait in enumerate(seconds) if wait < 86_400}
    assert len(nodes) < 30


CHILDREN = """
import multiprocessing as mp, parstream

def task(alone):
    try:
        if alone:
            return parstream.Stream.for_rank(1, 0, job=1).job
        return parstream.Stream(1)
    except parstream.LaunchError as error:
        return "for_rank" in str(error) and "split" in str(error)

if __name__ == "__main__":
    rng = parstream.Stream(1)
    for method in ("fork", "spawn", "forkserver"):
        with mp.get_context(method).Pool(1) as pool:
            assert [repr(x) for x in pool.map(task, [False, True])] == ["True", "1"]
    print(parstream.check_overlap(rng).ok)
"""


def test_the_child_of_a_rank_is_refused(tmp_path):
    (tmp_path / "main.py").write_text(CHILDREN)
    output = run(sys.executable, "-m", "mpi4py", tmp_path / "main.py", ranks=2, timeout=60).stdout
    assert output.count("True") == 2


def test_the_child_of_a_serial_program_is_not():
    code = """if True:
        import multiprocessing as mp, parstream
        def task(k): return parstream.Stream(1, job=k).job
        parstream.Stream(1)
        with mp.get_context("fork").Pool(1) as pool: print(pool.map(task, [1, 2]))"""
    assert run(sys.executable, "-c", code, timeout=60).stdout == "[1, 2]\n"

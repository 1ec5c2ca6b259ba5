"""The memory in which related processes compare their draws: who shares it, and what is left."""

import json
import os
import resource
import signal
import subprocess
import sys
import time

import pytest
from support import needs, needs_preload, python, run, started
from worker_scripts import script

from parstream._platform import IS_LINUX

COPY = "OverlapError: rank 0 of job 0 is about to draw"


@pytest.fixture
def main(tmp_path):
    def write(body, top=""):
        (tmp_path / "main.py").write_text(script(body, top))
        return sys.executable, tmp_path / "main.py"

    return write


@pytest.mark.parametrize("preload", ["main", "__main__"])
def test_a_forkserver_that_has_made_a_stream_of_its_own(preload, main, tmp_path):
    body = f"""
        mp.get_context("forkserver").set_forkserver_preload([{preload!r}])
        pool("forkserver", 1).submit(draw, rng).result(); rng.random()
    """
    assert COPY in run(*main(body), cwd=tmp_path, status=1).stderr


@pytest.mark.parametrize("method", ["fork", "forkserver", "spawn"])
def test_workers_that_end_after_each_task(method, main):
    body = f"""
        p = mp.get_context({method!r}).Pool(1, maxtasksperchild=1)
        p.map(draw, [rng, rng], chunksize=1); p.close(); p.join()
    """
    assert COPY in run(*main(body), status=1).stderr


@pytest.mark.parametrize("outer", ["fork", "spawn"])
def test_the_workers_of_a_worker(outer, main):
    top = """
def delegate(generator):
    with ProcessPoolExecutor(1, mp.get_context("spawn")) as inner:
        inner.submit(draw, generator).result()"""
    body = f"pool({outer!r}, 1).submit(delegate, rng).result(); rng.random()"
    assert COPY in run(*main(body, top), status=1).stderr


def test_a_parent_that_comes_after_its_workers(main, tmp_path):
    body = """
        text = open("text").read(); pool("spawn", 1).submit(draw_from_text, text).result()
        draw_from_text(text)
    """
    python("import parstream as p; open('text', 'w').write(p.Stream(1).to_json())", cwd=tmp_path)
    assert COPY in run(*main(body), cwd=tmp_path, status=1).stderr


def test_unrelated_programs_are_not_compared(main):
    line = main("pickle.loads(pickle.dumps(rng)).random(); print(flush=True); sys.stdin.read()")
    reader, writer = os.pipe()
    with started(*line, stdin=reader) as first:
        first.stdout.readline()
        assert run(*line).stderr == ""
    os.close(reader), os.close(writer)


AT_ONCE = """
import os, sys
from parstream._platform import calls
from parstream._ranks.neighbours import SharedMemory
os.environ.update(SLURM_STEP_NUM_TASKS="40")
(start, go), (end, stop), (counts, count) = os.pipe(), os.pipe(), os.pipe()
for rank in range(40):
    if os.fork() == 0:
        os.close(go), os.close(stop), os.read(start, 1)
        os.environ.update(SLURM_PROCID=str(rank))
        os.write(count, bytes([calls.count_up(SharedMemory("test", 8).words(), 0)]))
        os.read(end, 1), os._exit(0)
os.close(go)
print(sorted(os.read(counts, 1)[0] for _ in range(40)) == list(range(40)))
"""


def test_ranks_that_all_look_at_once_get_one_memory():
    assert python(AT_ONCE, timeout=100).stdout == "True\n"


def soon_empty(folder):
    deadline = time.monotonic() + 30
    while list(folder.iterdir()) and time.monotonic() < deadline:
        time.sleep(0.05)
    return not list(folder.iterdir())


@pytest.mark.parametrize("ending", [None, signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_nothing_is_left_behind(ending, main, tmp_path):
    (folder := tmp_path / "temporary").mkdir()
    body = "pool('spawn').submit(draw, rng).result(); print(flush=True); sys.stdin.read()"
    reader, writer = os.pipe()
    with started(*main(body), stdin=reader, env={"TMPDIR": str(folder)}) as process:
        process.stdout.readline()
        assert bool(list(folder.iterdir())) == (not IS_LINUX)
        assert all(path.stat().st_mode & 0o077 == 0 for path in folder.iterdir())
        ending and os.killpg(process.pid, ending)
        os.close(reader), os.close(writer)
        process.communicate(timeout=60)
    assert soon_empty(folder)


@pytest.mark.skipif(IS_LINUX, reason="there is no folder")
def test_a_folder_whose_shell_was_killed_is_removed_by_the_next_run(tmp_path):
    code = "import sys, parstream; parstream.Stream.for_rank(1, 0).to_json(); print(flush=True)"
    env = {"TMPDIR": str(tmp_path)}
    with started(sys.executable, "-c", f"{code}; input()", stdin=subprocess.PIPE, env=env) as first:
        first.stdout.readline()
        run("pkill", "-KILL", "-f", f"sh {tmp_path}/parstream")
    assert list(tmp_path.iterdir())
    python(code, env=env)
    assert soon_empty(tmp_path)


def test_the_program_gets_no_child_that_it_did_not_start():
    code = "import os, parstream; parstream.Stream.for_rank(1, 0).to_json(); os.wait()"
    assert "ChildProcessError" in python(code, status=1, timeout=60).stderr


def limits(*prefix, **options):
    output = run(*prefix, "parstream", "info", "--json", timeout=60, **options).stdout
    return [limit for limit in json.loads(output)["limits"] if "copies" in limit]


def small_files():
    resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000))


@needs("mpi4py._mpiabi")  # to keep MPI from starting, which it cannot under that limit
def test_without_the_memory_forks_are_still_compared_and_info_says_so(main):
    errors = run(*main("forked(lambda k: rng.random())"), preexec_fn=small_files, status=1).stderr
    assert COPY in errors
    (limit,) = limits(preexec_fn=small_files, env={"MPI4PY_LIBMPI": "/nonexistent"})
    assert "compares only forks" in limit
    assert "File too large" in limit


def test_info_tries_whether_the_ranks_find_each_other():
    assert limits() == limits(ranks=3) == []
    wrapped = limits("sh", "-c", '"$@"; true', "sh", ranks=2)
    apart = ["the guard against copies does not compare the ranks of this launch"]
    assert wrapped == ([] if IS_LINUX else apart)


@needs_preload
def test_on_linux_info_names_no_limit():
    named = json.loads(run("parstream", "info", "--json").stdout)["limits"]
    assert len(named) == (not os.access("/proc/1/comm", os.R_OK))

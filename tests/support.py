"""Known answers, a plain model of the generator, and ways to run programs."""

import contextlib
import importlib.util
import json
import os
import pickle
import re
import shutil
import signal
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest

import parstream

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
PAGES = [*sorted(ROOT.glob("*.md")), *sorted((ROOT / "docs").glob("**/*.md"))]
PAGES += [ROOT / "batteries" / "README.md", ROOT / "tools" / "lammps_examples" / "README.md"]
LAMMPS_ANSWERS = json.loads((DATA / "lammps.json").read_text())["seeds"]
JUMP_ANSWERS = json.loads((DATA / "jumps.json").read_text())["cases"]

J = 0x09E3779B97F4A7C1
Q = 2**97 - 1
PERIOD = 2**23 * Q * (2**24 - 3)

ENVIRONMENT = {
    "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]),
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "PRTE_MCA_rmaps_default_mapping_policy": ":oversubscribe",
    "OPENBLAS_NUM_THREADS": "1",
    "PYTHONUNBUFFERED": "",  # with it a line takes several writes, and those of ranks get mixed
}


def stream(rank=0, seed=12345, **options):
    return parstream.Stream.for_rank(seed, rank, **options)


def draws(rng, n):
    return rng.ranmar(n, dtype=np.uint32).tolist()


def state_of(generator):
    numbers = getattr(generator, "bit_generator", generator).state["state"]
    return numbers["x"], numbers["c"]


def step(state, n):
    """Return n draws and the state after them, straight from the definition."""
    x, c = list(state[0]), state[1]
    made = []
    for _ in range(n):
        x.append((x[-97] - x[-33]) % 2**24)
        c = (c - 7654321) % (2**24 - 3)
        made.append((x[-1] - c) % 2**24)
    return made, (x[-97:], c)


def word(a, b, c):
    return mixed(a << 40 | b << 16 | c >> 8)


def normals_of_words(words):
    return parstream._core.normals_of(np.ascontiguousarray(words))


def mixed(z):
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    z = (z ^ z >> 27) * 0x94D049BB133111EB % 2**64
    return z ^ z >> 31


@contextlib.contextmanager
def unwarned():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        yield


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```", page.read_text())


def needs(module):
    """Skip without an optional library, unless the whole suite was asked for."""
    missing = importlib.util.find_spec(module) is None
    return _unless_strict(missing, module)


def _unless_strict(missing, name):
    strict = "PARSTREAM_TEST_EVERYTHING" in os.environ
    return pytest.mark.skipif(missing and not strict, reason=f"{name} is not installed")


def needs_program(name, path=None):
    missing = shutil.which(name, path=path or ENVIRONMENT["PATH"]) is None
    return _unless_strict(missing, name)


needs_preload = pytest.mark.skipif(
    not parstream._platform.calls.IS_LINUX, reason="it is built for Linux only"
)


def command(arguments, ranks=None):
    words = [str(word) for word in arguments]
    return ["mpiexec", "-n", str(ranks), *words] if ranks else words


@contextlib.contextmanager
def started(*arguments, ranks=None, env=None, **options):
    """Start a program in a process group of its own, and leave nothing of it running."""
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
    options.setdefault("stdin", subprocess.DEVNULL)
    with subprocess.Popen(
        command(arguments, ranks),
        env=os.environ | ENVIRONMENT | (env or {}),
        start_new_session=True,
        **options,
    ) as process:
        try:
            yield process
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)


def run(*arguments, status=0, timeout=200, **options):
    """Run a program to its end. `status=None` accepts any exit status."""
    with started(*arguments, **options) as process:
        out, err = process.communicate(timeout=timeout)
    assert status in (None, process.returncode), f"status {process.returncode}\n{out}\n{err}"
    return subprocess.CompletedProcess(arguments, process.returncode, out, err)


def python(code, *arguments, **options):
    return run(sys.executable, "-c", code, *arguments, **options)


def given_state(rng, source):
    """Put a Stream on any state, as older releases let a program do, and their pickles keep."""
    parstream._core.put(rng._cursor, source._cursor.snapshot().state, 0, False, [])
    return rng


def old_field():
    return pickle.loads((DATA / "format1-field.pickle").read_bytes())[0]

"""A program runs under the audit as it does without, and what cannot be followed is named."""

import json
import os
import sys
import venv

import pytest
from support import python, run

AUDIT = ["parstream", "audit", "--json", "-o", "verdict"]

LOOKS = """import sys
print(sorted(name for name in sys.modules if "_parstream_start" not in name), sys.path)
import copy, pickle, random, numpy as np
random.seed(1), np.random.seed(2)
names = "MT19937 PCG64 PCG64DXSM Philox SFC64".split()
bits = [getattr(np.random, name)(1) for name in names]
for g in (*map(np.random.Generator, bits), np.random.RandomState(1), random.Random(2)):
    print(type(g), g.random(), pickle.dumps(g), type(g.random), dir(g), type(copy.deepcopy(g)))
for each in bits:
    with each.lock: print(type(each).state.__doc__, dir(each))
    print(each.random_raw(), each.state)
    print(each.lock.acquire(timeout=1), each.lock.release())
    try: each.state = 5
    except TypeError as error: print(error)
print(pickle.dumps([random.random, np.random.rand, bits[1].advance, bits[0].jumped(2).state]))
print(random.gauss(0, 1), np.random.randn(), type(np.random.__loader__), np.random.__spec__.origin)
try: random.getrandbits(-1)
except ValueError as error: print(error)
print(sorted(name for name in sys.modules if "_parstream_start" not in name))
"""


def audited(folder, *words, **options):
    out = run(*AUDIT, *words, cwd=folder, status=None, **options)
    return out, json.loads((folder / "verdict").read_text())


def asked(verdict):
    return [question["cause"].partition(". ")[0] for question in verdict["questions"]]


def test_numbers_types_pickles_paths_and_imports_are_the_same(tmp_path):
    plain = python(LOOKS, cwd=tmp_path)
    under, verdict = audited(tmp_path, sys.executable, "-c", LOOKS)
    assert (under.stdout, under.stderr, verdict["verdict"]) == (plain.stdout, "", "ok")


def test_without_the_audit_nothing_is_loaded():
    code = "import sys, numpy.random, parstream; parstream.allow_repeats(numpy.random)\n"
    assert "_parstream_start" not in python(code + "print(list(sys.modules))").stdout


@pytest.fixture(scope="module")
def bare_python(tmp_path_factory):
    venv.create(folder := tmp_path_factory.mktemp("bare"), symlinks=True)
    return folder / "bin" / "python"


@pytest.mark.parametrize("has_parstream", [True, False])
def test_the_programs_own_sitecustomize_runs(tmp_path, bare_python, has_parstream):
    (tmp_path / "sitecustomize.py").write_text("print('own'); mark = 5")
    code = "import random, sitecustomize; random.random(); print(sitecustomize.mark)"
    program = sys.executable if has_parstream else bare_python
    out, verdict = audited(tmp_path, program, "-c", code, env={"PYTHONPATH": str(tmp_path)})
    assert (out.stdout, out.stderr) == ("own\nown\n5\n", "")  # the first is the command's
    assert verdict["verdict"] == ("ok" if has_parstream else "none")


def test_a_python_that_lacks_parstream_is_a_question(tmp_path, bare_python):
    script = f"python -c 'import random; random.random()'; {bare_python} -c 'print(1)'"
    out, verdict = audited(tmp_path, "sh", "-c", script)
    assert (out.stdout, out.stderr, out.returncode) == ("1\n", "", 0)
    assert asked(verdict) == [f"{bare_python} is not followed"]
    assert audited(tmp_path, "--allow", bare_python, "sh", "-c", script)[1]["verdict"] == "ok"


@pytest.mark.parametrize("prefix", [[sys.executable, "-I"], ["env", "PYTHONPATH=", sys.executable]])
def test_a_python_that_ignores_our_path_is_followed(tmp_path, prefix):
    assert audited(tmp_path, *prefix, "-c", "import random; random.random()")[1]["draws"] == "2"


def test_a_python_without_site_says_so_when_it_imports_parstream(tmp_path):
    code = "import parstream; parstream.Stream.for_rank(1, 0).random()"
    env = {"PYTHONPATH": os.pathsep.join(sys.path)}
    _, verdict = audited(tmp_path, sys.executable, "-S", "-c", code, env=env)
    assert asked(verdict) == [f"{sys.executable} is not followed"]


@pytest.mark.parametrize(
    ("module", "name"),
    [("numpy/random", "NumPy"), ("torch", "PyTorch"), ("numba/_helperlib", "Numba")],
)
def test_a_version_that_cannot_be_followed_runs_and_is_a_question(audit, module, name):
    (audit.home / module).mkdir(parents=True)
    (audit.home / module).parent.joinpath("__init__.py").touch()
    (audit.home / module / "__init__.py").write_text("answer = 42")
    audit.python(
        f"import random, {module.replace('/', '.')} as m; print(m.answer); random.random()"
    )
    assert (audit.result.stdout, audit.result.stderr) == ("42\n", "")
    assert asked(audit.verdict()) == [f"{name} is not followed, but is in use at main.py:1"]
    assert audit.both(name.lower()) == []


def test_a_library_that_is_loaded_behind_our_back_is_a_question(audit):
    code = "import random, sys; random.random(); sys.meta_path.reverse(); import numpy.random"
    assert asked(audit.python(code).verdict()) == ["NumPy is not followed"]


def test_a_second_copy_of_a_library_is_a_question(audit):
    code = "import random, sys; random.random(); del sys.modules['_random']\n"
    audit.python(code + "import _random; _random.Random(1).random()")
    assert asked(audit.verdict()) == ["random is not followed, but is in use at main.py:2"]


def test_a_subinterpreter_runs_and_is_a_question(audit):
    code = """import random, sys
try: from _interpreters import create, destroy, run_string
except ImportError: from _xxsubinterpreters import create, destroy, run_string
run_string(other := create(), "import random; print(random.Random(1).random(), flush=True)")
destroy(other), print(random.Random(1).random())
"""
    inner, outer = audit.python(code).result.stdout.split()
    assert (inner, audit.both()) == (outer, [("not followed?", 0)])


def test_a_bit_generator_of_another_package_is_a_question(audit):
    code = "import numpy as np\nclass Own(np.random.BitGenerator): pass\nOwn(1), np.random.rand()"
    (question,) = asked(audit.python(code).verdict())
    assert question == "__main__.Own is not followed, but is in use at main.py:3"


def test_a_state_that_is_changed_in_memory_is_a_question(audit):
    code = """import ctypes, numpy as np
bits = np.random.SFC64(1); bits.random_raw()
ctypes.memset(bits.ctypes.state_address, 77, 32); bits.random_raw()
"""
    assert asked(audit.python(code).verdict()) == [
        "NumPy is not followed, but is in use at main.py:3"
    ]


def test_a_damaged_or_lost_note_leaves_no_verdict(audit):
    audit.python(
        "import numpy as np\nclass Own(np.random.BitGenerator): pass\nOwn(), np.random.rand()"
    )
    (note,) = audit.leg.glob("*.unseen")
    note.write_text("?")
    assert "is damaged" in audit.verdict()["problems"][0]
    note.unlink()
    assert "is missing" in audit.verdict()["problems"][0]


INTERRUPTED = """import random, signal, numpy as np
def interrupt(*_):
    if is_armed: raise KeyboardInterrupt
rng, is_armed = np.random.default_rng(0), False
signal.signal(signal.SIGALRM, interrupt), signal.setitimer(signal.ITIMER_REAL, 2e-4, 2e-4)
for k in range(3000):
    try:
        is_armed = True
        np.random.seed(k), np.random.rand(), random.seed(k), random.random(), rng.random()
        is_armed = False
    except KeyboardInterrupt:
        is_armed = False
signal.setitimer(signal.ITIMER_REAL, 0)
"""


def test_interrupts_leave_no_false_finding_and_no_question(audit):
    assert audit.python(INTERRUPTED).both() == []

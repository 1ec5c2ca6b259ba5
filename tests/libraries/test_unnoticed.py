"""A program runs under the audit as it does without, and what cannot be followed is named."""

import json
import os
import sys
import sysconfig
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
    assert "_parstream_start." not in python(code + "print(list(sys.modules))").stdout


@pytest.fixture(scope="module")
def bare_python(tmp_path_factory):
    venv.create(folder := tmp_path_factory.mktemp("bare"), symlinks=True)
    return folder / "bin" / "python"


@pytest.mark.parametrize("has_parstream", [True, False])
def test_the_programs_own_sitecustomize_runs(tmp_path, bare_python, has_parstream):
    (tmp_path / "sitecustomize.py").write_text("print('own', flush=True); mark = 5")
    code = "import random, sitecustomize; random.random(); print(sitecustomize.mark)"
    program = sys.executable if has_parstream else bare_python
    out, verdict = audited(tmp_path, program, "-c", code, env={"PYTHONPATH": str(tmp_path)})
    assert (out.stdout, out.stderr) == ("own\nown\n5\n", "")  # the first is the command's
    assert verdict["verdict"] == ("ok" if has_parstream else "none")


def test_a_python_that_finds_parstream_through_its_sitecustomize_is_followed(tmp_path):
    """EasyBuild's does."""
    venv.create(tmp_path / "eb", symlinks=True)
    (packages,) = tmp_path.glob("eb/lib/python*/site-packages")
    ours = sysconfig.get_path("platlib")
    (packages / "sitecustomize.py").write_text(f"import sys; sys.path.append({ours!r})")
    _, verdict = audited(tmp_path, "eb/bin/python", "-c", "import random; random.random()")
    assert (verdict["verdict"], verdict["draws"]) == ("ok", "2")


@pytest.mark.parametrize("exported", [{}, {"RANK": "0"}])
def test_a_batch_script_may_export_the_world_size(tmp_path, exported):
    line = ["mpiexec", "-n", 2, sys.executable, "-c", "import random; random.random()"]
    _, verdict = audited(tmp_path, *line, env={"WORLD_SIZE": "2"} | exported)
    assert (verdict["verdict"], verdict["processes"]) == ("ok", 2)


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


UNDER_THE_LOCK = """import copy, sys, numpy as np
bits, held = np.random.get_bit_generator(), []
def is_held():
    lock = bits.lock
    return lock._is_owned() if hasattr(lock, "_is_owned") else lock.locked()
def watch(frame, event, _):
    if event == "call" and "_parstream_start" in frame.f_code.co_filename: held.append(is_held())
sys.setprofile(watch)
for k in range(3):
    np.random.seed(k); np.random.rand(); state = np.random.get_state(); np.random.set_state(state)
    np.random.rand(999); np.random.shuffle([1, 2]); copy.deepcopy(np.random.mtrand._rand)
    with bits.lock: bits.ctypes.next_double(bits.ctypes.state), bits.state
sys.setprofile(None)
print(len(held) > 9, any(held))
"""


def test_no_python_of_ours_runs_under_numpys_lock(audit):
    assert (audit.python(UNDER_THE_LOCK).result.stdout, audit.both()) == ("True False\n", [])


def test_a_signal_handler_may_draw(audit):
    code = """import itertools, signal, numpy as np
got, seeds = [], itertools.count(); np.random.seed(2**31)
signal.signal(signal.SIGALRM, lambda *_: got.append(np.random.rand()))
for trial in range(300):
    signal.setitimer(signal.ITIMER_REAL, 0.001)
    while len(got) <= trial: np.random.seed(next(seeds)); np.random.rand()
"""
    assert audit.python(code, timeout=60).both() == []


@pytest.mark.parametrize("call", ["np.random.seed(next(seeds))", "np.random.get_state()"])
def test_a_thread_that_seeds_does_not_hang_the_children_of_a_fork(audit, call):
    code = f"""import itertools, os, signal, sys, threading, numpy as np
sys.setswitchinterval(1e-4); seeds = itertools.count(); np.random.seed(2**32 - 1)
def work():
    while True: {call}; np.random.rand()
threading.Thread(target=work, daemon=True).start()
for k in range(30):
    if not os.fork(): signal.alarm(20); np.random.seed(2**31 + k); np.random.rand(); os._exit(0)
print(sum(os.wait()[1] for _ in range(30)))
"""
    assert (audit.python(code).result.stdout, audit.both()) == ("0\n", [])


def test_generators_are_freed_without_the_collector_and_a_fork_leaves_them_alone(audit):
    code = """import gc, os, random, resource, sys, numpy as np
gc.disable()
kinds = np.random.default_rng, np.random.RandomState, random.Random
def make(n): return [kind(k) for k in range(n) for kind in kinds]
def faults_of_a_fork():
    if not os.fork(): os._exit(0)
    return os.wait3(0)[2].ru_minflt
make(9); blocks, few = sys.getallocatedblocks(), faults_of_a_fork()
make(999); print(sys.getallocatedblocks() - blocks < 500)
walkers = np.random.default_rng(1).spawn(20_000); print(faults_of_a_fork() < few + 200)
"""
    assert audit.python(code).result.stdout == "True\nTrue\n"

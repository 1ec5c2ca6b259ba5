"""The ways in which programs that never heard of parstream repeat their numbers."""

import signal
import sys

import pytest
from support import run

# Each gives `seed(n)`, `draw(n)` of n doubles, `get()` and `put(state)` for one generator.
LIBRARIES = {
    "np.random": """import numpy as np
seed, draw, get, put = np.random.seed, np.random.rand, np.random.get_state, np.random.set_state
""",
    "default_rng": """import numpy as np
def seed(n): global rng; rng = np.random.default_rng(n)
def draw(n): return rng.random(n)
def get(): return rng.bit_generator.state
def put(state): seed(None); rng.bit_generator.state = state
""",
    "random": """import random
rng = random.Random()
seed, get, put = rng.seed, rng.getstate, rng.setstate
def draw(n): return [rng.random() for _ in range(n)]
""",
}
START = "import copy, multiprocessing, os, pickle, sys\n"
START += "rank = int(os.getenv('PMI_RANK') or os.getenv('OMPI_COMM_WORLD_RANK', 0))\n"
NUMPY = START + LIBRARIES["np.random"]


@pytest.fixture(params=LIBRARIES)
def start(request):
    return START + LIBRARIES[request.param]


def test_one_seed_on_all_ranks_is_a_question_in_step_and_a_finding_out_of_it(audit, start):
    assert audit.python(start + "seed(7); draw(50)", ranks=3).both() == [("in step?", 100)]
    audit.folder = audit.home / "other"
    kinds = audit.python(start + "seed(7); draw(50 + rank)", ranks=3).both()
    assert kinds == [("same seed", 102)]


def test_allowing_one_place_does_not_hide_the_others_of_its_generator(audit):
    code = """import numpy as np
np.random.seed(7); lattice = np.random.rand(999)
for step in range(200):
    volume = np.random.rand()
    kicks = np.random.rand(30)
"""
    audit.python(code, ranks=2)
    assert audit.both() == [("in step?", 2 * (999 + 200 * 31))]
    assert audit.verdict()["questions"][0]["again"]["place"].startswith("main.py:5")
    assert [kind for kind, _ in audit.both("main.py:4")] == ["in step?"]
    (question,) = audit.verdict("main.py:5")["questions"]
    assert question["again"]["place"].startswith("main.py:2")


def test_a_state_that_is_read_and_put_back_still_comes_from_its_seed(audit):
    code = NUMPY + "seed(7); put(get()); draw(50)"
    assert audit.python(code, ranks=2).both() == [("in step?", 100)]


@pytest.mark.parametrize(
    ("before", "after", "kind"),
    [(0, 5, "in step?"), (1, 5, "in step?"), (1, "5 + rank", "one state")],
)
def test_a_generator_that_is_broadcast_may_be_drawn_in_step(audit, before, after, kind):
    code = f"""from mpi4py import MPI
rng = np.random.default_rng(); rank or rng.random({before}); copied = MPI.COMM_WORLD.bcast(rng)
(copied if rank else rng).random({after})
"""
    assert audit.python(NUMPY + code, ranks=2).both() == [(kind, 10)]


TAKING_TURNS = """from mpi4py import MPI
base = int(sys.argv[1])
common = MPI.COMM_WORLD.bcast(np.random.RandomState(base + 2).get_state())
seed(base + rank)
for step in range(30):
    draw(10)
    own = get(); put(common)
    draw(1)
    common = get(); put(own)
"""
SHARED_DRAW = f"main.py:{NUMPY.count(chr(10)) + 8}"


def test_a_common_stream_that_is_swapped_in_is_in_step(audit):
    assert audit.python(NUMPY + TAKING_TURNS, 100, ranks=2).both() == [("in step?", 60)]


@pytest.mark.parametrize(("base", "draws"), [(101, [600, 60]), (102, [60]), (103, [])])
def test_declaring_it_for_all_ranks_hides_no_repeat_between_runs(audit, base, draws):
    audit.python(NUMPY + TAKING_TURNS, 100, ranks=2).python(NUMPY + TAKING_TURNS, base, ranks=2)
    found = audit.both(("all-ranks", SHARED_DRAW))
    assert [n for _, n in found] == draws
    assert {kind for kind, _ in found} <= {"seed plus rank", "rerun"}


@pytest.mark.parametrize(
    "launch",
    [
        "mpiexec -pmi-port -n 2 python main.py",
        "for r in 0 1; do PALS_RANKID=$r PALS_LOCAL_SIZE=2 PMIX_RANK=$r python main.py & done; "
        "wait",
        "for r in 0 1; do ALPS_APP_PE=$r python main.py & done; wait",
        "export WORLD_SIZE=8; mpiexec -n 2 python main.py",
    ],
)
def test_ranks_are_in_step_whatever_the_launcher_says_of_their_number(audit, launch):
    if "pmi-port" in launch and "HYDRA" not in run("mpiexec", "--version").stdout:
        pytest.skip("this is an option of Hydra")
    (audit.home / "main.py").write_text(NUMPY + "seed(7); draw(5)")
    assert audit.run("sh", "-c", launch).both() == [("in step?", 10)]


def test_workers_that_mpi_spawns_are_no_ranks(audit):
    code = """from mpi4py.futures import MPIPoolExecutor
def task(_): seed(1); draw(5)
if __name__ == "__main__":
    with MPIPoolExecutor(1) as pool: task(0), pool.submit(task, 0).result()
"""
    assert audit.python(NUMPY + code, ranks=1).both() == [("made in each worker", 10)]


def test_one_seed_on_some_ranks_is_a_finding(audit):
    assert audit.python(NUMPY + "seed(rank // 2); draw(5)", ranks=4).both() == [("same seed", 20)]


def test_ranks_with_their_own_seeds_or_no_draws_are_fine(audit, start):
    verdict = audit.python(start + "seed(7); seed(rank); draw(50 * rank)", ranks=3).verdict()
    assert (verdict["verdict"], verdict["draws"]) == ("ok", "300")


def test_jumps_from_a_generator_that_is_drawn_in_step_add_no_finding(audit):
    code = (
        "root = np.random.PCG64(7); root.jumped(rank + 1).random_raw(9 + rank); root.random_raw()"
    )
    assert audit.python(NUMPY + code, ranks=2).both() == [("in step?", 2)]


def test_seed_plus_rank_repeats_in_the_next_run(audit, start):
    for seed in (1, 2):
        audit.python(start + f"seed({seed} + rank); draw(50)", ranks=3)
    assert audit.both() == [("seed plus rank", 200)]


@pytest.mark.parametrize("between", [";", "&"])
def test_two_launches_in_one_leg_are_two_runs(audit, between):
    (audit.home / "md.py").write_text(NUMPY + "seed(eval(sys.argv[1])); draw(50)")
    launch = "mpiexec -n 2 sh -c 'python md.py \"{}\"; true'".format
    audit.run("sh", "-c", f"{launch('1+rank')} {between} {launch('2+rank')}; wait")
    assert audit.both() == [("seed plus rank", 100)]
    audit.folder = audit.home / "other"
    audit.run("sh", "-c", f"{launch(1)} {between} {launch(2)}; wait")
    assert audit.both() == [("in step?", 200)]


POOL = """def task(k):
    {}
    draw(50); barrier.wait()
def begin(given): global barrier; barrier = given
if __name__ == "__main__":
    seed(7); draw(3)
    context = multiprocessing.get_context(sys.argv[1])
    with context.Pool(2, begin, [context.Barrier(2)]) as pool: pool.map(task, range(2), 1)
"""


def test_workers_that_inherit_a_generator_repeat_though_they_are_terminated(audit, start):
    assert audit.python(start + POOL.format(""), "fork").both() == [("fork", 100)]


@pytest.mark.parametrize("method", ["fork", "spawn", "forkserver"])
def test_workers_repeat_only_if_they_have_one_seed(audit, method):
    assert audit.python(NUMPY + POOL.format("seed(k)"), method).both() == []
    audit.folder = audit.home / "other"
    kinds = audit.python(NUMPY + POOL.format("seed(8)"), method).both()
    assert kinds == [("made in each worker", 100)]


def test_the_global_random_seeds_itself_after_a_fork(audit):
    code = "import random\nseed = random.seed\ndef draw(n): random.random()\n" + POOL.format("")
    assert audit.python(START + code, "fork").both() == []


@pytest.mark.parametrize(
    "make", ["np.random.default_rng", "np.random.RandomState", "random.Random"]
)
def test_a_copy_repeats_only_if_both_draw(audit, make):
    code = f"""import copy, pickle, random, numpy as np
a = {make}(1); [a.random() for _ in range(700)]
idle, again = copy.deepcopy(a), {make}(1)
b = copy.deepcopy(a)
a.random(), b.random()
c = pickle.loads(pickle.dumps(a))
a.random(), a.random(), c.random(), c.random()
"""
    findings = audit.python(code).verdict()["findings"]
    assert [(f["kind"], f["draws"], f["again"]["place"]) for f in findings] == [
        ("copy", "4", "main.py:7 (unpickled)"),
        ("copy", "2", "main.py:5 (copied at main.py:4)"),
    ]


def test_a_function_that_seeds_again_is_shown_with_its_callers_and_mends(audit):
    (audit.home / "md.py").write_text("""import numpy as np
def kick(n):
    np.random.seed(42)
    return np.random.rand(n)
kick(5)
for n in (3, 9, 4): kick(n)
""")
    text = run("parstream", "audit", sys.executable, "md.py", cwd=audit.home, status=1).stderr
    assert text.startswith("""1. 10 draws of NumPy repeated
   first:  md.py:4 (seeded at md.py:3), rank 0
             called from md.py:5
   again:  md.py:4 (seeded at md.py:3), rank 0
             called from md.py:6
   cause:  One process used a seed twice""")
    assert 0 < text.index("np.random.seed([seed, run, rank])") < text.index("parstream.Stream")


def test_a_state_that_is_put_back_repeats(audit, start):
    code = "seed(1); draw(999); state = get(); draw(4); put(state); draw(9)"
    assert audit.python(start + code).both() == [("moved", 8)]


def test_a_state_that_is_read_under_the_lock_is_known_again(audit):
    code = """import numpy as np
bits = np.random.MT19937(1); bits.random_raw(999)
with bits.lock: bits.ctypes.next_uint32(bits.ctypes.state); state = bits.state
bits.random_raw(4); bits.state = state; bits.random_raw(9)
"""
    assert audit.python(code).both() == [("moved", 4)]


RESTART = """path = f"state{{{}}}"
put(pickle.load(open(path, "rb"))) if os.path.exists(path) else seed({})
draw(1000)
pickle.dump(get(), open(f"next{{rank}}", "wb"))
"""


def restart(audit, code, legs=2):
    for _ in range(legs):
        audit.python(code, ranks=2)
        for rank in range(2):
            (audit.home / f"next{rank}").replace(audit.home / f"state{rank}")
    return audit.both()


def test_a_restart_from_the_seed_repeats(audit, start):
    code = start + RESTART.format("'none'", "rank")
    assert restart(audit, code) == [("rerun", 4000)]


def test_ranks_that_resume_from_their_own_states_are_fine(audit, start):
    assert restart(audit, start + RESTART.format("rank", "rank"), 3) == []


def test_ranks_that_resume_from_one_state_repeat(audit, start):
    assert restart(audit, start + RESTART.format(0, "rank")) == [("one state", 2000)]


def test_ranks_that_were_in_step_may_resume_from_one_state(audit):
    assert restart(audit, NUMPY + RESTART.format(0, 7)) == [("in step?", 2000)] * 2


BUILDS_FIRST = """seed(1 + rank); draw(100)
{}
if os.path.exists(f"state{{rank}}"): put(pickle.load(open(f"state{{rank}}", "rb")))
draw(1000); {}
pickle.dump(get(), open(f"next{{rank}}", "wb"))
"""


def test_a_restart_may_seed_and_build_before_it_loads(audit, start):
    assert restart(audit, start + BUILDS_FIRST.format("", "pass"), 3) == []
    assert audit.verdict()["set_up_draws"] == str(2 * 2 * 200)


@pytest.mark.parametrize(("later", "expected"), [("pass", []), ("other.random()", [("rerun", 4)])])
def test_another_generator_of_a_restart_is_asked_about_if_it_only_builds(audit, later, expected):
    code = BUILDS_FIRST.format("other = np.random.default_rng(rank); other.random(5)", later)
    assert restart(audit, NUMPY + code) == [*expected, ("before a load?", 20)]


def test_a_restart_that_builds_and_then_loads_an_old_or_a_wrong_state_repeats(audit):
    code = NUMPY + BUILDS_FIRST.format("", "pass")
    restart(audit, code, 1)
    assert audit.python(code, ranks=2).python(code, ranks=2).both() == [("old checkpoint", 4000)]
    audit.folder = audit.home / "other"
    for path in audit.home.glob("state?"):
        path.unlink()
    assert restart(audit, code.replace("state{rank}", "state0")) == [
        ("one state", 2000),
        ("before a load?", 200),
    ]


def test_a_rerun_whose_tasks_get_pickles_is_not_blamed_on_a_checkpoint(audit):
    code = """def task(rng): rng.random(5)
if __name__ == "__main__":
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        pool.map(task, np.random.default_rng(1).spawn(2))
"""
    assert audit.python(NUMPY + code).python(NUMPY + code).both() == [("rerun", 20)]


STORED_ELSEWHERE = """import pickle, sys, numpy as np
bits = getattr(np.random, sys.argv[1])(1); bits.random_raw(10**6)
states = []
for n in (5000, 3 * 10**6, 0): states.append(bits.state); bits.random_raw(n)
pickle.dump(states, open("states", "wb"))
"""
FROM_STATE = """import pickle, sys, numpy as np
bits = getattr(np.random, sys.argv[1])(1)
if sys.argv[2] != "seed": bits.state = pickle.load(open("states", "rb"))[int(sys.argv[2])]
bits.random_raw(int(sys.argv[3]))
"""


@pytest.mark.parametrize(("kind", "unit"), [("MT19937", 1), ("SFC64", 2), ("PCG64", 2)])
@pytest.mark.parametrize(
    ("runs", "repeated"),
    [
        ([(0, 5000), (1, 9)], 0),
        ([(0, 5001), (1, 9)], 1),
        ([(2, 9), (1, 4 * 10**6)], 9),
        ([("seed", 10**6 + 7), (0, 99)], 7),
    ],
)
def test_states_that_were_stored_elsewhere_are_compared(audit, kind, unit, runs, repeated):
    run(sys.executable, "-c", STORED_ELSEWHERE, kind, cwd=audit.home)
    for each in runs:
        audit.python(FROM_STATE, kind, *each)
    assert [draws for _, draws in audit.both()] == [unit * repeated] * bool(repeated)


def test_if_that_would_take_too_long_it_is_a_question(audit, monkeypatch):
    run(sys.executable, "-c", STORED_ELSEWHERE, "MT19937", cwd=audit.home)
    audit.python(FROM_STATE, "MT19937", 1, 4 * 10**6).python(FROM_STATE, "MT19937", 2, 9)
    monkeypatch.setattr("parstream._audit.judge.stored._MOST_DRAWS", 10**6)
    assert (audit.both(), audit.both("stored elsewhere")) == ([("stored elsewhere?", 0)], [])


CHECKPOINTS = """put(pickle.load(open("state", "rb"))) if os.path.exists("state") else seed(1)
for _ in range(3):
    draw(1000)
    with open("state", "wb") as file: pickle.dump(get(), file)
draw(int(sys.argv[1]))
if sys.argv[2:]: os.kill(os.getpid(), 9)
"""


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [([700], "redone?"), ([2500], "old checkpoint"), ([700, "kill"], "after a kill?")],
)
def test_work_after_the_last_checkpoint_is_judged_as_for_a_stream(audit, arguments, expected):
    audit.python(NUMPY + CHECKPOINTS, *arguments, status=-signal.SIGKILL * len(arguments[1:]))
    assert audit.python(NUMPY + CHECKPOINTS, 0).both() == [(expected, 2 * arguments[0])]


def test_compiled_code_that_draws_without_the_lock_is_seen(audit):
    code = """import numpy as np
def draw():
    bits = np.random.PCG64(1)
    bits.ctypes.next_double(bits.ctypes.state)
    return bits
kept = draw()
[np.random.PCG64(k).ctypes for k in range(9)], draw()
"""
    assert audit.python(code).both() == [("seeded again", 2)]


TWINS = {
    "np.random.default_rng(1)": "g.random()",
    "np.random.RandomState(1)": "g.rand()",
    "np.random.SFC64(1)": "g.random_raw()",
    "random.Random(1)": "g.random()",
    "np.random.seed(2) or np.random": "g.rand()",
    "random.seed(2) or random": "g.random()",
    "np.random.RandomState(parstream.Ranmar(1))": "g.rand()",
}


@pytest.mark.parametrize("mark", ["parstream.allow_repeats", ""])
def test_allow_repeats_takes_these_generators(audit, mark):
    code = "import random, numpy as np, parstream\n"
    code += "".join(f"g = {g}; {draw}; g = {mark}({g}); {draw}\n" for g, draw in TWINS.items())
    assert len(audit.python(code).both()) == (0 if mark else len(TWINS))
    run(sys.executable, "main.py", cwd=audit.home)


def test_a_mark_does_not_pass_to_a_generator_at_the_same_address(audit):
    code = """import random, parstream
first = id(parstream.allow_repeats(random.Random(1)))
random.Random(1).random(), random.Random(1).random()
"""
    assert audit.python(code).both() == [("seeded again", 2)]


def test_only_parstream_gives_the_verdict_on_our_generators_alone(audit):
    code = "import numpy as np, parstream\nparstream.Stream.for_rank(1, 0).random()\n"
    (audit.home / "md.py").write_text(code + "[np.random.default_rng(1).random() for _ in 'ab']")

    def last_line(*words):
        result = run("parstream", "audit", *words, cwd=audit.home, status=None)
        return (result.stdout + result.stderr).splitlines()[-1]

    assert "FAILED" in last_line("--keep", "all", sys.executable, "md.py")
    ours = "parstream audit: OK: no repeat in 3 draws by 1 process, from parstream"
    assert last_line("--only-parstream", sys.executable, "md.py") == ours
    assert last_line("--only-parstream", "--keep", "all") == ours

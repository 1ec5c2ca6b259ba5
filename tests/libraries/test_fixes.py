"""Each fix that the audit prints, applied to a program that gets it, in each of its languages."""

import sys

import pytest
from auditing import RANKS, START
from support import needs, needs_preload, needs_program, run

from parstream._audit.report.advice import ADVICE


def advice_in(audit, *declared):
    """Return the fix of each piece of advice that the verdict has, by the name of that."""
    verdict = audit.verdict(*declared)
    assert verdict["problems"] == []
    return {
        name: item["mend"]
        for item in verdict["findings"] + verdict["questions"]
        for name, advice in ADVICE.items()
        if item["cause"].endswith(advice.cause)
    }


def start_again(audit):
    audit.folder = audit.home / f"{audit.folder.name}-again"
    for path in audit.home.glob("state*"):
        path.unlink()


# Other libraries. Each mistake has a wrong and a right program, which run as two legs of two ranks.
# `naive` seeds with a number, and `apart`, `child`, `get` and `put` are what the fixes say.

KEEP = "g = resume(apart(), {}); {}"
OF_LIBRARIES = {
    "old checkpoint": (
        KEEP.format("rank", "keep(g); draw(g)"),
        KEEP.format("rank", "draw(g); keep(g)"),
    ),
    "one state": (KEEP.format(0, "draw(g); keep(g)"), KEEP.format("rank", "draw(g); keep(g)")),
    "same block": ("draw(naive(seed + run), 1 + rank)", "draw(apart(), 1 + rank)"),
    "in step": ("draw(naive(seed + run))", "draw(apart())"),
    "seed plus rank": ("draw(naive(seed + run + rank))", "draw(apart())"),
    "rerun": ("draw(naive(seed + rank))", KEEP.format("rank", "draw(g); keep(g)")),
    "made in each worker": (
        "in_workers(lambda task: draw(naive(own)))",
        "gs = children(apart()); in_workers(lambda task: draw(gs(task)))",
    ),
    "fork": (
        "g = naive(own); in_workers(lambda task: draw(g))",
        "gs = children(apart()); in_workers(lambda task: draw(gs(task)))",
    ),
    "copy": (
        "g = naive(own); draw(copy.deepcopy(g)), draw(g)",
        "gs = children(g := apart()); draw(g), draw(gs(0))",
    ),
    "made twice": ("draw(naive(own)), draw(naive(own))", "draw(g := apart()), draw(g)"),
    "moved": (
        "g = naive(own); draw(g); state = get(g); draw(g); draw(put(g, state))",
        "gs = children(g := apart()); draw(g), draw(gs(0))",
    ),
}
COMMON = """import copy, os, pickle, random, sys, numpy as np
run, rank = int(sys.argv[1]), int(os.getenv("PMI_RANK") or os.environ["OMPI_COMM_WORLD_RANK"])
def keep(g): pickle.dump(get(g), open(f"state {seed} {rank} {run}", "wb"))
def resume(g, of): return put(g, pickle.load(open(f"state {seed} {of} 0", "rb"))) if run else g
def in_workers(work):
    for task in range(2): os.wait() if os.fork() else (work(task), os._exit(0))
"""
SEQUENCE = "np.random.SeedSequence(seed, spawn_key=(run, rank))"
OF_TASK = SEQUENCE.replace("rank", "rank, task")
# A fix is marked in these as <<this>>, and must stand in the advice.
GENERATORS = f"""def apart(): return <<np.random.default_rng({SEQUENCE})>>
def children(rng, n=2): return <<rng.spawn(n)>>.__getitem__
"""
LIBRARIES = {
    "default_rng": GENERATORS
    + """naive = np.random.default_rng
def draw(g, n=1): g.random(n)
def get(rng): return <<rng.bit_generator.state>>
def put(g, state): g.bit_generator.state = state; return g
""",
    "np.random": """naive = np.random.RandomState
def apart(): <<np.random.seed([seed, run, rank])>>; return np.random
def children(g): return lambda task: <<np.random.seed([seed, run, rank, task])>> or np.random
def draw(g, n=1): g.rand(n)
def get(g): return <<np.random.get_state()>> if g is np.random else g.get_state()
def put(g, state): g.set_state(state); return g
""",
    "random": """naive = random.Random
def apart(): <<random.seed(f'{seed} {run} {rank}')>>; return random
def children(g): return lambda task: <<random.Random(f'{seed} {run} {rank} {task}')>>
def draw(g, n=1): [g.random() for _ in range(n)]
def get(g): return g.<<getstate()>>
def put(g, state): g.setstate(state); return g
""",
    "numba": GENERATORS
    + """import numba; from numba import _helperlib as helpers
naive = numba.njit(lambda n: np.random.seed(n))
own_draw = numba.njit(lambda n: np.random.random(n))
draw_from, at = numba.njit(lambda g, n: g.random(n)), helpers.rnd_get_np_state_ptr
def draw(g, n=1): draw_from(g, n) if g else own_draw(n)
def get(g): return g.<<bit_generator.state>> if g else helpers.rnd_get_state(at())
def put(g, state):
    if g: g.bit_generator.state = state; return g
    helpers.rnd_set_state(at(), state)
if sys.argv[2] == "wrong":
    def apart(): naive(own)
else: draw(np.random.default_rng())
""",
    "torch": f"""import torch
def naive(n): return torch.Generator().manual_seed(n)
def apart(): return <<torch.manual_seed(int({SEQUENCE}.generate_state(1)[0]))>>
def child(task): return <<torch.Generator().manual_seed(int({OF_TASK}.generate_state(1)[0]))>>
def children(g): return child
def draw(g, n=1): torch.rand(n, generator=g)
def get(generator): return <<generator.get_state()>>
def put(g, state): return g.set_state(state)
""",
}
STREAMS = """import parstream; from parstream import Stream
def apart(): return <<parstream.Stream(seed, job=run)>>
def children(rng, n=2): return <<rng.spawn(n)>>.__getitem__
def draw(g, n=1): g.random(n)
def keep(rng): path = f"state {seed}"; <<rng.save(path)>>
def resume(g, _): path = f"state {seed}"; return <<Stream.load(path)>> if run else g
"""


def marked_in(code):
    return [part.partition(">>")[0] for part in code.split("<<")[1:]]


def unmarked(code):
    return code.replace("<<", "").replace(">>", "")


def run_mistakes(audit, library, mistakes, is_right):
    code = COMMON + unmarked(library)
    for number, name in enumerate(mistakes, 1):
        code += f"seed = {100 * number}; own = seed + 2 * run + rank\n"
        code += OF_LIBRARIES[name][is_right] + "\n"
    start_again(audit)
    for number in range(2):
        audit.python(code, number, "right" if is_right else "wrong", ranks=2)
    return advice_in(audit)


@pytest.mark.parametrize(
    "name",
    [pytest.param(n, marks=[needs(n)] if n in ("numba", "torch") else []) for n in LIBRARIES],
)
def test_the_fixes_for_other_libraries(audit, name):
    # Numba seeds its own generator anew in a fork, and it cannot be copied.
    mistakes = [m for m in OF_LIBRARIES if name != "numba" or m not in ("fork", "copy")]
    fixes = run_mistakes(audit, LIBRARIES[name], mistakes, False)
    assert set(fixes) == {f"{mistake}: library" for mistake in mistakes}
    for library in (LIBRARIES[name], STREAMS):
        assert [code for code in marked_in(library) if code not in " ".join(fixes.values())] == []
    for library in [LIBRARIES[name]] + [STREAMS] * (name == "default_rng"):
        assert run_mistakes(audit, library, mistakes, True) == {}


PRANGE = f"""import numba, numpy as np
seed, run, rank, n = 1, 0, 0, 4
rng = np.random.default_rng({SEQUENCE})
@numba.njit(parallel=True)
def fly(given, out):
    for i in numba.prange(n):
        {{}}
        for k in range(out.shape[1]): out[i, k] = {{}}.random()
out = np.empty((n, 10**5))
for attempt in range({{}}):
    fly(given := {{}}, out)
    if len(np.unique(out)) < out.size: print("repeats"); break
"""


@needs("numba")
@pytest.mark.parametrize(
    ("name", "wrong"),
    [
        ("made twice: library", ("np.random.seed(7)", "np.random", 1, "0")),
        ("race", ("", "given", 10**6, "rng")),
    ],
)
def test_the_fix_for_a_prange(audit, name, wrong):
    fix, threads = "numba.typed.List(rng.spawn(n))", {"NUMBA_NUM_THREADS": "2"}
    assert fix in advice_in(audit.python(PRANGE.format(*wrong), env=threads))[name]
    start_again(audit)
    audit.python(PRANGE.format("own = given[np.intp(i)]", "own", 9, fix), env=threads)
    assert (advice_in(audit), audit.result.stdout) == ({}, "")


# Our own generators. A mistake gives the steps of a rank in a run, wrong or right, from a seed.


def checkpoints(s, run, rank, *steps):
    file = f"state{s}-{rank}"
    begin = ("load", "a", file) if run else ("init", "a", s, 0, rank)
    return [begin, *(("save", "a", file) if step == "save" else ("draw", "a") for step in steps)]


def reads(s, job, *steps_and_ids):
    return [("init", "a", s, job, 0), ("noise", "x"), *(("read", *each) for each in steps_and_ids)]


OF_OURS = {
    "old checkpoint": lambda s, run, rank, ok: checkpoints(
        s, run, rank, *["save", "draw"][:: -1 if ok else 1]
    ),
    "redone": lambda s, run, rank, ok: checkpoints(
        s, run, rank, "save", "draw", "draw", "save", "draw", *["save"] * ok
    ),
    "same block": lambda s, run, rank, ok: [("init", "a", s, run, rank * ok), ("draw", "a")],
    "made twice": lambda s, run, rank, ok: [
        *(("init", "a", s, run, rank), ("draw", "a")),
        *(("init", "b", s, run + 2 * ok, rank), ("draw", "b")),
    ],
    "loaded twice": lambda s, run, rank, ok: [
        ("init", "a", s, run, rank),
        *[("save", "a", f"state{s}-{run}{rank}"), ("draw", "a")][:: -1 if ok else 1],
        *(("load", "b", f"state{s}-{run}{rank}"), ("draw", "b")),
    ],
    "moved": lambda s, run, rank, ok: [
        ("init", "a", s, run, rank),
        *([("child",)] if ok else [("init", "b", s, run, rank), ("skip", "b")]),
        *(("draw", "a"), ("draw", "a"), ("draw", "b")),
    ],
    "rerun": lambda s, run, rank, ok: checkpoints(s, run * ok, rank, "draw", *["save"] * ok),
    "out of step": lambda s, run, rank, ok: [
        *(("shared", "b", s, run), ("draw", "b"), ("init", "a", s, run, rank)),
        *[("draw", "a" if ok else "b")] * rank,
    ],
    "steps again": lambda s, run, rank, ok: reads(
        s, run, *((k % (2 + ok), rank) for k in range(3))
    ),
    "one step again": lambda s, run, rank, ok: reads(
        s, 0, *((k + run * (1 + ok), rank) for k in (0, 1))
    ),
    "read twice": lambda s, run, rank, ok: reads(s, run, (0, rank * ok)),
}
STEPS = ("init", "shared", "draw", "skip", "child", "save", "load", "noise", "read")
C_HEAD = """#include <parstream_noise.h>
#include <stdio.h>
#include <stdlib.h>
parstream_t a, b; parstream_noise_t x; char text[PARSTREAM_TEXT_SIZE]; FILE *f; double out;
int main(int, char **v) {{ int run = atoi(v[1]), rank = atoi(v[2]);
{}}}"""
# For each language: its compiler and file, the program, a rank's part of it, and then the STEPS.
LANGUAGES = {
    "Python": (
        *(None, "main.py", START + "import sys; run, rank = map(int, sys.argv[1:])\n{}"),
        "if (run, rank) == ({}, {}):\n {}\n",
        "seed, rank, run = {1}, {3}, {2}; {0} = <<Stream.for_rank(seed, rank, job=run)>>",
        "{0} = Stream.for_rank({1}, 0, job={2}).shared",
        *("{0}.random()", "{0}.skip(3)", "rng, n = a, 1; b, = <<rng.spawn(n)>>"),
        "rng, path = {0}, '{1}'; <<rng.save(path)>>",
        "path = '{1}'; {0} = <<Stream.load(path)>>",
        *("x = a.noise('{0}')", "x.random({0}, [{1}])"),
    ),
    "C": (
        *("cc", "main.c", C_HEAD.replace("(int, ", "(int n, ")),
        "if (run == {} && rank == {}) {{ {}; }}\n",
        *("<<parstream_init>>(&{0}, {1}, {2}, {3})", "parstream_init_shared(&{0}, {1}, {2})"),
        *("parstream_next_random(&{0})", "parstream_skip(&{0}, 3)"),
        "<<parstream_threads>>(&a, &b, 1)",
        '<<parstream_to_text>>(&{0}, text); fputs(text, f = fopen("{1}", "w")); fclose(f)',
        '<<parstream_from_text>>(&{0}, fgets(text, sizeof text, fopen("{1}", "r")))',
        'parstream_noise_init(&x, &a, "{0}")',
        "parstream_noise_random_one(&x, {0}, {1}, 1, &out)",
    ),
    "C++": (
        "c++",
        "main.cpp",
        "#include <fstream>\n#include <parstream.hpp>\n"
        "parstream::engine a, b; parstream::noise *x;\n"
        "int main(int, char **v) {{ int run = atoi(v[1]), rank = atoi(v[2]);\n{}}}",
        "if (run == {} && rank == {}) {{ {}; }}\n",
        "{{ int seed={1}, run={2}, rank={3}; {0} = <<parstream::engine(seed, run, rank)>>; }}",
        *("{0} = parstream::engine::shared({1}, {2})", "{0}.random()", "{0}.discard(1)"),
        "{{ auto &rng = a; int n = 1; b = std::move(<<rng.threads(n)>>[0]); }}",
        *('{{ std::ofstream f("{1}"); f @OUT {0}; }}', '{{ std::ifstream f("{1}"); f @IN {0}; }}'),
        *('x = new parstream::noise(a, "{0}")', "x->random({0}, {1})"),
    ),
    "Fortran": (
        "gfortran",
        "main.f90",
        "use parstream\ntype(parstream_t) :: a, b, t(1)\ntype(parstream_noise_t) :: x\n"
        "character(200) :: text\ninteger :: run, rank\ndouble precision :: out(1)\n"
        "call get_command_argument(1, text); read(text, *) run\n"
        "call get_command_argument(2, text); read(text, *) rank\n{}end",
        "if (run == {} .and. rank == {}) then\n{}\nend if\n",
        "call <<parstream_init>>({0}, {1}, {2}, {3})",
        *("call parstream_init_shared({0}, {1}, {2})", "call parstream_random({0}, out)"),
        *("call parstream_skip({0}, 3)", "call <<parstream_threads>>(a, t); b = t(1)"),
        "open(9, file='{1}'); write(9, '(a)') <<parstream_to_text>>({0}); close(9)",
        "open(9, file='{1}'); read(9, *) text; close(9); call <<parstream_from_text>>({0}, text)",
        *("call parstream_noise_init(x, a, '{0}')", "call parstream_random(x, {0}, {1}, out)"),
    ),
}


def run_in_language(audit, language, is_right):
    compiler, file, whole, part, *steps = LANGUAGES[language]
    steps, parts = dict(zip(STEPS, map(unmarked, steps), strict=True)), ""
    between = {"Python": "; ", "Fortran": "\n"}.get(language, ";\n")
    for number, rank in ((0, 0), (0, 1), (1, 0), (1, 1)):
        made = (m(s, number, rank, is_right) for s, m in enumerate(OF_OURS.values(), 1))
        lines = (steps[step].format(*given) for each in made for step, *given in each)
        parts += part.format(number, rank, between.join(lines))
    if language == "Python":  # whose steps change those two
        parts = parts.replace("if (run, rank) ==", "if tuple(map(int, sys.argv[1:])) ==")
    text = whole.format(parts).replace("@OUT", "<<").replace("@IN", ">>")
    (audit.home / file).write_text(text)
    if compiler:
        first = "--fortran" if language == "Fortran" else "--cflags"
        line = f"{compiler} $(parstream config {first}) {file} $(parstream config --libs) -o main"
        run("sh", "-c", line, cwd=audit.home)
    start_again(audit)
    # The ranks take turns, so that the guards cannot compare them, as if on two nodes.
    program = "./main" if compiler else "python main.py"
    for number in range(2):
        line = f"for r in 0 1; do RANK=$r WORLD_SIZE=2 {program} {number} $r || exit; done"
        audit.run("sh", "-c", line)
    return advice_in(audit)


@pytest.mark.parametrize(
    "language", [pytest.param(n, marks=needs_program(LANGUAGES[n][0] or "sh")) for n in LANGUAGES]
)
def test_the_fixes_for_our_generators(audit, language):
    fixes = run_in_language(audit, language, False)
    assert set(fixes) == set(OF_OURS)
    marked = marked_in(" ".join(LANGUAGES[language][4:]))
    assert [code for code in marked if code not in " ".join(fixes.values())] == []
    assert ("Stream" in " ".join(fixes.values())) == (language == "Python")
    assert run_in_language(audit, language, True) == {}


FORKS = "import os\nfor k in range(2): os.wait() if os.fork() else ({}.random(), os._exit(0))"
SPAWNED = "rng = Stream(1); tasks = rng.spawn(2)\n" + FORKS.format("tasks[k]")
GROUPS = "Stream(1, world.Split(world.rank), job={}).shared.random()"
NOISES = "rng.noise('a').random(0, [world.rank]), rng.noise('{}', 2).random(0, [world.rank])"
PARTICLES = "Stream(1).noise('a').generator(0, {}).random()"
IN_ASE = """import ase.parallel; from ase.build import bulk; from ase.calculators.emt import EMT
from ase.md.langevin import Langevin
atoms = bulk("Cu"); atoms.calc = EMT(); own = np.random.default_rng(world.rank)
Langevin(atoms, 1, temperature_K=9, friction=1, fixcm=False, rng=own, {}).run(1)"""
OTHER = """import os; g, other = (np.random.default_rng([k, world.rank]) for k in (1, 2))
file, kept = f"state{{world.rank}}", [{}]
for each, state in zip(kept, pickle.load(open(file, "rb")) if os.path.exists(file) else []):
    each.bit_generator.state = state
other.random(), g.random()
pickle.dump([each.bit_generator.state for each in kept], open(file, "wb"))"""
KILLED = """import os, sys; world.Barrier(); is_first = not os.path.exists("state")
rng = Stream(1) if is_first else Stream.load("state"{}); is_first and rng.save("state")
rng.random(); world.Barrier(); is_first and os._exit(0)"""
# What only Python can get: a wrong program and a right one for two ranks, and how often each runs.
IN_PYTHON = {
    "made in each worker": (FORKS.format("Stream.for_rank(1, world.rank)"), SPAWNED, 1),
    "copy": ("rng = Stream(1)\n" + FORKS.format("rng"), SPAWNED, 1),
    "copy: shared": ("shared = Stream(1).shared\n" + FORKS.format("shared"), SPAWNED, 1),
    "copy: in one process": (
        "rng = Stream(1); copy.deepcopy(rng).random(), rng.random()",
        "rng = Stream(1); rng.spawn(1)[0].random(), rng.random()",
        1,
    ),
    "same block: shared": (GROUPS.format(0), GROUPS.format("world.rank"), 1),
    "same channel": (NOISES.format("a"), NOISES.format("b"), 1),
    "generator twice": (PARTICLES.format(0), PARTICLES.format("world.rank"), 1),
    "broadcast": (IN_ASE.format(""), IN_ASE.format("<<comm=ase.parallel.DummyMPI()>>"), 1),
    "before a load": (OTHER.format("g"), OTHER.format("g, other"), 2),
    "after a kill": (KILLED.format(""), KILLED.format(", job=1"), 2),
}


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=[needs("ase")] * (n == "broadcast")) for n in IN_PYTHON]
)
def test_the_fixes_for_python_alone(audit, name):
    wrong, right, runs = IN_PYTHON[name]
    for _ in range(runs):
        audit.python(RANKS + wrong, ranks=2, status=None)
    fix = advice_in(audit)[name]
    assert all(code in fix for code in marked_in(right))
    for option in ("all-ranks", "all-replicas"):
        assert f"--{option}" not in fix or advice_in(audit, (option, "main.py")) == {}
    start_again(audit)
    for _ in range(runs):
        audit.python(RANKS + unmarked(right), ranks=2, status=None)
    assert advice_in(audit) == {}


BOX = """lattice sc 0.5
region box block 0 3 0 3 0 3
create_box 1 box
create_atoms 1 box
mass 1 1
"""
BATH = "fix nve all nve\nfix bath all langevin 1 1 1 {}\nrun 3\n"
ONCE = BOX + BATH.format(5) + "write_restart state\n"
AGAIN = "read_restart state\n" + BATH.format(5)
TWO_STYLES = BOX + BATH.format(5) + "fix also all temp/csld 1 1 1 {}\nrun 3\n"
CLEARED = BOX + BATH.format(5) + "clear\n" + BOX + BATH
BY_ATOM = BOX + "velocity all create 1 5 loop geom\ndisplace_atoms all move 0.1 0 0\n"
BY_ATOM += "velocity all create 1 {} loop geom\n"
INSTANCES = """import mpi4py.MPI, lammps
for script in {!r}: lammps.lammps(cmdargs=["-log", "none"]).commands_string(script)"""
ALLOWING = "--allow 'fix langevin'"
# The options and the script of each run, wrong and right.
IN_LAMMPS = {
    "lammps rerun": ([("--stock", ONCE)] * 2, [(f"--replica {k}", ONCE) for k in (0, 1)]),
    "lammps rerun: replica": ([("", ONCE)] * 2, [(f"--replica {k}", ONCE) for k in (0, 1)]),
    "lammps rerun: restart": (
        [("", ONCE), ("", AGAIN), ("", AGAIN)],
        [("", ONCE), ("", AGAIN), ("--replica 1", AGAIN)],
    ),
    "lammps seed": ([("--stock", TWO_STYLES.format(5))], [("", TWO_STYLES.format(6))]),
    "lammps seed: again": ([(ALLOWING, CLEARED.format(5))], [("", CLEARED.format(6))]),
    "lammps seed: instances": [
        [(options, INSTANCES.format([BOX + BATH.format(5), BOX + BATH.format(seed)]))]
        for options, seed in ((ALLOWING, 5), ("", 6))
    ],
    "same seed by atom": ([("--stock", BY_ATOM.format(5))], [("", BY_ATOM.format(6))]),
}


@needs_preload
@needs("lammps")
@pytest.mark.parametrize("name", IN_LAMMPS)
def test_the_fixes_for_lammps(audit, name):
    found = []
    for runs in IN_LAMMPS[name]:
        start_again(audit)
        for options, script in runs:
            (audit.home / "in").write_text(script)
            program = "python in" if script.startswith("import") else "lmp -in in -log none"
            audit.run("sh", "-c", f"parstream lammps {options} {program}")
        found.append(list(advice_in(audit)))
    assert found == [[name], []]


NOT_FOLLOWED = [name for name in ADVICE if name.startswith("not followed")]


@pytest.mark.parametrize("name", NOT_FOLLOWED)
def test_what_is_not_followed_is_answered_by_its_name_or_place(audit, name):
    audit.run(sys.executable, "-c", "import random; random.random()")
    (audit.leg / "note.unseen").write_text(f"{name.partition(': ')[2]}\nField on x\nmd.py:7")
    assert "--allow" in advice_in(audit)[name]
    assert advice_in(audit, "Field") == {}
    is_a_whole_file = name.endswith(("file", "static"))
    assert (advice_in(audit, "md.py:7") == {}) != is_a_whole_file


# These ask for a declaration or for a folder to be removed, which the tests of each do.
ANSWERED = {"silent ranks", "still running", "last draws", "stored elsewhere", "failed leg"}
ANSWERED |= {"empty leg", "recomputed", "unknown style", "dropped leg"}
ONLY_IN_OLD_JOURNALS = {"other shape", "unproved"}


def test_no_advice_is_left_out():
    applied = {*OF_OURS, *IN_PYTHON, *IN_LAMMPS, *NOT_FOLLOWED, "race"}
    applied |= {f"{name}: library" for name in OF_LIBRARIES}
    assert applied | ANSWERED | ONLY_IN_OLD_JOURNALS == set(ADVICE)

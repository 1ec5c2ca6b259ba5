"""The generators of C, C++ and Fortran under the audit."""

import random
import re
import shutil
import sys
from collections import Counter

import pytest
from support import ROOT, needs_program, run

EXACT = ["rand", "random", "rand_r", "drand48", "erand48", "gfortran", "gsl", "ranlux"]
TWISTERS = {"mt19937": 1, "mt19937_64": 2}  # with the draws of a value
SOURCE = (ROOT / "tests" / "unchanged" / "steps.cpp").read_text().splitlines()


def line_of(text):
    return next(number for number, line in enumerate(SOURCE, 1) if text in line)


@pytest.mark.parametrize("kind", [*EXACT, *TWISTERS])
def test_random_campaigns_keep_their_numbers_and_have_findings_exactly_if_they_repeat(
    audit, steps, kind
):
    choose, outcomes = random.Random(kind), Counter()
    unit = 624 // TWISTERS[kind] if kind in TWISTERS else 7  # twisters are seen in blocks
    for _ in range(14):
        shutil.rmtree(audit.folder, ignore_errors=True)
        values, is_stored = [], False
        for _ in range(2):
            words = [f"s{choose.randint(2, 9)}"]
            for _ in range(choose.randint(1, 3)):
                step = choose.choice("dddsfwr" if kind != "rand" else "dddsf")
                if step != "r" or is_stored:
                    is_stored |= step == "w"
                    number = choose.randint(2, 9) if step == "s" else unit * choose.randint(1, 3)
                    words.append(f"{step}{'state' if step in 'wr' else number}")
            drawn = audit.run(steps, kind, *words, f"d{unit}").result.stdout
            if "rstate" not in words:
                assert run(steps, kind, *words, f"d{unit}", cwd=audit.home).stdout == drawn
            values += drawn.split()
        repeated = sum(count > 1 for count in Counter(values).values()) * TWISTERS.get(kind, 1)
        found = [draws for _, draws in audit.both()]
        is_excused = audit.verdict()["set_up_draws"] != "0"
        assert max(found, default=0) <= repeated <= sum(found) or is_excused
        outcomes[bool(repeated)] += 1
    assert len(outcomes) == 2


@pytest.mark.parametrize("kind", ["rand", "drand48", "gfortran", "gsl", "mt19937"])
def test_seeds_on_ranks_and_the_fix_in_the_generators_own_terms(audit, steps, kind):
    assert audit.run(steps, kind, "s5R", "d9", ranks=2).both() == []
    (finding,) = audit.run(steps, kind, "s6R", "d9", ranks=2).verdict()["findings"]
    call = {
        "rand": "srand(",
        "drand48": "srand48(",
        "gfortran": "random_seed(put=",
        "gsl": "gsl_rng_set(",
    }
    assert (finding["kind"], finding["exact"]) == ("seed plus rank", kind != "mt19937")
    assert call.get(kind, "std::seed_seq") in finding["mend"].partition("parstream")[0]
    assert "Stream" not in finding["mend"]
    assert audit.run(steps, kind, "s1", "d9", ranks=2).questions() == [
        ("in step", 624 if kind == "mt19937" else 9)
    ]


def test_a_place_is_a_line_in_a_function_and_outlives_a_rebuild(audit, steps):
    shutil.copy(steps, copy := audit.home / "copy")
    audit.run(copy, "drand48", "s1", "b3", "s1", "d3")
    (finding,) = audit.verdict()["findings"]
    drew, seeded = line_of("drand48() + 1"), line_of("srand48(s)")
    assert re.fullmatch(
        rf".*steps.cpp:{drew} in value \(seeded at .*steps.cpp:{seeded} in seed\)",
        finding["again"]["place"],
    )
    assert [line.split()[-1] for line in finding["first"]["callers"]] == ["build", "main"]
    run("strip", copy)
    assert audit.verdict()["findings"] == [finding]
    for place in f"steps.cpp:{seeded}", "build", "steps.cpp", "copy":
        assert audit.findings(place) == []
    shutil.rmtree(audit.folder)
    (finding,) = audit.run(copy, "drand48", "s1", "d3", "s1", "d3").verdict()["findings"]
    assert re.match(r"copy\+0x[0-9a-f]+ ", finding["again"]["place"])


def test_threads(audit, steps):
    for kind in "rand", "drand48", "gfortran", "gsl", "mt19937":
        assert audit.run(steps, kind, "s1", "d700", "t700", "t700", "d700").both() == []
    assert audit.run(steps, "rand", "s2", "T200000").both() == []
    assert int(audit.verdict()["draws"]) == 4 * 2800 + 5 * 624 + 400_000
    assert [kind for kind, _ in audit.run(steps, "drand48", "s2", "T2000000").both()] == ["race"]


@pytest.mark.parametrize("kind", TWISTERS)
def test_twisters_that_discard_or_load_a_state_from_elsewhere(audit, steps, kind):
    for first in 0, 10_000, 20_000:
        audit.run(steps, kind, "s1", f"j{first}", "d10000")
    assert audit.both() == []
    run(steps, kind, "s1", "j100000", "wlater", cwd=audit.home)
    assert audit.run(steps, kind, "s1", "j99000", "d5000").both() == []
    assert [kind for kind, _ in audit.run(steps, kind, "rlater", "d2000").both()] == [
        "old checkpoint"
    ]


def test_signals_and_the_status_are_the_programs(audit):
    code = "int rand(void), raise(int); int main(void) { return rand(), raise(10); }"
    audit.build("cc -fsanitize=address main.c", main_c=code)
    result = run("parstream", "audit", "./a.out", cwd=audit.home, status=-10)
    assert "1 question in 1 draw by 1 process, from glibc's rand" in result.stderr


EXTENSION = """import ctypes, numpy as np
from mpi4py import MPI
x = np.random.default_rng([1, MPI.COMM_WORLD.rank]).random(1000)
ctypes.CDLL("./k.so").kicks(ctypes.c_void_p(x.ctypes.data))
"""
KICKS = """subroutine kicks(x) bind(c)
real(8) :: x(1000)
call random_init(.true., .true.)
call random_number(x)
end"""
IN_CPP = """#include <random>
extern "C" void kicks(double *x) { std::mt19937 g(1); for (int i = 0; i < 1000; i++) x[i] = g(); }
"""


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("gfortran -O2 k.f90", "in step"),
        ("g++ -O2 k.cpp", "in step"),
        ("g++ -O2 -Wl,-Bsymbolic-functions k.cpp", "k.so has a Mersenne Twister"),
        ("g++ -O2 -flto -fvisibility=hidden -fwhole-program k.cpp", "k.so has a Mersenne Twister"),
    ],
)
def test_a_library_that_python_loads_is_followed_or_named(audit, line, expected):
    visible = IN_CPP.replace(
        "void", '__attribute__((visibility("default"), externally_visible)) void'
    )
    audit.build(f"{line} -shared -fPIC -o k.so", k_f90=KICKS, k_cpp=visible)
    (question,) = audit.python(EXTENSION, ranks=2).verdict()["questions"]
    assert expected in question["kind"] + question["cause"]
    assert audit.both("k.so") == []


def test_a_python_that_has_lost_the_preload_names_the_library(audit):
    audit.build("gfortran k.f90 -shared -fPIC -o k.so", k_f90=KICKS)
    (audit.home / "main.py").write_text(EXTENSION)
    audit.run("env", "-u", "LD_PRELOAD", sys.executable, "main.py")
    (question,) = audit.verdict()["questions"]
    assert "k.so has gfortran's random_number, which is not followed" in question["cause"]


MAIN = """#include <random>
#include <stdlib.h>
int main(int n, char **) {{
    std::{} g((srand(n), rand()));
    while (n < 999) n += 1 + g() % 2;
    return n % 2;
}}"""


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("g++ -O2 -s twister.cpp", "a.out has a Mersenne Twister"),
        pytest.param(
            "clang++ -O2 twister.cpp", "a.out has a Mersenne", marks=needs_program("clang++")
        ),
        ("g++ -O2 park.cpp", "a.out has Park and Miller's"),
        ("gfortran -static-libgfortran main.f90", "random_number, linked statically"),
        ("gfortran old.f90", "a.out has gfortran's RAND"),
        ("g++ -static park.cpp", "a.out is linked statically"),
    ],
)
def test_a_generator_that_is_not_followed_is_a_question(audit, line, words):
    audit.build(
        line,
        twister_cpp=MAIN.format("mt19937"),
        park_cpp=MAIN.format("default_random_engine"),
        main_f90="call random_number(x); print *, x; end",
        old_f90="print *, rand(); end",
    )
    errors = run("parstream", "audit", "--strict", "./a.out", cwd=audit.home, status=None).stderr
    assert (words in errors, "audit: OK" in errors) == (True, False)


def test_the_uses_of_mpi_and_of_the_system_do_not_count(audit):
    code = "import mpi4py.MPI, numpy, scipy.stats; numpy.random.rand()"
    (audit.home / "main.py").write_text(code)
    shell = "awk 'BEGIN { srand(1); print rand() }'; perl -e 'srand(1); rand'; python main.py"
    verdict = audit.run("sh", "-c", shell, ranks=2).verdict()
    assert (verdict["verdict"], verdict["libraries"]) == ("ok", ["NumPy"])


BLOCKS = """#include <parstream.hpp>
double fill_block() {
    parstream::engine rng(12345, 0, 0);
    return rng.random();
}
int main() { return fill_block() != fill_block(); }
"""


@pytest.mark.parametrize(
    ("flags", "place"),
    [
        (
            "-g $(parstream config --libs)",
            "main.cpp:4 in fill_block (made at main.cpp:3 in fill_block)",
        ),
        ("$(parstream config --libs)", "fill_block in a.out (made at fill_block in a.out)"),
        ("-g $L/libparstream.a", "main.cpp:4 in fill_block (made at main.cpp:3 in fill_block)"),
    ],
)
def test_our_own_library_has_such_places_too(audit, flags, place):
    folder = "L=$(parstream config --libs | sed 's/-L\\([^ ]*\\).*/\\1/')"
    audit.build(f"{folder}; g++ $(parstream config --cflags) main.cpp {flags}", main_cpp=BLOCKS)
    verdict = audit.run("./a.out").verdict()
    assert ([each["again"]["place"] for each in verdict["findings"]], verdict["questions"]) == (
        [place],
        [],
    )


FIXES = {
    "rand": ("c", r"srand\(.*?\)", 'printf("%d\\n", rand())'),
    "drand48": ("c", r"srand48\(.*?\)", 'printf("%.17g\\n", drand48())'),
    "gsl": ("c", r"gsl_rng_set\(.*?\)", 'printf("%lu\\n", gsl_rng_get(r))'),
    "mt19937": ("cpp", r"std::seed_seq.*?words\)", 'printf("%lu\\n", rng())'),
    "gfortran": ("f90", r"call random_seed\(put=.*?\]\)", ""),
}
IN_C = """#include <gsl/gsl_rng.h>
#include <random>
#include <stdio.h>
int main(int, char **v) {{
    int seed = 5, run = atoi(v[1]), rank = atoi(getenv("PMI_RANK")), n_ranks = 2;
    gsl_rng *r = gsl_rng_alloc(gsl_rng_mt19937); std::mt19937 rng;
    {}; for (int i = 0; i < 9; i++) {};
}}"""
IN_FORTRAN = """integer :: seed = 5, run, rank; character(9) :: text; real(8) :: x(109)
call get_command_argument(1, text); read(text, *) run
call get_environment_variable("PMI_RANK", text); read(text, *) rank
call random_seed(size=n)
{}{}
call random_number(x); print '(f20.17)', x(101:); end"""


@pytest.mark.parametrize("kind", FIXES)
def test_the_fix_works_when_it_is_applied(audit, steps, kind):
    language, pattern, draw = FIXES[kind]
    for _ in range(2):
        audit.run(steps, kind, "s5", "d1")
    fix = re.search(pattern, audit.verdict()["findings"][0]["mend"])[0]
    if language == "f90":
        audit.build("gfortran main.f90", main_f90=IN_FORTRAN.format(fix, draw))
    else:
        audit.build("g++ main.cpp -lgsl", main_cpp=IN_C.format(fix, draw))
    shutil.rmtree(audit.folder)
    line = "for r in 0 1; do PMI_RANK=$r PMI_SIZE=2 ./a.out {}; done"
    values = [
        v for n in range(2) for v in audit.run("sh", "-c", line.format(n)).result.stdout.split()
    ]
    assert (audit.both(), len({f"{float(value):.7g}" for value in values})) == ([], 36)

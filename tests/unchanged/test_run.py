"""The generators of C, C++ and Fortran under `parstream run`."""

import re
import sys

import pytest
from support import run

KINDS = ["rand", "random", "drand48", "gfortran", "gsl", "ranlux", "mt19937", "mt19937_64"]


@pytest.fixture
def replica(steps, tmp_path):
    def start(flags, *words, **options):
        line = ["parstream", "run", *flags.split()] if flags is not None else []
        result = run(*line, steps, *words, cwd=tmp_path, timeout=60, **options)
        start.log = result.stderr
        return result.stdout.split()

    return start


@pytest.mark.parametrize("kind", KINDS)
def test_replicas_legs_and_seeds_differ_and_one_seed_repeats(replica, kind):
    words = kind, "d3", "s5", "d3", "s6", "d3", "s5", "d3"
    runs = [replica(flags, *words) for flags in (None, "", "--replica 1", "--replica 1 --leg 1")]
    assert " gets a state of this replica" in replica.log
    assert replica("--replica 1", *words)[3:] == runs[2][3:]
    assert all(values[3:6] == values[9:] for values in runs)
    assert len({value for values in runs for value in values}) == 4 * 9


@pytest.mark.parametrize("kind", KINDS[1:])
def test_a_restart_is_exact_and_a_branch_differs_or_is_told(replica, kind):
    unbroken = replica("--replica 1", kind, "s5", "d700", "wstate", "d1300")
    assert unbroken == replica("--replica 1", kind, "s5", "d2000")
    assert replica("--replica 1", kind, "s5", "rstate", "d1300") == unbroken[700:]
    branch = replica("--replica 2", kind, "rstate", "d1300")
    is_told = "cannot show which replica it is from" in replica.log
    assert is_told == (kind in ("random", "gsl", "ranlux")) == (branch[-1] in unbroken)


@pytest.mark.parametrize("kind", ["rand", "drand48", "gfortran", "gsl", "mt19937"])
def test_one_seed_on_two_ranks_stops_and_both_offers_work(replica, kind):
    words = kind, "s5", "d1"
    assert len(replica("", *words, ranks=2, status=None)) < 2
    place = re.search(r"ranks 0 and 1 draw .* pass --per-rank (\S+:\d+) to", replica.log)[1]
    assert len(set(replica(f"--per-rank {place}", *words, ranks=2))) == 2
    assert len(set(replica(f"--all-ranks {place}", *words, ranks=2))) == 1
    assert len(set(replica("", kind, "s5R", "d1", ranks=2))) == 2


@pytest.mark.parametrize("kind", KINDS[:6])
def test_a_function_that_builds_the_system_draws_as_without_the_command(replica, kind):
    words = kind, "s5", "b2", "d2", "b2"
    plain = replica(None, *words)
    first, second = (replica(f"--replica {k} --all-replicas build", *words) for k in "12")
    assert first[:2] + first[4:] == second[:2] + second[4:] == plain[:4]
    assert len({*plain, *first, *second}) == 10


def test_forks_threads_and_no_seed(replica):
    replica("", "drand48", "s5", "f1", "d1", status=2)
    assert "a fork has copied drand48" in replica.log
    assert len(set(replica("--allow seed", "drand48", "s5", "f1", "d1"))) == 1
    threads = [replica(f"--replica {k}", "gfortran", "s5", "t1", "t1", "d1") for k in "121"]
    assert (len({*threads[0], *threads[1]}), threads[2]) == (6, threads[0])
    fresh = [replica(flags, "gfortran", "d1", "t1") for flags in ("", "", "--seed 1", "--seed 1")]
    assert (len({value for values in fresh for value in values}), fresh[2]) == (6, fresh[3])


def test_a_fortran_with_long_integers_restarts_exactly(audit):
    code = """integer :: words(8) = 7; call random_seed(put=words); call random_number(x)
    call random_seed(get=words(::2)); call random_number(x)
    call random_seed(put=words(::2)); call random_number(y); print *, x == y; end"""
    audit.build("gfortran -fdefault-integer-8 main.f90", main_f90=code)
    assert run("parstream", "run", audit.home / "a.out").stdout.split() == ["T"]


def test_what_cannot_be_reached_is_named_or_refused(replica, steps, audit):
    replica("", "rand_r", "s5", "d1", status=2)
    assert "in value: rand_r, erand48 and their kin draw from" in replica.log
    lost = run("parstream", "run", "env", "-u", "LD_PRELOAD", steps, "rand", "d1", status=2)
    assert "keep LD_PRELOAD" in lost.stderr
    audit.build(
        "gfortran old.f90; gfortran -static old.f90 -o static", old_f90="print *, rand(); end"
    )
    assert (
        "a.out has gfortran's RAND"
        in run("parstream", "run", audit.home / "a.out", status=2).stderr
    )
    result = run("parstream", "run", audit.home / "static", status=2)
    assert (result.stdout, "linked statically" in result.stderr) == ("", True)


@pytest.mark.parametrize("kind", ["rand", "drand48", "gfortran", "gsl", "mt19937"])
def test_replicas_pass_the_audit_together(audit, steps, kind):
    for number in 1, 2:
        line = ["parstream", "run", "--replica", number, "--all-replicas", "build", steps, kind]
        audit.run(*line, "s5", "b9", *["s6"] * (kind == "mt19937"), "d700", "wstate")
    assert audit.both() == []
    assert (
        "--replica"
        in audit.run(*line, "s6" if kind == "mt19937" else "s5", "d9", status=2).verdict()[
            "findings"
        ][0]["mend"]
    )


OURS = r"""#include <parstream.h>
#include <stdio.h>
int main(int count, char **words) {
    parstream_t rng;
    char text[PARSTREAM_TEXT_SIZE];
    if (count > 1 ? parstream_from_text(&rng, words[1]) : parstream_init(&rng, 12345, 3, 0)) return 1;
    parstream_to_text(&rng, text), printf("%s %.17g\n", text, parstream_next_random(&rng));
}"""  # noqa: E501


def test_the_streams_of_our_library_get_what_pythons_do(audit):
    audit.build("cc $(parstream config --cflags) main.c $(parstream config --libs)", main_c=OURS)

    def replica(number, *words):
        return run("parstream", "run", "--replica", number, *words, cwd=audit.home).stdout.split()

    text, value = replica(1, "./a.out")
    code = "import parstream; print(parstream.Stream.for_rank(12345, 0, job=3).random())"
    assert float(value) == float(*replica(1, sys.executable, "-c", code))
    assert replica(1, "./a.out", text) == [text, value]
    assert len({value, replica(2, "./a.out", text)[1], replica(2, "./a.out")[1]}) == 3

"""pytest --parstream-audit, on suites of its own."""

import re
import sys

import pytest
from support import run

CONFTEST = """import numpy as np, pytest
@pytest.fixture(autouse=True)
def seeded(): np.random.seed(0)
@pytest.fixture(scope="session")
def data(): return np.random.default_rng(0).random(9)
@pytest.fixture
def own_data(): return np.random.default_rng(0).random(9)
@pytest.fixture(scope="module")
def bad_data(): return [np.random.default_rng(0).random() for _ in "ab"]
"""
SUITE = """import copy, multiprocessing, random, subprocess, sys, unittest
import numpy as np, parstream, pytest
from hypothesis import given, strategies
LASTING = np.random.default_rng(1)
def draw(_=None): return np.random.rand(5)
def kick(): return parstream.Stream.for_rank(1, 0).noise("kick").normal(3, [7])
def twice(): return [np.random.default_rng(5).random() for _ in "ab"]
@pytest.mark.parametrize("k", range(4))
def test_good_common_seed(k): draw(), kick(), LASTING.random(), random.Random(1).random()
@pytest.mark.parametrize("k", range(4))
def test_bad_seeded_again(k): draw(), np.random.seed(0), draw()
def test_good_wide_fixture(data): np.random.default_rng(0).random()
def test_bad_own_fixture(own_data): np.random.default_rng(0).random()
def test_bad_wide_fixture(bad_data): pass
def test_good_wide_fixture_again(bad_data): pass
def test_bad_lasting_generator():
    LASTING.random()
    other = copy.deepcopy(LASTING)
    LASTING.random(), other.random()
def test_bad_streams(): [parstream.Stream.for_rank(1, 0).random() for _ in "ab"]
def test_bad_forks():
    for child in [multiprocessing.get_context("fork").Process(target=draw) for _ in "ab"]:
        child.start(), child.join()
def test_bad_child():
    random.Random(1).random()
    subprocess.run([sys.executable, "-c", "import random; random.Random(1).random()"])
@pytest.mark.allow_repeats
def test_good_marked(): twice()
@pytest.mark.allow_repeats("test_suite.py:7")
def test_good_marked_place(): twice()
@pytest.mark.allow_repeats("test_suite.py:7")
def test_bad_other_place(): twice(), draw(), np.random.seed(0), draw()
@given(strategies.integers())
def test_good_hypothesis(k): draw()
class TestCase(unittest.TestCase):
    def test_bad_unittest(self): twice()
"""
RANKS = """import numpy as np, parstream, pytest
from mpi4py import MPI
rank = MPI.COMM_WORLD.rank
def test_good_each_rank_alone(): np.random.default_rng(0).random()
@pytest.mark.mpi
def test_good_blocks(): rng = parstream.Stream(1); rng.random(), rng.shared.random()
@pytest.mark.mpi
def test_bad_unequal_amounts(): np.random.default_rng(0).random(1 + rank)
@pytest.mark.mpi
def test_bad_on_one_rank(): [np.random.default_rng(rank).random() for _ in range(1 + rank)]
def test_bad_streams(): [parstream.Stream.for_rank(1, 0).random() for _ in "ab"]
@pytest.fixture
def on_rank_0():
    if rank: pytest.skip()
@pytest.mark.mpi
def test_skipped_on_one_rank(on_rank_0): pass
@pytest.mark.mpi
def test_good_in_step(): np.random.default_rng(0).random()
"""


@pytest.fixture
def suite(tmp_path):
    def call(text, *options, **keywords):
        (tmp_path / "conftest.py").write_text(CONFTEST)
        (tmp_path / "test_suite.py").write_text(text)
        (scratch := tmp_path / "scratch").mkdir(exist_ok=True)
        words = sys.executable, "-m", "pytest", "-rA", "--strict-markers", "-p", "no:cacheprovider"
        result = run(*words, *options, cwd=tmp_path, env={"TMPDIR": str(scratch)}, **keywords)
        assert (list(scratch.glob("parstream*")), "journal" in result.stderr) == ([], False)
        return result.stdout

    return call


def outcomes(output):
    return re.findall(r"(?m)^(PASSED|FAILED|ERROR) \S*test_(good|bad)_", output)


@pytest.mark.parametrize("options", [[], ["--numprocesses", "2"]])
def test_each_test_is_judged_alone(suite, options):
    text = re.sub("def test_good_wide_fixture_again.*", "", SUITE) if options else SUITE
    output = suite(text, "--parstream-audit", *options, status=1)
    assert set(outcomes(output)) == {("PASSED", "good"), ("FAILED", "bad")}, output
    assert len(outcomes(output)) == 21 - len(options) // 2
    assert "again:  test_suite.py:7 (seeded at test_suite.py:7)" in output
    assert "warning" not in output.lower()


def test_the_ranks_of_an_mpi_test_are_judged_together(suite):
    output = suite(RANKS, "--parstream-audit", "--with-mpi", ranks=2, status=1, timeout=100)
    assert sorted(outcomes(output)) == [("FAILED", "bad")] * 6 + [("PASSED", "good")] * 6
    assert output.count("All ranks have one seed") == 2


def test_a_filter_turns_questions_into_failures(suite):
    options = "--parstream-audit", "--with-mpi", "-W", "error::parstream.OverlapWarning"
    output = suite(RANKS, *options, "-k", "in_step or streams", ranks=2, status=1, timeout=100)
    assert sorted(outcomes(output)) == [("FAILED", "bad")] * 2 + [("FAILED", "good")] * 2


def test_without_the_flag_nothing_is_loaded(suite):
    text = """import os, sys, pytest
@pytest.mark.allow_repeats
def test_good_plain():
    assert not {"parstream", "_parstream_start.follow.native"} & sys.modules.keys()
    assert "PARSTREAM_AUDIT" not in os.environ
"""
    assert outcomes(suite(text)) == [("PASSED", "good")]

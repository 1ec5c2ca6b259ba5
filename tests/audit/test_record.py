"""What a campaign's folder tells about its legs, and what may be claimed from that."""

import json
import re
import shlex
import shutil
import sys
from datetime import datetime, timezone

import pytest
from auditing import START, Audit
from support import DATA, ROOT, run

import parstream

SEEDS = """import random, numpy as np, parstream
np.random.default_rng(42).random()
np.random.RandomState(np.int64(43)).rand()
np.random.seed([1, 2, 3]); np.random.rand()
random.seed(44); random.random()
np.random.default_rng(45).spawn(2)[1].random()
parstream.Stream(46, job=3).random()
np.random.default_rng(47)
for seed in range(100, 110): np.random.default_rng(seed).random()
"""
RESTART = """import os, pickle, numpy as np, parstream
rng = parstream.Stream.load("c.json") if os.path.exists("c.json") else parstream.Stream(1)
other = np.random.default_rng(2)
if os.path.exists("state"): other.bit_generator.state = pickle.load(open("state", "rb"))
rng.random(5), other.random(5)
rng.save("c.json"), pickle.dump(other.bit_generator.state, open("state", "wb"))
"""


@pytest.fixture
def audit(tmp_path):
    return Audit(tmp_path, is_following=True)


@pytest.fixture
def command(tmp_path):
    def call(*words, **options):
        return run("parstream", "audit", "--keep", "my runs", *words, cwd=tmp_path, **options)

    return call


def seeds_of(leg):
    return {each["place"]: (each["seeds"], each["has_more"]) for each in leg["seeds"]}


@pytest.mark.parametrize("before", [[], ["parstream", "run", "--replica", "7", "--leg", "2"]])
def test_each_place_that_drew_has_the_seed_that_the_program_gave(audit, before):
    (audit.home / "main.py").write_text(SEEDS)
    (leg,) = audit.run(*before, sys.executable, "main.py").verdict()["record"]
    given = ["42", "43", "[1, 2, 3]", "44", "45 with spawn_key [1]", "46"]
    expected = {f"main.py:{line}": ([seed], False) for line, seed in enumerate(given, 2)}
    expected["main.py:9"] = ["100", "101", "102", "103"], True
    if before:  # which notes a seed before it replaces it, whether or not that draws
        expected["main.py:6"] = ["45", "45 with spawn_key [0]", "45 with spawn_key [1]"], False
    assert seeds_of(leg) == expected
    assert (leg["replicas"], leg["options"]) == (([7], ["--leg 2"]) if before else ([3], []))


def test_a_restart_says_where_it_came_from(audit):
    record = audit.python(RESTART).python(RESTART).python(RESTART).verdict()["record"]
    sources = ["c.json, of seed 1", "a stored state at main.py:4"]
    assert [leg["restored_from"] for leg in record] == [[], sources, sources]
    assert [(leg["continues"], leg["draws"]) for leg in record] == [
        ([], "25"),
        ([1], "25"),
        ([2], "25"),
    ]


def test_a_leg_has_its_facts_and_nothing_of_the_environment(command, tmp_path):
    code = "import parstream; parstream.Stream(5).random(); exit(3)"
    words = ["mpiexec", "-n", "2", "python", "-c", code]
    began = datetime.now(timezone.utc).replace(microsecond=0)
    options = "--name", "first try", "--allow", "JAX", "--json"
    result = command(*options, *words, env={"TOKEN": "hunter2"}, status=3)
    (leg,) = json.loads(result.stderr)["record"]
    assert began <= datetime.fromisoformat(leg["date"]) <= datetime.now(timezone.utc)
    facts = [leg[key] for key in ("name", "command", "status", "version", "ranks", "declarations")]
    assert facts == ["first try", words, 3, parstream.__version__, 2, ["--allow JAX"]]
    files = [path for path in (tmp_path / "my runs").rglob("*") if path.is_file()]
    assert [path for path in files if b"hunter2" in path.read_bytes()] == []


def test_the_verdict_prints_the_command_that_drops_a_spoilt_leg(command, tmp_path):
    def draw(seed, *options, **keywords):
        return command(
            *options, "python", "-c", f"import random; random.Random({seed}).random()", **keywords
        )

    draw(1, "--name", "a"), draw(2, "--name", "a")
    line = re.search("run: (.*)", draw(1, status=1).stderr)[1]
    assert "are all named 'a'" in command("--drop", "1", "--drop", "a", status=2).stderr
    assert "has no leg '9'" in command("--drop", "1", "--drop", "9", status=2).stderr
    assert run(*shlex.split(line), cwd=tmp_path).stdout.startswith("Not judged: the dropped leg 3.")
    verdict = json.loads(draw(3, "--name", "b", "--json").stderr)
    assert [(leg["number"], leg["is_dropped"]) for leg in verdict["record"][2:]] == [
        (3, True),
        (4, False),
    ]
    assert "left out 1 run that had been dropped" in verdict["methods"]
    assert "in 2 legs" in command("--drop", "b").stdout


def test_a_leg_that_goes_on_from_a_dropped_one_is_a_question(audit):
    audit.python(RESTART).python(RESTART).python(RESTART)
    (audit.folder / "leg-2").rename(audit.folder / "dropped-2")
    assert audit.both() == [("dropped leg?", 0)]
    (audit.folder / "leg-3").rename(audit.folder / "dropped-3")
    assert audit.both() == []


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--name 12 true", "is no name"),
        ("--name x", "add the program"),
        ("--drop 1 true", "holds no audit"),
        ("--html python run.py", "ends in .html"),
        ("--html no/such.html true", "No such file"),
    ],
)
def test_mistakes_come_before_the_program(command, tmp_path, words, message):
    assert message in command(*words.split(), status=2).stderr
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("name", ["audit1", "audit2", "audit2-lammps"])
def test_older_folders_have_a_record_and_a_page(tmp_path, name):
    shutil.copytree(DATA / name, tmp_path / "old")
    words = "parstream", "audit", "--keep", "old", "--json", "--html", "page.html"
    verdict = json.loads(run(*words, cwd=tmp_path, status=None).stdout)
    assert sum(int(leg["draws"]) for leg in verdict["record"]) == int(verdict["draws"]) > 0
    for leg in verdict["record"]:
        assert [leg[key] for key in ("command", "date", "version", "seeds")] == [
            None,
            None,
            None,
            [],
        ]
    assert "BigCrush" not in verdict["methods"]
    assert "not recorded" in (tmp_path / "page.html").read_text()


CLAIMS = {
    "blocks": "blocks for replicas, ranks and threads, which are disjoint by construction",
    "likely": "with high probability",
    "clean": "found no unintended repeat",
    "twice": "drawn twice",
    "words": "BigCrush",
    "plain": "Plain 24-bit draws",
    "noise": "Philox",
    "numpy": "No statistical test is claimed here for NumPy",
    "paper": "Haramoto",
    "excused": "left out",
}


@pytest.mark.parametrize(
    ("code", "claims"),
    [
        ("rng.random(), Stream.for_rank(12345, 1).random()", "blocks clean words paper"),
        ("rng.random(), Stream.for_rank(12346, 0).random()", "likely clean words paper"),
        ("rng.ranmar(100)", "clean plain paper"),
        ("rng.ranmar(), rng.random(100)", "clean words plain paper"),
        ("[Stream.for_rank(1, k).random() for k in (0, 1, 1)]", "twice words paper"),
        ("[np.random.default_rng(k).random() for k in (0, 1)]", "likely clean numpy"),
        ("rng.noise('a').normal(0, [1])", "clean noise"),
        ("allow_repeats(copy.deepcopy(rng)).random(), rng.random()", "clean words paper excused"),
        ("pass", ""),
    ],
)
def test_the_methods_claim_only_what_holds(audit, code, claims):
    methods = audit.python(START + code).verdict()["methods"]
    assert [name for name, words in CLAIMS.items() if words in methods] == claims.split()


def test_the_methods_are_of_the_whole_campaign(command):
    def draw(job, **options):
        code = f"import parstream; parstream.Stream(1, job={job}).random()"
        return json.loads(command("--json", "python", "-c", code, **options).stderr)

    draw(0), draw(0, status=1)
    verdict = draw(1)
    assert (verdict["verdict"], CLAIMS["twice"] in verdict["methods"]) == ("ok", True)
    title = re.search(r"(?s)title: >-(.*?)authors", (ROOT / "CITATION.cff").read_text())[1]
    assert " ".join(title.split()) in verdict["methods"]

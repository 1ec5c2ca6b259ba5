"""Saying where numbers are meant to be equal, on the command line and in pyproject.toml."""

import json
import sys

import pytest
from auditing import START
from hypothesis import given
from hypothesis import strategies as st
from support import run

from parstream._cli import main

RANK = "int(os.getenv('PMI_RANK') or os.environ['OMPI_COMM_WORLD_RANK'])"
FIRST = f"import os, sys; replica, rank = int(sys.argv[1]), {RANK}\n"
# A line that draws 5 values from a key, and its number of draws.
WAYS = {
    "NumPy": ("np.random.default_rng([1, {}]).random(5)", 10),
    "Stream": ("Stream.for_rank(1, {}).random(5)", 15),
    "noise": ("rng.noise(str({})).random(0, 5)", 5),
}
LINE = f"main.py:{START.count(chr(10)) + 2}"
RANKS, REPLICAS = ("all-ranks", LINE), ("all-replicas", LINE)


def campaign(audit, *lines):
    audit.is_following = True
    for replica in range(2):
        audit.python(START + FIRST + "\n".join(lines), replica, ranks=2)
    return lambda *declared: sum(draws for _, draws in audit.both(*declared))


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(
    ("key", "needed"), [("replica", {RANKS}), ("rank", {REPLICAS}), ("0", {RANKS, REPLICAS})]
)
def test_each_declaration_excuses_its_own_kind_of_repeat_alone(audit, way, key, needed):
    repeated = campaign(audit, WAYS[way][0].format(key))
    for declared in (set(), {RANKS}, {REPLICAS}, {RANKS, REPLICAS}):
        assert (repeated(*declared) == 0) == (needed <= declared), declared


@pytest.mark.parametrize("way", ["NumPy", "Stream"])
def test_declared_draws_may_not_be_drawn_elsewhere_or_twice(audit, way):
    draw, draws = WAYS[way]
    late = f"if replica and rank: {draw.format(0)}"
    assert campaign(audit, draw.format(0), late)(RANKS, REPLICAS) == draws
    audit.folder = audit.home / "other"
    twice = f"for _ in range(1 + replica * rank): {draw.format(0)}"
    assert campaign(audit, twice)(RANKS, REPLICAS) == draws


@pytest.fixture
def project(tmp_path, monkeypatch):
    (folder := tmp_path / "runs").mkdir()
    (folder / "md.py").write_text("import random\n" + "random.Random(1).random()\n" * 2)
    run("parstream", "audit", "--keep", "kept", sys.executable, "md.py", cwd=folder, status=1)
    monkeypatch.chdir(folder)
    return tmp_path / "pyproject.toml"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_they_can_stand_in_the_nearest_pyproject(project, encoding, newline, capsys):
    text = '[tool.parstream]\nallow = ["md.py:3"]  # für Tests\nall-ranks = ["md.py:9"]\n'
    project.write_text(text, encoding, newline=newline)
    assert main(["audit", "--keep", "kept", "--strict", "--allow", "JAX"]) == 0
    assert capsys.readouterr().out.splitlines()[1:3] == [
        "Unused: --allow 'JAX' names no place that drew, and no question.",
        f"Unused: all-ranks 'md.py:9' in {project} names no place that drew, and no question.",
    ]
    assert main(["audit", "--keep", "kept", "--json"]) == 0
    unmatched = json.loads(capsys.readouterr().out)["unmatched"]
    assert unmatched == [{"option": "all-ranks", "place": "md.py:9", "file": str(project)}]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"[tool.parstream]\nall_ranks = []", "unknown key 'all_ranks': use per-rank, all-ranks,"),
        (b"[tool.parstream]\nallow = 'md.py'", "give a list of places"),
        (b"[tool.parstream]\nallow = ['']", "give a list of places"),
        (b"[tool.parstream]\nallow = [md.py]", "(at line 2"),
        (b"[tool]\nparstream = 5", "cannot be read"),
        ("[tool.parstream]".encode("utf-16"), "in UTF-8"),
    ],
)
def test_a_bad_file_stops_the_command_before_the_program(project, data, message, capsys):
    project.write_bytes(data)
    assert main(["audit", "touch", "ran"]) == 2
    error = capsys.readouterr().err
    assert (message in error, str(project) in error) == (True, True)
    assert not (project.parent / "runs" / "ran").exists()


@given(st.lists(st.text(min_size=1).filter(lambda text: text == text.strip()), max_size=3))
def test_any_places_are_read_as_they_were_written(tmp_path_factory, places):
    from parstream._cli._declarations import _from_file

    escaped = ("".join(f"\\U{ord(c):08x}" for c in place) for place in places)
    path = tmp_path_factory.mktemp("toml") / "pyproject.toml"
    path.write_text("[tool.parstream]\nallow = [" + "".join(f'"{e}",' for e in escaped) + "]")
    assert [each.place for each in _from_file(path)] == places

"""The manual's code runs, its output is as shown, and its links lead somewhere."""

import doctest
import re
import sys
from pathlib import Path

import numpy as np
import pytest
from messages import strings_in
from support import PAGES, ROOT, blocks, needs, python, run

import parstream

TESTED_ELSEWHERE = ("tutorial", "streams", "gpus")  # in test_recipes.py and tests/tensors
NAMES = {"np": np, "parstream": parstream}
NEEDS = {"lammps": [needs("lammps")], "noise": [needs("numba")]}


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.name, marks=NEEDS.get(page.stem, []))
        for page in PAGES
        if blocks(page, "python") and page.stem not in TESTED_ELSEWHERE
    ],
)
def test_python_blocks(page, tmp_path):
    code = "\n".join(blocks(page, "python"))
    ranks = None if page.stem == "mathematics" else 2  # whose check takes rank 0's block
    assert "Warning" not in python(code, ranks=ranks, cwd=tmp_path).stderr


@pytest.mark.parametrize("block", [b for page in PAGES for b in blocks(page, "console")])
def test_console_blocks(block):
    line, _, output = block.removeprefix("$ ").partition("\n")
    assert run("sh", "-c", line).stdout == output


def test_the_generated_pages_are_current():
    run(sys.executable, ROOT / "tools" / "reference.py", "--check")


def test_the_reference_has_every_public_name():
    pages = {page.name: page.read_text() for page in (ROOT / "docs" / "reference").iterdir()}
    names = [name for name in parstream.__all__ if name not in ("lammps", "slurm")]
    names += [*parstream.lammps.__all__, *parstream.slurm.__all__]
    assert [name for name in names if f"\n### {name}\n" not in pages["python.md"]] == []
    headers = "".join(path.read_text() for path in Path(parstream.get_include()).glob("*.h"))
    functions = set(re.findall(r"\b(parstream_\w*[a-z0-9])\(", headers))
    assert [name for name in functions if f"{name}(" not in pages["compiled.md"]] == [
        "parstream_normals_on_amd_gpus_need_a_build_without_fast_math"
    ]


def test_the_readmes_speeds_are_those_measured():
    table = (ROOT / "docs" / "reference" / "speeds.md").read_text()
    rows = "`random`, 65,536", "`standard_normal`, 65,536", "LAMMPS's `gaussian()`"
    measured = [re.search(rf"\| {re.escape(row)} \|.*?([\d.]+)x", table)[1] for row in rows]
    text = (ROOT / "README.md").read_text().partition("## Speed")[2]
    assert re.findall(r"([\d.]+)x ", text)[:3] == [f"{float(ratio):.2g}" for ratio in measured]


def test_the_citation_is_of_this_version():
    assert f"\nversion: {parstream.__version__}\n" in (ROOT / "CITATION.cff").read_text()


def test_docstrings():
    runner = doctest.DocTestRunner()
    owners = [
        getattr(m, name)
        for m in (parstream, parstream.lammps, parstream.slurm)
        for name in m.__all__
    ]
    for owner in filter(callable, owners):
        for test in doctest.DocTestFinder().find(owner, module=False, globs=NAMES):
            runner.run(test)
    assert (runner.failures, runner.tries > 15) == (0, True)


SYMPTOMS = re.findall(r'(?m)^    "([^"]+)"$', (ROOT / "src/parstream/_errors.py").read_text())


def test_every_symptom_is_a_real_message():
    files = [path for kind in ("py", "pxi", "c") for path in (ROOT / "src").rglob(f"*.{kind}")]
    source = "\n".join(text for path in files for text in strings_in(path.read_text(), path.suffix))
    assert len(SYMPTOMS) > 30
    assert [words for words in SYMPTOMS if words not in source] == []


@pytest.mark.parametrize(
    ("suffix", "source"),
    [
        (".py", 'def f():\n    """doc"""\n    # "note"\n    raise E("one "\n f"message")'),
        (
            ".pxi",
            'cdef f():\n    """a "doc"\n    """\n    # "note"\n    raise E("one "\n f"message")',
        ),
        (".c", '/* a "note"\n */ if (c == \'"\') say("one "\n "message");'),
    ],
)
def test_comments_and_docstrings_do_not_count_as_messages(suffix, source):
    assert strings_in(source, suffix) == ["one message"]


def test_links():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text()):
            path = page.parent / target if target else page
            assert path.exists(), (page.name, target)
            if anchor:
                headings = re.findall(r"(?m)^#+ (.*)", path.read_text())
                slugs = [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]
                assert anchor in slugs, page.name


def test_the_architecture_page_shows_the_layers_that_the_linter_checks():
    rules = (ROOT / "pyproject.toml").read_text().partition("layers = [")[2].partition("]")[0]
    page = (ROOT / "docs" / "architecture.md").read_text().partition("parstream` | Job |")[2]
    rows = re.findall(r"(?m)^\| (`.*?) \|", page.partition("\n\n")[0])
    assert [re.findall(r"\w+", row) for row in rows] == [
        re.findall(r"\w+", line) for line in rules.strip().splitlines()
    ]

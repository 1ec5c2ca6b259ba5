"""Write the pages of docs/reference that come from the source: ``python tools/reference.py``.

With ``--check`` it writes nothing, and fails if a page is out of date.
"""

import argparse
import importlib
import inspect
import os
import re
import sys
import textwrap
from collections.abc import Iterable, Iterator
from pathlib import Path

from python_reference import python

from _parstream_start.follow import harmless
from parstream._audit.read.generators import GENERATORS, OURS
from parstream._audit.report.advice import ADVICE
from parstream._cli import _parser
from parstream._ranks.launchers import LAUNCHERS, SCHEDULERS

ROOT = Path(__file__).parent.parent
SRC = ROOT / "src" / "native"
HEADERS = (
    "parstream.h",
    "parstream_noise.h",
    "parstream_mpi.h",
    "parstream.hpp",
    "parstream_mpi.hpp",
)
STYLES = {
    "BY_RANK": "own atoms, with seed + me",
    "ONE_SEED": "own atoms, with one seed on all ranks",
    "CHANCE_SEEDS": "own atoms, with a seed that counts the rank's atoms, and so may be another's",
    "OWN_SEEDS": "own atoms, with a seed per rank that is taken as it is",
    "IN_COMMON": "ranks with one seed are meant to get the same numbers",
    "OUT_OF_REACH": "a generator of its own, which stops the run",
    "PERHAPS_OUT_OF_REACH": "perhaps, from another program, which gets a line in the log",
}


def table(heads: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    """Return a table in Markdown."""
    heads = list(heads)
    return "\n".join(f"| {' | '.join(row)} |" for row in [heads, ["---"] * len(heads), *rows])


def block(language: str, text: str) -> str:
    """Return a block of code in Markdown."""
    return f"```{language}\n{text.strip()}\n```"


def command() -> Iterator[str]:
    """The `parstream` command"""
    os.environ["COLUMNS"] = "100"
    parser = _parser()
    (commands,) = (a for a in parser._actions if isinstance(a, argparse._SubParsersAction))  # noqa: SLF001
    yield "This is what `--help` prints."
    yield block("text", parser.epilog or "")
    for name, each in commands.choices.items():
        yield f"## {name}"
        yield each.description or ""
        # Pythons lay out the options differently, so these are listed here.
        options = [a for a in each._actions if a.dest != "help"]  # noqa: SLF001
        yield table(["Argument", "Meaning"], ([f"`{usage(a)}`", escaped(a.help)] for a in options))
        yield block("text", each.epilog or "")


def usage(action: argparse.Action) -> str:
    """Return how an argument is written."""
    value = action.metavar or ", ".join(action.choices or ()) or action.dest.upper()
    value = f"{value}{' ...' * (action.nargs in ('+', '*'))}" * (action.nargs != 0)
    return f"{', '.join(action.option_strings)} {value}".strip()


def escaped(text: str | None) -> str:
    """Keep Markdown from reading anything into plain text."""
    return re.sub(r"([*<\[])", r"\\\1", text or "")


def declarations(header: str) -> str:
    """Return what a header offers to programs, without bodies, directives or private names."""
    text = re.sub(r"(?ms)^#.*?[^\\]$\n", "", header)
    text = re.sub(r"(?ms)^namespace detail \{.*?^\} // namespace detail\n", "", text)
    text = re.sub(r"(?ms)^  private:.*?(?=^\};)", "", text)
    text = re.sub(r'(?m)^extern "C" \{\n|^\}\n(?<=\n\n\}\n)', "", text)
    text = re.sub(r"(?s)(typedef struct \w+) \{.*?\} ", r"\1 ", text)
    text = re.sub(r"PARSTREAM_(?:HOST|ANYWHERE|ONE)_\s|static inline ", "", text)
    braces = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}"
    starts = r"(?:\s*:[^{;]*)?"  # of a constructor's members
    text = re.sub(rf"(\)(?: const)?(?: noexcept)?){starts}\s*{braces}", r"\1;", text)
    text = re.sub(r"(?m)^(?:/\*(?:(?!\*/)[\s\S])*\*/\n)?[\w ]+ parstream_\w+_\([^;]*;\n", "", text)
    text = re.sub(
        r"PARSTREAM_OF_ID_\((\w+), (.*)\)", r"\2 \1(step, id); // and its other forms", text
    )
    text = re.sub(r"PARSTREAM_OF_PAIR_\((\w+), (.*)\)", r"\2 \1(step, a, b);", text)
    text = re.sub(r",\n +(?=[\w: ]+ [*&]?\w+[,)])", ", ", text)  # a declaration on one line
    text = re.sub(r"\n\n(?=\};)", "\n", text)
    lines = re.sub(r"\n{3,}", "\n\n", text).splitlines()
    return "\n".join(textwrap.fill(line, 100, subsequent_indent=" " * 8) for line in lines)


def compiled() -> Iterator[str]:
    """C and C++"""
    yield "These are the headers, without bodies. [The guide](../compiled.md) has Fortran too."
    for name in HEADERS:
        yield f"## {name}"
        text = declarations((SRC / "library" / "include" / name).read_text())
        yield block("C++" if name.endswith("pp") else "C", text)


def audit() -> Iterator[str]:
    """What the audit can say"""
    yield "Each heading is a `kind` of `--json`. The fixes are in the terms of Python and NumPy."
    numpy = next(each.terms for each in GENERATORS.values() if each.library == "NumPy")
    for title, is_question in ("Findings", False), ("Questions", True):
        yield f"## {title}"
        chosen = [
            a.in_terms(numpy if name.endswith("library") else OURS.terms)
            for name, a in ADVICE.items()
            if a.is_question == is_question
        ]
        for kind in sorted({a.kind for a in chosen}):
            yield f"### `{kind}`"
            yield "\n".join(
                f"- {escaped(a.cause)}. **Fix:** {escaped(a.fix)}."
                for a in chosen
                if a.kind == kind
            )
    yield "## Harmless places"
    for words, places in [
        ("What these draw decides no result:", harmless.INCIDENTAL),
        (
            "These may repeat any generator, and change a result only within its error:",
            harmless.QUADRATURES,
        ),
        (
            "These may repeat a generator that they have seeded or restored themselves. One that "
            "you pass in is judged.",
            harmless.REPLAYS,
        ),
        (
            "But these are judged when you call them, since they make your samples:",
            harmless.SAMPLERS,
        ),
        (
            "The processes of a run must draw the same here. Only a repeat within one of them, or "
            "between legs, is a finding.",
            harmless.ALIKE,
        ),
    ]:
        yield words
        yield table(["Place", "Reason"], ([f"`{place}`", why] for place, why in places.items()))


def launchers() -> Iterator[str]:
    """Launchers and schedulers"""
    yield "## Launchers"
    yield (
        "A Stream reads these variables, to notice [a wrong launch](../clusters.md#launching). "
        "Some launchers only warn, because they are tested by their variables alone."
    )
    rows = (
        [
            each.name,
            ", ".join(f"`{variable}`" for variable in (each.size, each.rank) if variable),
            "`LaunchError`" if each.is_certain else "`OverlapWarning`",
        ]
        for each in LAUNCHERS
    )
    yield table(["Launcher", "Its variables", "If it does not match the MPI library"], rows)
    yield "## Schedulers"
    yield "A Stream without `job=` raises in these arrays, and `job_index()` reads their index."
    yield table(["Scheduler", "Index"], ([name, f"`{index}`"] for name, index in SCHEDULERS))


def styles() -> Iterator[str]:
    """LAMMPS's styles"""
    yield (
        "These are the fixes and pair styles that make a generator in the LAMMPS of 4 Jul 2026. A "
        "style that is derived from one counts as that one. Its kind decides "
        "[its numbers](command.md#lammps)."
    )
    source = (SRC / "lammps" / "host" / "callers.c").read_text()
    rows = []
    for kind, listed in re.findall(r"(?s)known (\w+)_CALLERS\[\] = (.*?)\};", source):
        if names := sorted(re.findall(r'"((?:fix|pair) \S+)"', listed)):
            rows.append([STYLES[kind], ", ".join(f"`{name}`" for name in names)])
    yield table(["It draws for", "Styles"], rows)


def formats() -> Iterator[str]:
    """Formats"""

    def about(module: str) -> str:
        return inspect.getdoc(importlib.import_module(f"parstream.{module}")) or ""

    yield "This is for writing a tool that reads parstream's files."
    yield from ("## A checkpoint", about("_restart.format"))
    yield "This one has two ranks, and the first has two threads:"
    yield block("json", (ROOT / "tests" / "data" / "format2.json").read_text())
    yield from ("## The text of one rank", about("_restart.text"))
    comment = (SRC / "library" / "text.c").read_text().partition("*/")[0]
    yield textwrap.fill(" ".join(comment.replace("/*", "").replace("*", "").split()), 100)
    yield from ("## The audit's verdict", about("_audit.report.json"))
    yield from ("## The audit's folder", about("_audit.read.folder"))
    yield about("_audit.read.journal")


def main() -> None:
    """Write or check each page. Its function's docstring is its title."""
    for page in (python, command, compiled, audit, launchers, styles, formats):
        parts = ["<!-- Made by tools/reference.py. -->", f"# {page.__doc__}", *page()]
        path, text = ROOT / "docs" / "reference" / f"{page.__name__}.md", "\n\n".join(parts) + "\n"
        if "--check" not in sys.argv:
            path.write_text(text)
        elif path.read_text() != text:
            sys.exit(f"{path} is out of date: run make docs")


if __name__ == "__main__":
    main()

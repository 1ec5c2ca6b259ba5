"""Run a program unchanged, and look for random numbers that it draws twice.

It follows the generators of NumPy, random, Numba and PyTorch on the CPU; those of glibc, gfortran
and GSL, and std::mt19937; parstream's; and, under parstream lammps, those of LAMMPS.

examples:
  parstream audit python run.py
  parstream audit mpiexec -n 64 ./md
  parstream audit --keep campaign sbatch --wait array.sbatch     also against the earlier legs
  parstream audit --keep campaign                                judge that folder again
  parstream audit --keep campaign --html report.html             and write a page about it

The last line is FAILED, NO VERDICT, CHECK or OK. The exit status is 1 for a finding, and else the
program's. If that is 0, it is 2 for no verdict, and with --strict 1 for a question.

Declarations can also stand in [tool.parstream] of the nearest pyproject.toml, as lists of places.

Arguments, input and output pass through. The program gets each signal once: at once if it was sent
to the whole process group or job, and a quarter of a second later if only to the audit.

Without --keep the journals go to a hidden folder here, which is removed afterwards. They grow by
about 550 bytes per seed, 90 per jump, copy or further place, and up to 18 kB per noise, thread and
place. MT19937 adds 40 per stored state, and 2.5 kB per state from another process and for the first
16 seeds of a place. They do not grow with the draws. If the disk
fills, the program says so and runs on, and there is no verdict. On btrfs and the like that takes a
handler for SIGBUS, so it fails in a program that sets its own after it has made a generator.

The audit reaches processes through their environment, also under sbatch --export=NONE, and on Linux
any descendant that has cleared that. To leave a child out, set PARSTREAM_AUDIT to nothing for it.
It enters a Python through a folder at the front of PYTHONPATH, or else through parstream.pth,
which loads nothing without it. From Python 3.15 on that is parstream.start, and loads one small
module.
"""

import argparse
import contextlib
import gc
import os
import shutil
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

from .._audit.read.folder import begin_leg, drop_legs, end_leg, legs_in, note_static
from .._audit.report import Audit
from .._audit.report.json import as_json
from .._audit.report.text import as_text
from .._paths import HOOKS, entering, preloading
from .._platform import calls
from .._ranks.launchers import launch
from ._child import Ending, end_as, find_program, run_child
from ._declarations import add_declarations, declarations_of
from ._replicas import loader_of
from ._terminal import with_progress

__all__ = ["add_arguments", "run"]


def _name(text: str) -> str:
    if not text.strip() or text.strip().isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is no name: give one that is not just a number")
    return text.strip()


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Define the options."""
    add = parser.add_argument
    add("--keep", type=Path, metavar="FOLDER", help="add the journals to this folder, as a leg")
    add("--name", type=_name, help="for this leg")
    add(
        "--drop",
        action="append",
        default=[],
        metavar="LEG",
        help="first take a leg out of the campaign, by its number or name. Its folder is renamed",
    )
    add_declarations(parser)
    add(
        "--only-parstream",
        action="store_true",
        help="follow no other generators, and preload nothing",
    )
    add("--strict", action="store_true", help="exit with 1 for a question too")
    add("--json", action="store_true", help="give the verdict as JSON")
    add("--html", metavar="FILE", help="also write a page about all legs")
    add(
        "-o",
        "--output",
        metavar="FILE",
        help="for the verdict (default: standard error, or without a program standard output)",
    )
    add("program", nargs=argparse.REMAINDER, metavar="PROGRAM ...", help="with its arguments")


@contextlib.contextmanager
def _folder(kept: Path | None) -> Iterator[Path]:
    """Yield the folder. A temporary one goes where the other nodes are likeliest to see it."""
    if kept:
        yield kept
        return
    where = "." if os.access(".", os.W_OK) else None
    with tempfile.TemporaryDirectory("", ".parstream-audit-", where, True) as path:
        yield Path(path)


def _output(path: str | None, default: TextIO) -> contextlib.AbstractContextManager[TextIO]:
    return open(path, "w", errors="replace") if path else contextlib.nullcontext(default)


def _environment(leg: Path, words: list[str], only_ours: bool) -> dict[str, str]:
    """Return the command's environment, and note the programs in it that cannot have our hooks."""
    added, has_hooks = entering("PARSTREAM_AUDIT", str(leg.absolute())), not only_ours
    for program in filter(None, map(shutil.which, words)):
        loader = loader_of(program)
        if loader == b"":
            note_static(leg, os.path.abspath(program))
        elif loader and b"ld-musl" in loader:  # it would refuse to start with them
            note_static(leg, os.path.abspath(program), "with musl")
            has_hooks = False
    if only_ours:
        del added["PYTHONPATH"]
    return os.environ | added | (preloading(HOOKS) if has_hooks else {})


def _conclude(
    folder: Path, leg: int | None, end: Ending | None, options: argparse.Namespace, out: TextIO
) -> int:
    status, running = end or (None, [])
    gc.disable()  # which would search millions of records again and again
    try:
        audit = Audit(folder, options.declarations, with_progress, options.only_parstream)
        report = audit.report(leg, running)
        campaign = audit.campaign(running) if options.json or options.html else None
        if campaign and options.json:
            print(as_json(report, campaign, status), file=out, flush=True)
        else:
            print(as_text(report, options.keep and str(options.keep)), file=out, flush=True)
        if campaign and options.html:
            from .._audit.report.html import as_html

            Path(options.html).write_text(as_html(campaign), "utf-8")
    finally:
        gc.enable()
    if report.verdict == "failed":
        return 1
    return status or {"none": 2, "check": int(options.strict), "ok": 0}[report.verdict]


def _check_options(options: argparse.Namespace, words: list[str]) -> None:
    """Raise before the program runs, and before anything is dropped."""
    if not (words or options.keep):
        raise ValueError("name the program to run, as in: parstream audit python run.py")
    if options.drop and not options.keep:
        raise ValueError(f"--drop {options.drop[0]} needs the campaign's folder: add --keep")
    if options.name and not words:
        raise ValueError(f"--name {options.name} is for a new leg: add the program to run")
    if (options.drop or not words) and not (options.keep.is_dir() and legs_in(options.keep)):
        raise ValueError(f"{options.keep} holds no audit: name the folder that --keep was given")
    if options.html:
        if os.path.splitext(options.html)[1].lower() not in (".html", ".htm"):
            raise ValueError(
                f"--html {options.html} would write the page to that file: give a name that ends "
                "in .html, before the program"
            )
        open(options.html, "a").close()


def _drop(options: argparse.Namespace) -> None:
    for path in drop_legs(options.keep, options.drop) if options.drop else ():
        print(f"parstream audit: the dropped leg is now in {path}", file=sys.stderr)


def run(options: argparse.Namespace) -> int:
    """Run the program, if there is one, and judge the folder."""
    words = options.program[options.program[:1] == ["--"] :]
    options.declarations = declarations_of(options)
    _check_options(options, words)
    if not words:
        _drop(options)
        if not legs_in(options.keep):
            return 0
        with _output(options.output, sys.stdout) as out:
            return _conclude(options.keep, None, None, options, out)
    # A batch script may export RANK and WORLD_SIZE by hand, but has no need of LOCAL_RANK.
    found = launch()
    if found and found.tasks > 1 and (found.launcher.rank != "RANK" or "LOCAL_RANK" in os.environ):
        raise ValueError(
            f"{found.evidence}, so each process would be audited by itself: put parstream audit "
            "before the launcher, as in: parstream audit mpiexec -n 4 ./md"
        )
    path = find_program(words[0])
    with _output(options.output, sys.stderr) as out, _folder(options.keep) as folder:
        _drop(options)
        number, leg = begin_leg(
            folder, not options.only_parstream, words, options.name or "", options.declarations
        )
        environment = _environment(leg, words, options.only_parstream)
        calls.announce_folder(os.fsencode(leg))
        end = run_child(path, words, environment, lists_orphans=True)
        end_leg(leg, end.status)
        status = _conclude(folder, number, end, options, out)
    return end_as(status)

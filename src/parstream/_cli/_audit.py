"""Run a program unchanged, and look for repeats in parstream's and LAMMPS's generators.

examples:
  parstream audit python run.py
  parstream audit mpiexec -n 64 ./md
  parstream audit --keep campaign sbatch --wait array.sbatch     also against the earlier legs
  parstream audit --keep campaign                                judge that folder again

The exit status is 1 for a finding, and else the program's, or 2 if a journal cannot be trusted.
"""

import argparse
import contextlib
import gc
import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO

from .._checks.audit.folder import begin_leg, end_leg, legs_in
from .._checks.audit.judging import judge
from .._checks.audit.wording import as_json, as_text
from .._ranks.launchers import launch
from ._child import end_as, find_program, run_child
from ._terminal import with_progress

__all__ = ["add_arguments", "run"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Define the options."""
    add = parser.add_argument
    add("--keep", type=Path, metavar="FOLDER", help="add the journals to this folder, as a leg")
    add(
        "--allow",
        action="append",
        default=[],
        metavar="PLACE",
        help="a place that repeats on purpose, such as run.py:12, run.py or 'fix langevin'",
    )
    add("--json", action="store_true", help="give the verdict as JSON")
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


def _conclude(
    folder: Path, leg: int | None, status: int | None, options: argparse.Namespace, out: TextIO
) -> int:
    gc.disable()  # which would search millions of records again and again
    try:
        verdict = judge(folder, leg, options.allow, with_progress)
    finally:
        gc.enable()
    text = as_json(verdict, status) if options.json else as_text(verdict)
    print(text.encode(errors="backslashreplace").decode(), file=out, flush=True)
    return 1 if verdict.findings else status or (2 if verdict.journals.problems else 0)


def run(options: argparse.Namespace) -> int:
    """Run the program, if there is one, and judge the folder."""
    words = options.program[options.program[:1] == ["--"] :]
    if not (words or options.keep):
        raise ValueError("name the program to run, as in: parstream audit python run.py")
    if not words:
        if not (options.keep.is_dir() and legs_in(options.keep)):
            raise ValueError(
                f"{options.keep} holds no audit: name the folder that --keep was given"
            )
        with _output(options.output, sys.stdout) as out:
            return _conclude(options.keep, None, None, options, out)
    if (found := launch()) and found.tasks > 1:
        raise ValueError(
            f"{found.evidence}, so each process would be audited by itself: put parstream audit "
            "before the launcher, as in: parstream audit mpiexec -n 4 ./md"
        )
    path = find_program(words[0])
    with _output(options.output, sys.stderr) as out, _folder(options.keep) as folder:
        number, leg = begin_leg(folder)
        names = "PARSTREAM_AUDIT", "OMPI_PARSTREAM_AUDIT"
        status = run_child(path, words, os.environ | dict.fromkeys(names, str(leg.absolute())))
        end_leg(leg)
        status = _conclude(folder, number, status, options, out)
    return end_as(status)

"""Work that runs in a process of its own, which does one piece for each line that it reads."""

import contextlib
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from timing import Work

COMMAND = [sys.executable, "-m", "parstream"]


def serve(work: Work) -> None:
    """Be such a process."""
    os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])  # all sides on one core
    for _ in sys.stdin:
        work()
        print(flush=True)


@contextlib.contextmanager
def server(script: str, name: str, *prefix: str) -> Iterator[Work]:
    """Start a script or a program with one argument, perhaps under a command; yield its work."""
    program = [sys.executable, script] if script.endswith(".py") else [script]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with (
        tempfile.NamedTemporaryFile("w+") as log,
        subprocess.Popen([*prefix, *program, name], bufsize=0, stderr=log, **pipes) as process,
    ):

        def work() -> None:
            process.stdin.write(b"\n")
            if not process.stdout.readline():
                raise RuntimeError(f"{script} failed on {name}:\n{Path(log.name).read_text()}")

        work()
        yield work

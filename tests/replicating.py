"""Running a script under `parstream run`."""

import ast
import sys
import textwrap

from support import run


class Program:
    """A script `md.py`, run with or without `parstream run`. Its lines count from 1."""

    def __init__(self, folder):
        self.folder = folder

    def write(self, code):
        (self.folder / "md.py").write_text(textwrap.dedent(code).lstrip("\n"))
        return self

    def start(self, *words, **options):
        self.result = run(*words, cwd=self.folder, **options)
        self.log = self.result.stderr
        values = [ast.literal_eval(line) for line in self.result.stdout.splitlines()]
        return sorted(values) if options.get("ranks") else values

    def plain(self, *arguments, **options):
        return self.start(sys.executable, "md.py", *arguments, **options)

    def __call__(self, flags="", *arguments, before=(), **options):
        """Return the values that it has printed, one on each line."""
        line = ["parstream", "run", *str(flags).split(), sys.executable, "md.py", *arguments]
        return self.start(*before, *line, **options)

    def stopped(self, flags="", *arguments, **options):
        self(flags, *arguments, status=None, timeout=60, **options)
        assert self.result.returncode
        return self.log

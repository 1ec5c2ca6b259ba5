"""A real LAMMPS program, run with and without ``parstream lammps``."""

import re
import shutil
import sys
from pathlib import Path

import numpy as np
from lammps_scripts import SYSTEM, printed
from support import run

BIN = Path(sys.executable).parent


class Build:
    """A LAMMPS, and the mpiexec that goes with it."""

    def __init__(self, path, folder):
        self.lmp, self.folder, self.env = shutil.which("lmp", path=path), folder, {"PATH": path}

    def run(self, script, options=(), *, words=(), system=SYSTEM, env=None, **more):
        """Run a script under the command with these options, or for None without the command."""
        (self.folder / "in").write_text(system + script)
        prefix = [] if options is None else [BIN / "parstream", "lammps", *options]
        line = [*prefix, self.lmp, "-in", "in", "-log", "none", *words]
        return run(*line, cwd=self.folder, env=self.env | (env or {}), timeout=100, **more)

    def atoms(self, script, options=(), columns="x y z vx vy vz", **more):
        """Return some columns of the atoms after a script, in the order of their IDs."""
        dump = f"write_dump all custom out {columns} modify sort id format float %.17g"
        result = self.run(f"{script}\n{dump}\n", options, **more)
        self.output, self.errors = result.stdout, result.stderr
        return self.table("out")

    def results(self, script, options=(), **more):
        """Return the numbers that a script prints after "RESULT"."""
        result = self.run(script, options, **more)
        self.output, self.errors = result.stdout, result.stderr
        return printed(self.output)

    def partitions(self, script, options, count=2, **more):
        """Run a script on partitions of one rank, and return their logs."""
        words = ["-partition", f"{count}x1", "-plog", "part", "-pscreen", "none"]
        result = self.run(script, options, words=words, ranks=count, **more)
        self.output, self.errors = result.stdout, result.stderr
        return [(self.folder / f"part.{i}").read_text() for i in range(count)]

    def table(self, name):
        return np.loadtxt(self.folder / name, skiprows=9)


def fixes_in(refusal):
    """Return the commands of each fix for a static build."""
    return re.findall(r"(?m)(?:^    .*\n)+", refusal)

"""One of LAMMPS's examples: shortening it, running it, and reading its thermo output."""

import os
import re
import shutil
import signal
import subprocess
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

# For each command, which of its arguments are a length in steps, and which an interval.
_STEPS = {
    "run": ([0], []),
    "minimize": ([2], []),
    "thermo": ([], [0]),
    "temper": ([0], [1]),
    "temper/npt": ([0], [1]),
    "temper/grem": ([0], [1]),
    "neb": ([2, 3], [4]),
    "neb/spin": ([2, 3], [4]),
    "prd": ([0], [1, 3, 4]),
    "tad": ([0], [1]),
    "hyper": ([0], [1]),
}
_PARTITIONED = re.compile(r"(?m)^\s*(temper\S*|neb\S*|prd|tad)\s")
_WORLD = re.compile(r"(?m)^\s*variable\s+\S+\s+world\s+([^#\n]*)")
_CLOCKS = {"CPU", "T/CPU", "S/CPU", "CPULeft", "%CPU"}
_LONGEST_SCRIPT = 2**16


class Output(NamedTuple):
    """The rows of thermo output by column, what parstream said, and a dump."""

    columns: dict[str, list[float]]
    said: str
    atoms: bytes  # at the end, if the script gets there and has no partitions


class RunError(Exception):
    """LAMMPS failed, or took too long."""


def shortened(script: str, steps: int) -> str:
    """Return a script whose runs have at most `steps` steps, with output ten times in each."""
    every = max(steps // 10, 1)

    def cut(line: re.Match[str]) -> str:
        command, *words = line[0].split()
        lengths, intervals = _STEPS[command]
        for i, word in enumerate(words):
            if i in lengths and "upto" not in words:
                words[i] = str(min(int(word), steps) if word.isdigit() else steps)
            elif i in intervals:
                words[i] = str(every)
        return " ".join([command, *words])

    # Averages must be ready whenever thermo output or a later line asks for them.
    script = re.sub(
        r"(?m)^([ \t]*fix\s+\S+\s+\S+\s+ave/\w+)(\s+\S+){3}", rf"\1 1 {every} {every}", script
    )
    return re.sub(rf"(?m)^[ \t]*({'|'.join(_STEPS)})[ \t][^#\n]*", cut, script)


def thermo(log: str) -> dict[str, list[float]]:
    """Return the values of each column of all thermo tables, in either layout."""
    columns: dict[str, list[float]] = {}
    for table in re.findall(r"(?ms)^Per MPI rank memory.*?\n(.*?)^Loop time", log):
        header, *rows = (line.split() for line in table.splitlines() or [""])
        cells = re.findall(r"(\w+) += +(\S+)", table)
        cells = cells or [
            cell
            for row in rows
            if len(row) == len(header)
            for cell in zip(header, row, strict=True)
        ]
        for name, text in cells:
            if name not in _CLOCKS and re.fullmatch(r"-?(nan|\d+\.?\d*(e[-+]?\d+)?)", text):
                columns.setdefault(name, []).append(float(text))
    return columns


class Example:
    """A shortened copy of an example's folder, beside links to what it may refer to."""

    def __init__(self, script: Path, root: Path, scratch: Path, steps: int) -> None:
        self._script, self._steps = script, steps
        real, self._folder = root.parent, scratch
        for part in script.parent.relative_to(real).parts:
            for other in real.iterdir():
                if other.name != part and (real != root.parent or other.name == "potentials"):
                    (self._folder / other.name).symlink_to(other)
            real, self._folder = real / part, self._folder / part
            self._folder.mkdir()
        text = script.read_text(errors="replace")
        worlds = [len(values.split()) for values in _WORLD.findall(text)]
        self.partitions = max(worlds, default=4 if _PARTITIONED.search(text) else 1)

    def _copy(self) -> None:
        """Start afresh, since a run may write over its input."""
        shutil.rmtree(self._folder)
        skipped = shutil.ignore_patterns("log.*", "screen.*")
        shutil.copytree(
            self._script.parent, self._folder, ignore=skipped, ignore_dangling_symlinks=True
        )
        for path in self._folder.iterdir():
            if path.is_file() and path.stat().st_size < _LONGEST_SCRIPT:
                path.write_bytes(
                    shortened(path.read_bytes().decode("latin1"), self._steps).encode("latin1")
                )

    def run(self, program: Sequence[str], ranks: int, seconds: float) -> Output:
        """Run `program`, which is LAMMPS or ends in it, on so many ranks per partition."""
        self._copy()
        dump = self._folder / "last-atoms"
        if self.partitions == 1:
            with (self._folder / self._script.name).open("a") as script:
                script.write(f"\nwrite_dump all custom {dump} id x y z vx vy vz\n")
        line = [*program, "-in", self._script.name, "-log", "none"]
        if self.partitions > 1:
            line += ["-partition", f"{self.partitions}x{ranks}", "-pscreen", "screen"]
        if ranks * self.partitions > 1:
            launcher = shutil.which("mpiexec", path=os.path.dirname(program[-1])) or "mpiexec"
            line = [launcher, "-n", str(ranks * self.partitions), *line]
        pipes = {
            "stdin": subprocess.DEVNULL,
            "stdout": subprocess.PIPE,
            "stderr": subprocess.STDOUT,
        }
        with subprocess.Popen(line, cwd=self._folder, start_new_session=True, **pipes) as process:
            try:
                log = process.communicate(timeout=seconds)[0].decode(errors="replace")
            except subprocess.TimeoutExpired:
                os.killpg(process.pid, signal.SIGKILL)
                raise RunError("too slow") from None
        screens = [path.read_text() for path in sorted(self._folder.glob("screen.*"))]
        columns = {
            f"{name}{f' of partition {i - 1}' * bool(i)}": values
            for i, text in enumerate([log, *screens])
            for name, values in thermo(text).items()
        }
        log += "".join(screens)
        if process.returncode:
            raise RunError(next(iter(re.findall(r"(?:ERROR|parstream: error).*", log)), "failed"))
        if not columns:
            raise RunError("no thermo output")
        said = "\n".join(re.findall(r"(?m)^parstream.*", log))
        return Output(columns, said, dump.read_bytes() if dump.exists() else b"")

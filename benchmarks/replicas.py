"""Unchanged programs with and without ``parstream run``."""

import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

from servers import serve, server
from timing import Row, compare, duration, interleaved, row_of

RUN = [str(Path(sys.executable).with_name("parstream")), "run", "--replica", "7"]
_START = """
import random, numpy as np
np.random.seed(1), random.seed(1)
rng, named = np.random.default_rng(1), np.random.RandomState(2)
x, v = np.ones((1000, 3)), np.zeros((1000, 3))
"""
_STEP = "v *= 0.98; v += 0.2 * {} - 0.01 * x; x += 0.01 * v"
# The work, how often it is done in one go, and the least speed-up that is wanted.
WORKS = {
    "`np.random.randn`, 65,536": ("np.random.randn(65536)", 20, 8),
    "`np.random.normal`, 65,536": ("np.random.normal(0, 2, 65536)", 20, 8),
    "`np.random.rand`, 65,536": ("np.random.rand(65536)", 20, 2),
    "`np.random.rand()`": ("np.random.rand()", 9999, 3),
    "`np.random.randint(n)`": ("np.random.randint(9)", 9999, 3),
    "Langevin step of 1,000 atoms, `randn`": (_STEP.format("np.random.randn(1000, 3)"), 99, 2),
    "The same, `default_rng`": (_STEP.format("rng.standard_normal((1000, 3))"), 99, None),
    "`default_rng(s).random()`": ("np.random.default_rng(_).random()", 99, None),
    "`np.random.beta(1, 2)`": ("np.random.beta(1, 2)", 9999, None),
    "`RandomState.rand()`": ("named.rand()", 9999, None),
    "`random.random()`": ("random.random()", 9999, None),
}
_MOST_SECONDS = 0.15


def _serve(name: str) -> None:
    call, count, _ = WORKS[name]
    names: dict[str, Any] = {}
    exec(f"{_START}def work():\n    global x, v\n    for _ in range({count}): {call}", names)
    serve(names["work"])


def under_run() -> Iterator[Row | str]:
    """Drawing, and starting."""
    for name, (_, count, target) in WORKS.items():
        with server(__file__, name, *RUN) as ours, server(__file__, name) as plain:
            yield compare(name, ours, "no `parstream run`", plain, target).per(count)
    start = partial(subprocess.run, check=True, stderr=subprocess.DEVNULL)
    for library, code in ("NumPy", "import numpy as np; np.random.rand()"), ("random", ""):
        program = [sys.executable, "-c", code or "import random; random.random()"]
        ours, plain = interleaved(partial(start, RUN + program), partial(start, program))
        row = row_of("", ours, "", plain, None)
        more = row.ours - row.theirs
        yield (
            f"A program that draws once from {library} takes {duration(more)} longer; the target "
            f"is {duration(_MOST_SECONDS)}" + " (**missed**)" * (more > _MOST_SECONDS) + "."
        )


if __name__ == "__main__":
    _serve(sys.argv[1])

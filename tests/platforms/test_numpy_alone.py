"""An install without dependencies, beside NumPy alone."""

import json
import sys
from pathlib import Path

import numpy as np
from support import run, stream

import _parstream_start
import parstream

PROGRAM = """
import importlib.util, parstream
assert importlib.util.find_spec("mpi4py") is None
rng = parstream.Stream(12345)
parstream.check_overlap(rng).raise_if_failed()
rng.save("run.json")
print(rng.random(), parstream.Stream.load("run.json").random())
"""


def test_it_is_one_rank(tmp_path):
    for package in (np, parstream, _parstream_start):
        folder = Path(package.__file__).parent
        for part in folder.parent.glob(f"{folder.name}*"):
            (tmp_path / part.name).symlink_to(part)
    python, options = [sys.executable, "-S", "-W", "error"], {"cwd": tmp_path}
    assert run(*python, "-c", PROGRAM, **options).stdout.split() == [str(stream().random())] * 2
    facts = json.loads(run(*python, "-m", "parstream", "info", "--json", **options).stdout)
    assert (facts["mpi4py"], facts["world_size"], "problem" in facts) == ("none", 1, False)
    errors = run(*python, "-c", PROGRAM, ranks=2, status=None, **options).stderr
    assert "No module named 'mpi4py'): load your site's MPI module, or pip install" in errors

"""A user's CMake project, built against some installation."""

import os
import shutil
import sys
from pathlib import Path

from support import ROOT, run, stream

CMAKE = shutil.which("cmake", path=f"{Path(sys.executable).parent}:{os.environ['PATH']}")


def check_cmake_project(folder, *options, programs=("shared", "static")):
    env = {"PATH": os.defpath}  # whose MPI has Fortran modules
    run(CMAKE, "-S", ROOT / "tests" / "compiled" / "project", "-B", folder, *options, env=env)
    run(CMAKE, "--build", folder, env=env)
    for name in programs:
        assert float(run(folder / name, env=env, timeout=60).stdout) == stream().standard_normal()
    assert "parstream" not in run("objdump", "-p", folder / "static").stdout.partition("Dynamic")[2]

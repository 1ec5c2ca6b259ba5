"""C and Fortran judge a launch as Python does. tests/programs/test_launch.py says how that is."""

import os
import re
import warnings
from pathlib import Path

import pytest
from support import needs_program, run

import parstream
from parstream._ranks.launchers import LAUNCHERS

HERE = Path(__file__).parent
SYSTEM = {"PATH": os.defpath}  # PyPI's MPI wheels have no Fortran
LAUNCHES = {
    **{each.name: {each.rank: "2"} | ({each.size: "3"} if each.size else {}) for each in LAUNCHERS},
    "the first task": {"SLURM_STEP_NUM_TASKS": "3", "SLURM_PROCID": "0"},
    "mpiexec inside srun": {
        "SLURM_STEP_NUM_TASKS": "4",
        "SLURM_STEP_NUM_NODES": "1",
        "OMPI_COMM_WORLD_SIZE": "1",
    },
}
RIGHT = {
    "an interactive shell": {"SLURM_STEP_NUM_TASKS": "2", "SLURM_PTY_PORT": "1"},
    "a variable of that name": {"RANK": "5"},
}

pytestmark = needs_program("mpifort", os.defpath)


@pytest.fixture(scope="module", params=["launch.c", "launch.f90"])
def program(request, flags, tmp_path_factory):
    folder = tmp_path_factory.mktemp("launch")
    is_c = request.param.endswith("c")
    start = ["mpicc", *flags("cflags")] if is_c else ["mpifort", *flags("fortran-mpi")]
    line = [*start, "-Wall", "-Wextra", "-Werror", HERE / request.param, *flags("libs")]
    run(*line, cwd=folder, env=SYSTEM)
    return folder / "a.out"


def python_says(variables, monkeypatch):
    """Return the error and the warnings."""
    parstream.Stream(1)  # MPI must start before it can see the variables
    with monkeypatch.context() as patch, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for name, value in variables.items():
            patch.setenv(name, value)
        try:
            parstream.Stream(1)
        except parstream.LaunchError as error:
            return str(error), []
    return "no error", [str(warning.message) for warning in caught]


def common(message):
    """Leave out the name of the MPI library, and how to run a farm in that language."""
    return re.sub(r"not match .*?: (pass|use) |independent, .*", "", message)


@pytest.mark.parametrize("name", LAUNCHES | RIGHT)
def test_the_error_and_the_warning_are_pythons(program, name, monkeypatch):
    variables = (LAUNCHES | RIGHT)[name]
    error, warned = python_says(variables, monkeypatch)
    assert (error == "no error" and not warned) == (name in RIGHT)
    result = run(program, *(f"{k}={v}" for k, v in variables.items()), env=SYSTEM, timeout=60)
    assert list(map(common, result.stdout.splitlines())) == [common(error)] * 2
    said = re.findall("parstream: warning: (.*)", result.stderr)
    assert list(map(common, said)) == list(map(common, warned))

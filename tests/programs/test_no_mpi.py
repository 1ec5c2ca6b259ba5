"""A machine on which mpi4py finds no MPI library."""

import json
import re

import pytest
from support import DATA, needs, python, run, stream

import parstream

pytestmark = needs("mpi4py._mpiabi")  # of its wheels, which choose the library at run time

NO_MPI = {"MPI4PY_LIBMPI": "/nonexistent/libmpi.so", "PYTHONWARNINGS": "error::UserWarning"}
ONE_RANK = """
import sys, parstream
rng = parstream.Stream(12345)
print(rng, rng.random(), rng.shared.random(), parstream.Stream(12345, job=7).random())
print(parstream.check_overlap([rng, *rng.threads(2)]), parstream.check_overlap([]).ok)
rng.save("run.json")
print(open("run.json").read(), rng.to_json())
for job in (None, 3):
    print(parstream.Stream.load("run.json", job=job).random())
print(parstream.Stream.load(sys.argv[1]).random(), parstream.Stream(None).rank)
"""


def test_a_program_does_just_what_it_does_on_one_rank(tmp_path):
    outputs = []
    for name, env in (("with", {}), ("without", NO_MPI)):
        (tmp_path / name).mkdir()
        outputs.append(python(ONE_RANK, DATA / "format3.json", env=env, cwd=tmp_path / name).stdout)
    assert outputs[0] == outputs[1]
    assert f" {stream().random()} " in outputs[1]


def test_so_does_the_check():
    line = ["parstream", "check", "--seed", 1, "--json"]
    assert run(*line, env=NO_MPI).stdout == run(*line).stdout


@pytest.mark.parametrize(
    "call", ["Stream(1)", "Stream(1, job=2)", "Stream(None)", f"Stream.load('{DATA}/format3.json')"]
)
@pytest.mark.parametrize("variable", ["SLURM_STEP_NUM_TASKS", "WORLD_SIZE"])
def test_several_tasks_are_refused(call, variable):
    env = NO_MPI | {variable: "2", "RANK": "0"}
    errors = python(f"import parstream; parstream.{call}", env=env, status=1)
    assert re.search(f"LaunchError: .*{variable}=2.*no usable MPI.*for_rank", errors.stderr)


def test_a_real_launch_of_one_task_passes_and_one_of_two_does_not():
    code = "import parstream; print(parstream.Stream(12345).random())"
    assert float(python(code, ranks=1, env=NO_MPI).stdout) == stream().random()
    result = python(code, ranks=2, env=NO_MPI, status=None, timeout=60)
    assert (result.stdout, "no usable MPI" in result.stderr) == ("", True)


def test_the_error_for_an_array_without_jobs_stays():
    env = NO_MPI | {"SLURM_ARRAY_TASK_ID": "3"}
    errors = python("import parstream; parstream.Stream(1)", env=env, status=1).stderr
    assert "OverlapError: this is a Slurm array task" in errors


def test_a_communicator_is_refused():
    errors = python("import parstream; parstream.Stream(1, 5)", env=NO_MPI, status=1).stderr
    assert "TypeError: comm must be None" in errors


def test_info_says_so():
    facts = json.loads(run("parstream", "info", "--json", env=NO_MPI).stdout)
    assert (facts["mpi_library"], facts["parstream"]) == ("none", parstream.__version__)
    assert "problem" not in facts
    assert "without MPI a Stream has one rank" in facts["limits"][-1]
    text = run("parstream", "info", env=NO_MPI | {"PMI_SIZE": "2"}).stdout
    assert re.search("problem: .*no usable MPI", text)


@needs("ase")
def test_the_attempt_does_not_make_ase_look_for_mpi():
    code = "import parstream, ase.parallel; parstream.Stream(1); print(ase.parallel.world.size)"
    assert python(code, env=NO_MPI).stdout == "1\n"

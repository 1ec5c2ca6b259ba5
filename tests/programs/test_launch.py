"""The launch guard. tests/slurm repeats the Slurm cases under a real srun."""

import json
import os
import pickle
import re
import sys

import numpy as np
import pytest
from support import DATA, python, run, stream

import parstream
from parstream.slurm import job_index

GOOD = [
    {},
    {"SLURM_NTASKS": "4"},
    {"SLURM_NTASKS": "4", "SLURM_STEP_NUM_TASKS": "1"},
    {"SLURM_STEP_NUM_TASKS": "2", "OMPI_COMM_WORLD_SIZE": "1"},
    {"SLURM_STEP_NUM_TASKS": "many"},
    {"SLURM_STEP_NUM_TASKS": "2", "FLUX_TASK_RANK": "0", "FLUX_JOB_SIZE": "1"},
    {"SLURM_STEP_NUM_TASKS": "2", "SLURM_STEP_NUM_NODES": "2", "OMPI_COMM_WORLD_SIZE": "1"},
    {"SLURM_STEP_NUM_TASKS": "2", "SLURM_PTY_PORT": "1", "SLURM_PROCID": "0"},
    {"PMI_ID": "0", "MPI_LOCALNRANKS": "1"},
    {"PALS_RANKID": "0", "PALS_LOCAL_SIZE": "1"},
    {"WORLD_SIZE": "1", "RANK": "0"},
    {"RANK": "5"},
    {"WORLD_SIZE": "3"},
    {"LSB_JOBINDEX": "0"},
    {"SGE_TASK_ID": "undefined"},
]
BAD = [
    {"SLURM_STEP_NUM_TASKS": "3"},
    {"OMPI_COMM_WORLD_SIZE": "3"},
    {"SLURM_STEP_NUM_TASKS": "1", "PMI_SIZE": "3"},
    {"PMIX_RANK": "3"},
    {"PMI_ID": "0", "MPI_LOCALNRANKS": "3"},
    {"SLURM_STEP_NUM_TASKS": "3", "PALS_RANKID": "0"},
    {"SLURM_STEP_NUM_TASKS": "3", "SLURM_PTY_PORT": "1", "SLURM_PROCID": "1"},
]
LIKELY_BAD = [
    {"PALS_RANKID": "3"},
    {"PALS_RANKID": "0", "PALS_LOCAL_SIZE": "3"},
    {"ALPS_APP_PE": "3"},
    {"FLUX_TASK_RANK": "0", "FLUX_JOB_SIZE": "3"},
    {"MV2_COMM_WORLD_RANK": "0", "MV2_COMM_WORLD_SIZE": "3"},
    {"RANK": "0", "WORLD_SIZE": "3"},
]
ARRAYS = [
    {"SLURM_ARRAY_TASK_ID": "0"},
    {"FLUX_JOB_CC": "3"},
    {"PBS_ARRAY_INDEX": "0"},
    {"PBS_ARRAYID": "3"},
    {"LSB_JOBINDEX": "3"},
    {"SGE_TASK_ID": "3"},
]


@pytest.fixture
def environment(request, monkeypatch):
    parstream.Stream(1)  # MPI must start before it can see these
    for name, value in request.param.items():
        monkeypatch.setenv(name, value)


@pytest.mark.parametrize("environment", GOOD, indirect=True)
def test_correct_launches_pass(environment):
    assert parstream.Stream(1).rank == parstream.Stream(1, job=job_index()).rank == 0


@pytest.mark.parametrize("environment", BAD, indirect=True)
def test_several_lone_processes_are_refused_unless_they_are_a_farm(environment, tmp_path):
    with pytest.raises(parstream.LaunchError, match=r"=3\).*rank 0 of 1.*job="):
        parstream.Stream(1)
    with pytest.raises(parstream.LaunchError):
        parstream.Stream.load(DATA / "format1.json")
    with pytest.raises(parstream.LaunchError):
        parstream.Stream(1, job=job_index())
    assert parstream.Stream(1, job=0).job == parstream.Stream(job=job_index()).job == 0
    parstream.Stream(12345, job=2).save(tmp_path / "task.json")
    assert parstream.Stream.load(tmp_path / "task.json").random() == stream(job=2).random()


@pytest.mark.parametrize("environment", LIKELY_BAD, indirect=True)
def test_other_launchers_warn(environment, request):
    variable = list(request.node.callspec.params["environment"])[-1]
    for job in (None, job_index()):
        with pytest.warns(parstream.OverlapWarning, match=variable) as caught:
            assert parstream.Stream(1, job=job).random() == stream(seed=1).random()
        assert len(caught) == 1
    assert (parstream.Stream(1, job=0).job, parstream.Stream().job) == (0, 0)


def test_the_file_of_an_array_task_keeps_the_guard(tmp_path, monkeypatch):
    parstream.Stream(1, job=job_index()).save(tmp_path / "task.json")
    monkeypatch.setenv("SLURM_STEP_NUM_TASKS", "3")
    with pytest.raises(parstream.LaunchError):
        parstream.Stream.load(tmp_path / "task.json")


@pytest.mark.parametrize(
    "environment",
    [{"SLURM_STEP_NUM_TASKS": "3", "SLURM_PROCID": "1", "SLURM_ARRAY_TASK_ID": "4"}],
    indirect=True,
)
def test_an_array_index_that_came_as_a_plain_number_warns(environment):
    with pytest.warns(parstream.OverlapWarning, match="rank 0 of 1"):
        parstream.Stream(1, job=4)
    assert parstream.Stream(1, job=job_index() * 3 + 1).job == 13


@pytest.mark.parametrize(
    "environment",
    [
        {"SLURM_STEP_NUM_TASKS": "3", "SLURM_PROCID": rank, "SLURM_ARRAY_TASK_ID": "40"}
        for rank in "01"
    ],
    indirect=True,
)
def test_so_does_an_index_with_a_number_added(environment):
    for job in (1 + job_index(), job_index() + 1000, job_index() - 1):
        assert (type(pickle.loads(pickle.dumps(job))), json.dumps(job)) == (int, str(job))
        with pytest.warns(parstream.OverlapWarning, match="rank 0 of 1"):
            parstream.Stream(1, job=job)
        with pytest.warns(parstream.OverlapWarning, match="rank 0 of 1"):
            parstream.Stream.load(DATA / "format1.json", job=job)


@pytest.mark.parametrize("environment", [{"SLURM_STEP_NUM_TASKS": "3"}], indirect=True)
def test_a_sum_elsewhere_does_not_change_what_a_plain_job_means(environment):
    assert job_index() + 8 == parstream.Stream(1, job=8).job


@pytest.mark.parametrize("environment", ARRAYS, indirect=True)
def test_an_array_task_must_name_its_job(environment, request):
    (index,) = map(int, request.node.callspec.params["environment"].values())
    with pytest.raises(parstream.OverlapError, match=r"array task with seed=1.*job_index.*job=0"):
        parstream.Stream(1)
    assert parstream.Stream(1, job=job_index()).job == index
    assert (parstream.Stream(1, job=0).job, parstream.Stream().job, stream().job) == (0, 0, 0)


FARM = """
import os, pathlib, sys, time
rank = int(os.environ.get("PMI_RANK") or os.environ["OMPI_COMM_WORLD_RANK"])
for name in [name for name in os.environ if name.startswith(("PMI", "OMPI", "PRTE"))]:
    del os.environ[name]  # as if the launcher were that of another MPI
import parstream
from mpi4py import MPI
os.environ.update(SLURM_STEP_NUM_TASKS="2", SLURM_PROCID=str(rank))
try:
    parstream.Stream(1, job=eval(sys.argv[1])).random()
except parstream.OverlapError as error:
    print(error, file=sys.stderr)
pathlib.Path(str(rank)).touch()
while not pathlib.Path(str(1 - rank)).exists():
    time.sleep(0.01)
"""


@pytest.mark.parametrize(("job", "repeats"), [("7", True), ("7 + rank", False)])
def test_the_processes_of_a_farm_are_stopped_if_their_jobs_are_equal(job, repeats, tmp_path):
    errors = python(FARM, job, ranks=2, cwd=tmp_path, timeout=60, status=None).stderr
    assert (len(list(tmp_path.iterdir())), "of this launch has drawn" in errors) == (2, repeats)


def test_arithmetic_on_the_index_is_that_of_an_int(monkeypatch):
    monkeypatch.setenv("SLURM_ARRAY_TASK_ID", "40")
    assert (job_index() - np.array([1], np.uint8), job_index() - 0.5) == (39, 39.5)
    assert job_index() - np.uint64(1) == 39
    assert type(job_index() + 1) is type(job_index() - 1) is int


def test_the_index_is_stored_as_a_plain_number():
    assert (json.dumps(job_index()), f"{job_index()!r}") == ("0", "0")
    assert b"parstream" not in pickle.dumps(job_index())


FUTURES = """
import parstream
from mpi4py import MPI
from mpi4py.futures import MPIPoolExecutor

def draw(rng):
    return rng.random()

def task(k):
    return draw(parstream.Stream.for_rank(1, k, job=1) if k else parstream.Stream(1, MPI.COMM_SELF))

if __name__ == "__main__":
    with MPIPoolExecutor(2) as pool:
        assert len({*pool.map(task, [1, 2]), pool.submit(draw, parstream.Stream(1)).result()}) == 3
        print(repr(pool.submit(task, 0).exception()))
"""


def test_a_spawned_worker_is_pointed_to_for_rank(tmp_path):
    (tmp_path / "main.py").write_text(FUTURES)
    program = [sys.executable, "-W", "error::UserWarning", tmp_path / "main.py"]
    assert re.match("OverlapWarning.*spawned.*for_rank", run(*program, ranks=1, timeout=60).stdout)


def test_a_real_launch_with_one_rank_per_communicator_passes():
    code = "import parstream; from mpi4py import MPI; print(parstream.Stream(1, MPI.COMM_SELF).job)"
    assert sorted("".join(python(code, ranks=2).stdout.split())) == ["0", "1"]


def test_the_command_reports_a_broken_launch_in_one_line():
    env = {"SLURM_STEP_NUM_TASKS": "3"}
    result = run("parstream", "check", "--seed", 1, "--job", 2, env=env, status=1)
    assert result.stderr.startswith("parstream: LaunchError: Slurm srun")
    assert result.stderr.count("\n") == 1
    assert "rank 0 of 1" in run("parstream", "info", env=env).stdout


@pytest.mark.skipif("WRONG_MPIEXEC" not in os.environ, reason="needs a second MPI")
def test_the_mpiexec_of_another_library():
    program = [sys.executable, "-c", "import parstream; parstream.Stream(1)"]
    result = run(os.environ["WRONG_MPIEXEC"], "-n", 2, *program, status=1)
    assert "Hydra/PMI started several processes (PMI_SIZE=2)" in result.stderr
    result = run(os.environ["WRONG_MPIEXEC"], "-pmi-port", "-n", 2, *program, status=1)
    assert "Hydra -pmi-port started several processes" in result.stderr


def test_a_node_without_the_forced_path_fails_the_whole_job():
    program = [sys.executable, "-c", "import parstream; parstream.Stream(1)"]
    result = run(
        *program, ":", "-n", 1, "env", "PARSTREAM_ISA=none", *program, ranks=1, status=None
    )
    assert result.returncode != 0
    assert "on rank 1: PARSTREAM_ISA='none'" in result.stderr

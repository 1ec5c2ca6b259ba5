import json
import re
import sys

import pytest
from support import ROOT, blocks, needs, python, run

ACROSS = "--nodes=2"
# Slurm looks at time limits only twice a minute, so the first attempt dawdles until it does.
DAWDLING_WALK = """
import atexit, os, runpy, time, parstream
atexit.register(time.sleep, 3 * int(os.environ["SLURM_PROCID"]))  # ranks do not end at once
draw = parstream.Stream.standard_normal
if "SLURM_RESTART_COUNT" not in os.environ:
    parstream.Stream.standard_normal = lambda *arguments: time.sleep(0.5) or draw(*arguments)
runpy.run_path("examples/random_walk.py")
"""


def test_shellcheck():
    templates = sorted((ROOT / "slurm").glob("*.sbatch"))
    assert len(templates) == 7
    run("shellcheck", *templates)


def test_mpi(slurm, tmp_path):
    output = slurm.finish(slurm.submit("mpi.sbatch", tmp_path), tmp_path)
    assert re.search(r"(?s)OK: 8 generators.*per step = (0\.9|1\.0)", output)


def test_threads(slurm, tmp_path):
    output = slurm.finish(slurm.submit("threads.sbatch", tmp_path, ACROSS), tmp_path)
    assert re.search(r"(?s)OK: 2 generators.*OK: 8 generators.*pi = 3\.14", output)


def test_array_tasks_are_disjoint(slurm, tmp_path):
    program = '(examples/lj_fluid.py --steps 50 --checkpoint "replica-$SLURM_ARRAY_TASK_ID")'
    job = slurm.submit("array.sbatch", tmp_path, ACROSS, array="0-2", PROGRAM=program)
    output = slurm.finish(job, tmp_path)
    assert len(set(re.findall("temperature = .*", output))) == output.count("OK: 2 generators") == 3
    assert "Warning" not in output
    report = json.loads(
        run("parstream", "check", "--json", *tmp_path.glob("replica-*/rng-*.json")).stdout
    )
    assert report["ok"]
    assert {(row["job"], row["rank"]) for row in report["streams"]} >= {
        (j, r) for j in "012" for r in (0, 1)
    }


def test_an_unchanged_program_runs_as_replicas(slurm, tmp_path):
    output = slurm.finish(slurm.submit("replicas.sbatch", tmp_path, ACROSS, array="1-2"), tmp_path)
    assert re.findall(r"parstream: replica (\d+), leg 0", output) == ["1", "2"]
    assert output.count("rank 0 is alone on its node") == 2
    line = ["parstream", "run", "--replica", 2, sys.executable, ROOT / "examples/double_well.py"]
    first, second = re.findall("temperature = .*\n", output)
    assert first != second == run(*line, ranks=2).stdout


@needs("lammps")
def test_lammps_replicas_differ(slurm, tmp_path):
    output = slurm.finish(slurm.submit("lammps.sbatch", tmp_path, ACROSS, array="0-1"), tmp_path)
    assert re.findall(r"parstream [\d.]+: replica (\d+)", output) == ["0", "1"]
    assert "replica 1\n" in (tmp_path / "replica-1.log").read_text()
    assert output.count("parstream: fix langevin") == output.count("with 2 MPI tasks") == 2
    temperatures = {float(t) for t in re.findall(r"(?m)^temperature = (.*)", output)}
    assert list(temperatures) == pytest.approx([1.5, 1.5], abs=0.15)


@needs("lammps")
def test_each_task_gets_its_seed_of_the_list(slurm, tmp_path):
    output = slurm.finish(slurm.submit("seeds.sbatch", tmp_path, array="2-3"), tmp_path)
    listed = run("parstream", "seeds", "--seed", 12345, "--ranks", 128, "--count", 3).stdout
    assert re.findall(r"(?m)^seed (\d+)", output) == listed.split()[1:]
    assert len(set(re.findall(r"(?m)^temperature = .*", output))) == 2
    job = slurm.submit("seeds.sbatch", tmp_path, array="1", MOST_CORES=1)
    assert "more than MOST_CORES=1" in slurm.finish(job, tmp_path, "FAILED")


def test_a_requeued_job_ends_like_an_unbroken_one(slurm, tmp_path):
    (tmp_path / "dawdle.py").write_text(DAWDLING_WALK)
    strict_site = "--export=ALL,SLURM_KILL_BAD_EXIT=1"  # srun's default under KillOnBadExit=1
    job = slurm.submit(
        "requeue.sbatch", tmp_path, ACROSS, strict_site, PROGRAM="(dawdle.py --sweeps 200)"
    )
    log = tmp_path / f"parstream-requeue-{job}.out"
    slurm.wait_for(lambda: log.exists() and "starts at sweep 0" in log.read_text())
    walk = [sys.executable, ROOT / "examples" / "random_walk.py", "--sweeps", 200]
    unbroken = run(*walk, "--checkpoint", tmp_path / "none", ranks=2).stdout.splitlines()[-1]
    slurm.run("scontrol", "update", f"JobId={job}", "TimeLimit=5")  # within the signal's margin
    slurm.wait_for(lambda: slurm.states(job) == {"PENDING"})
    # Shorten Slurm's two-minute pause, but not to within the second in which the job ended.
    slurm.run("scontrol", "update", f"JobId={job}", "TimeLimit=60", "StartTime=now+4")
    output = slurm.finish(job, tmp_path)
    assert re.search(r"(?s)queueing again.*starts at sweep [1-9]", output)
    assert output.splitlines()[-1] == unbroken


def test_a_template_stops_before_the_run_if_the_launcher_does_not_match(slurm, tmp_path):
    job = slurm.submit("array.sbatch", tmp_path, array="1", MPI_TYPE="none")
    output = slurm.finish(job, tmp_path, "FAILED")
    assert "LaunchError" in output
    assert "temperature" not in output


@pytest.mark.parametrize("nodes", [1, 2])
@pytest.mark.parametrize("name", ["mpi", "array", "threads", "requeue"], ids="{}.sbatch".format)
def test_an_exception_on_one_rank_ends_the_job(slurm, tmp_path, name, nodes):
    (tmp_path / "fail.py").write_text(
        "from mpi4py import MPI\n1 / MPI.COMM_WORLD.rank\nMPI.COMM_WORLD.barrier()"
    )
    edits = {"array": "1"} if name == "array" else {}
    options = [f"--nodes={nodes}"]
    if nodes > 1:  # srun's --error, as docs/clusters.md advises
        options.append("--export=ALL,SLURM_STDERRMODE=errors-%j-%N.out")
    job = slurm.submit(f"{name}.sbatch", tmp_path, *options, PROGRAM="(fail.py)", **edits)
    slurm.wait_for(lambda: slurm.states(job) <= {"FAILED", "CANCELLED"}, 40)
    output = slurm.finish(job, tmp_path, *slurm.states(job))
    assert "OK: " in output  # so it was the program that failed, and not the check before it
    assert "ZeroDivisionError" in output


def test_the_tutorials_array(slurm, tmp_path):
    page = ROOT / "docs" / "tutorial.md"
    (tmp_path / "md.py").write_text(blocks(page, "python")[2])
    (tmp_path / "md.sbatch").write_text(blocks(page, "bash")[0])
    *_, check, audit = blocks(page, "sh")
    legs = []
    # The second leg finds its work done, and so has nothing to be judged by.
    for status, verdict in (
        (0, "OK: no repeat in"),
        (2, "NO VERDICT: not all of the run was seen, only"),
    ):
        result = slurm.run(
            *audit.replace("--keep", "--strict --keep").split(), cwd=tmp_path, status=status
        )
        legs.append(slurm.finish(result.stdout.split()[-1], tmp_path))
        assert f"{verdict} 18,000,000 draws by 6 processes" in result.stderr
    assert len(set(re.findall("temperature = .*", legs[0]))) == legs[0].count("\n") == 3
    assert legs[1] == legs[0].replace("from step 0", "from step 1000")
    assert "OK: 6 generators" in run("sh", "-c", check, cwd=tmp_path).stdout
    (tmp_path / "replica-0.npz").unlink()
    assert "6,000,000 draws repeated" in slurm.run(*audit.split(), cwd=tmp_path, status=1).stderr


def test_the_tutorials_program_as_a_chain_of_restarts_and_with_its_mistakes(slurm, tmp_path):
    page = ROOT / "docs" / "tutorial.md"
    script = blocks(page, "bash")[0].replace("0-2", "1-3%1")
    script = script.replace("md.py 1000", "md.py $((250 * (SLURM_ARRAY_TASK_ID + 1)))")
    _, plain, restartable, _ = blocks(page, "python")
    chain = restartable.replace("parstream.slurm.job_index()", "0")

    def submit(name, program, *options):
        (folder := tmp_path / name).mkdir()
        (folder / "md.py").write_text(program), (folder / "md.sbatch").write_text(script)
        line = ["sbatch", "--parsable", *options, "md.sbatch"]
        return slurm.run(*line, cwd=folder).stdout.strip(), folder

    right = submit("right", chain.replace("rank], comm)", 'rank], comm, job="saved")'))
    no_job = submit("no job", plain, "--array=1")
    unsaid = submit("unsaid", chain, "--array=1")
    slurm.finish(*unsaid)
    again = slurm.run(
        "sbatch", "--parsable", "--array=2", "md.sbatch", cwd=unsaid[1]
    ).stdout.strip()
    unbroken = python(plain, ranks=2).stdout.split()[-1]
    assert slurm.finish(*right).endswith(f"job 0, from step 750: temperature = {unbroken}\n")
    assert "job=parstream.slurm.job_index()" in slurm.finish(*no_job, "FAILED")
    assert "job='saved'" in slurm.finish(again, unsaid[1], "FAILED")

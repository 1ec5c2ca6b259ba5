"""The launch guard under a real srun."""

import os
import pty
import shutil
import sys

import pytest
from support import ROOT, run
from worker_scripts import SIGNAL_COUNTER

PLAIN = "import parstream; parstream.Stream(1, job=parstream.slurm.job_index()); print('ran')"
FARM = "import os, parstream; parstream.Stream(1, job=int(os.environ['SLURM_PROCID']))"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "plain.py").write_text(PLAIN)
    (tmp_path / "farm.py").write_text(FARM)
    return tmp_path


def test_which_launches_trip_the_guard(slurm, folder):
    broken = slurm.run("srun", "--mpi=none", "-n", 3, "python", "plain.py", cwd=folder, status=1)
    assert broken.stderr.count("LaunchError: Slurm srun") == 3
    launches = [
        "export PYTHONWARNINGS=error::UserWarning",
        "python plain.py",
        "mpiexec -n 1 python plain.py",
        "mpiexec -n 2 python plain.py",
        "mpiexec -launcher fork -n 2 python plain.py",
        "srun --mpi=pmi2 python plain.py",
        "srun --mpi=none python farm.py",
        "echo all passed",
    ]
    sbatch = ["sbatch", "--parsable", "-n", 3, "--wrap", " && ".join(launches)]
    assert "all passed" in slurm.finish(slurm.run(*sbatch, cwd=folder).stdout.strip(), folder)


def test_a_compiled_program_trips_it_alike(slurm, folder):
    flags = run("parstream", "config", "--cflags", "--libs").stdout.split()
    run("mpicc", ROOT / "tests" / "compiled" / "launch.c", *flags, cwd=folder)
    broken = slurm.run("srun", "--mpi=none", "-n", 3, "./a.out", cwd=folder).stdout
    assert broken.count("Slurm srun started several processes (SLURM_STEP_NUM_TASKS=3)") == 6
    right = slurm.run("srun", "--mpi=pmi2", "-n", 3, "./a.out", cwd=folder)
    assert (right.stdout, right.stderr) == ("no error\n" * 6, "")
    submit = "[ $SLURM_PROCID = 0 ] || sbatch --parsable --wrap ./a.out"
    job = slurm.run("srun", "-n", 2, "sh", "-c", submit, cwd=folder).stdout.strip()
    assert slurm.finish(job, folder) == "no error\n" * 2


def test_mpiexec_inside_srun_warns(slurm, folder):
    nested = ["srun", "-n", 2, "mpiexec", "-launcher", "fork", "-n", 2, "python"]
    assert slurm.run(*nested, "plain.py", cwd=folder).stderr.count("2 copies of mpiexec") == 4
    assert "Warning" not in slurm.run(*nested, "farm.py", cwd=folder).stderr


def test_an_interactive_shell_and_its_jobs_run_but_not_a_broken_launch_from_there(slurm, folder):
    (folder / "typed.sh").write_text("""
        [ -t 0 ] || exit 0
        export PYTHONWARNINGS=error::UserWarning
        python plain.py >shell 2>&1
        mpiexec -launcher fork -n 2 python plain.py >mpiexec 2>&1
        srun --overlap --mpi=none python plain.py >broken 2>&1 </dev/null
        sbatch --parsable --wrap 'python plain.py' >job
    """)
    ours, theirs = pty.openpty()
    terminal = {"stdin": theirs, "stdout": theirs, "stderr": theirs}
    slurm.run("srun", "-n", 2, "--pty", "bash", "typed.sh", cwd=folder, timeout=60, **terminal)
    os.close(ours), os.close(theirs)
    assert (folder / "shell").read_text() == "ran\n"
    assert (folder / "mpiexec").read_text().count("ran") == 2
    assert (folder / "broken").read_text().count("LaunchError: Slurm srun") == 2
    assert slurm.finish((folder / "job").read_text().strip(), folder) == "ran\n"


def test_a_job_submitted_from_a_task_of_a_step_runs(slurm, folder):
    submit = "[ $SLURM_PROCID = 0 ] || sbatch --parsable --wrap 'python plain.py'"
    job = slurm.run("srun", "-n", 2, "sh", "-c", submit, cwd=folder).stdout.strip()
    assert slurm.finish(job, folder) == "ran\n"


@pytest.mark.parametrize("whom", ["--batch", "--full"])
def test_a_signal_of_scancel_reaches_an_audited_program_once(slurm, folder, whom):
    (folder / "count.py").write_text(SIGNAL_COUNTER)
    sbatch = ["sbatch", "--parsable", "--wrap", "exec parstream audit python count.py"]
    job = slurm.run(*sbatch, cwd=folder).stdout.strip()
    log = folder / f"slurm-{job}.out"
    slurm.wait_for(lambda: log.exists() and "ready" in log.read_text())
    slurm.run("scancel", whom, "--signal=USR1", job)
    assert slurm.finish(job, folder, "FAILED").splitlines()[1] == "SIGUSR1"  # it draws nothing


@pytest.mark.parametrize("export", ["NONE", "SEED=5"])
def test_the_audit_reaches_a_job_that_takes_no_variables(slurm, folder, export):
    draw = "parstream.Stream.for_rank(1, int(os.environ['SLURM_PROCID'])).random()"
    (folder / "draw.py").write_text(f"import os, parstream; {draw}")
    script = f"{sys.executable} draw.py; {shutil.which('srun')} -n 2 {sys.executable} draw.py"
    sbatch = ["sbatch", "--wait", "-n", 2, f"--export={export}", "--wrap", script]
    errors = slurm.run("parstream", "audit", *sbatch, cwd=folder, status=1).stderr
    assert errors.endswith("in 9 draws by 3 processes, from parstream\n")

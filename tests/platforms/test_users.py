"""The memory that relatives share, on a node with several users. These tests need root."""

import os
import sys

import pytest
from support import needs_preload, python, run

NOBODY = 65534
# As under slurmstepd, root starts the tasks as another user. That one may read this Python.
FARM = f"""
mount -t proc -o hidepid=2 proc /proc
for rank in 0 1; do
    SLURM_PROCID=$rank SLURM_STEP_NUM_TASKS=2 setpriv --reuid {NOBODY} --regid {NOBODY} \\
        --clear-groups --inh-caps +dac_override --ambient-caps +dac_override "$@" &
done
wait
"""
TASK = """
import os, pathlib, sys, time, parstream
rank = int(os.environ["SLURM_PROCID"])
assert not os.path.exists(f"/proc/{os.getppid()}")
try: parstream.Stream(12345, job=eval(sys.argv[1])).random()
except parstream.OverlapError as error: print(repr(error), file=sys.stderr)
pathlib.Path(str(rank)).touch()
while not pathlib.Path(str(1 - rank)).exists():
    time.sleep(0.01)
"""


def hidden(*command, **options):
    line = ["unshare", "--mount", "--pid", "--fork", "sh", "-c", FARM, "sh", *command]
    return run(*line, timeout=100, env={"TMPDIR": str(options["cwd"].parent)}, **options)


@pytest.mark.parametrize(("job", "stopped"), [("3", 1), ("3 + rank", 0)])
def test_a_farm_is_compared_where_proc_hides_its_launcher(job, stopped, tmp_path):
    errors = hidden(sys.executable, "-c", TASK, job, cwd=tmp_path).stderr
    assert len(list(tmp_path.iterdir())) == 2
    assert min(errors.count("OverlapError"), 1) == stopped


@needs_preload
def test_so_is_the_memory_of_lammps_shared_there(tmp_path):
    count = 'od -An -N8 -td8 "$PARSTREAM_LAMMPS_CLAIMS"'
    script = f"touch $SLURM_PROCID; until [ -e 0 -a -e 1 ]; do sleep 0.1; done; {count}"
    result = hidden("parstream", "lammps", "sh", "-c", script, cwd=tmp_path, status=None)
    assert result.stdout.split() == ["2", "2"]


def test_info_says_what_that_hides(tmp_path):
    code = "import os; os.environ.clear(); from parstream._cli import main; main(['info'])"
    output = hidden(sys.executable, "-c", code, cwd=tmp_path).stdout
    assert ("sbatch submits" in output, "copies" in output) == (True, False)


# A process of one user offers a file. One of another user, who gives the same name, looks for it.
TWO_USERS = """
import os, sys
from parstream._platform import system
owner, seeker = map(int, sys.argv[1:])
(ready, say_ready), (done, say_done) = os.pipe(), os.pipe()
real = os.geteuid
if (child := os.fork()) == 0:
    os.close(say_done), os.setuid(owner)
    os.geteuid = lambda: seeker if sys._getframe(1).f_code.co_name in NAMING else real()
    NAMING = "_offset_of", "_prefix"
    file = system.SharedFile.create("test", 8)
    file.offer(f"name-{os.getppid()}")
    os.write(say_ready, b"!"), os.read(done, 1), os._exit(0)
os.close(say_ready)
assert os.read(ready, 1)
os.setuid(seeker)
print(system.SharedFile.find("test", f"name-{os.getpid()}") is not None)
"""


@pytest.mark.parametrize(("owner", "seeker"), [(0, 0), (0, NOBODY), (NOBODY, 0)])
def test_only_the_same_user_finds_a_file(owner, seeker):
    assert os.geteuid() == 0
    found = python(TWO_USERS, owner, seeker, env={"TMPDIR": "/tmp"}, timeout=60).stdout
    assert found == f"{owner == seeker}\n"

"""A real Slurm of two nodes on this machine. Needs root.

Each node has its own name, address, processes and shared memory. They have in common only the
files and a virtual cable, and no other network.
"""

import contextlib
import re
import subprocess
import sys
import time
from pathlib import Path

import pytest
from support import ROOT, run, started

CONFIGURATION = """
ClusterName=test
SlurmctldHost=node1
SlurmUser=root
AuthType=auth/none
CredType=cred/none
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
ReturnToService=2
MailProg=/bin/true
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool-%n
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd-%n.pid
SlurmctldLogFile={folder}/slurmctld.log
SlurmdLogFile={folder}/slurmd-%n.log
NodeName=node[1-2] CPUs=8
PartitionName=all Nodes=ALL Default=YES State=UP
"""
HOSTS = "127.0.0.1 localhost\n10.0.0.1 node1\n10.0.0.2 node2\n"
# Its arguments are the node's number and the cluster's folder.
NODE = """
set -e
hostname node$1
mount --bind "$2/hosts" /etc/hosts
mount -t tmpfs none /dev/shm
echo made
read -r cabled
ip address add 10.0.0.$1/24 dev eth0
ip link set lo up
ip link set eth0 up
echo ready
PATH=$PATH:/usr/sbin
[ $1 != 1 ] || slurmctld -D >/dev/null 2>&1 &
slurmd -D >/dev/null 2>&1 &
wait
"""
UNSHARE = "unshare --net --uts --ipc --pid --fork --kill-child --mount-proc"


class Cluster:
    def __init__(self, pid, configuration):
        self.enter = ["nsenter", f"--target={pid}", "--net", "--uts", "--mount"]
        self.env = {"SLURM_CONF": str(configuration)}

    def run(self, *arguments, **options):
        """Run a command on the first node."""
        in_folder = ["env", "--chdir", options.get("cwd", "/")]
        return run(*self.enter, *in_folder, *arguments, env=self.env, **options)

    def wait_for(self, condition, seconds=150):
        deadline = time.monotonic() + seconds
        while not condition():
            assert time.monotonic() < deadline, self.run("scontrol", "show", "job").stdout
            time.sleep(0.3)

    def submit(self, name, folder, *options, **edits):
        """Submit a template after changing settings, all of which must be in its marked block."""
        head, block, rest = re.split("# ---- .* ----", (ROOT / "slurm" / name).read_text())
        for key, value in ({"ENVIRONMENT": Path(sys.executable).parent.parent} | edits).items():
            start = key if key.isupper() else f"#SBATCH --{key.replace('_', '-')}"
            block, count = re.subn(f"(?m)^{start}=.*", f"{start}={value}", block)
            assert count == 1
        (folder / name).write_text(head + block + rest)
        if not (folder / "examples").exists():
            (folder / "examples").symlink_to(ROOT / "examples")
        return self.run("sbatch", "--parsable", *options, name, cwd=folder).stdout.strip()

    def srun(self, nodes, ranks, *program, **options):
        return self.run(*self.launcher(nodes, ranks), *program, **options)

    @staticmethod
    def launcher(nodes, ranks):
        return f"srun --mpi=pmi2 -K -N {nodes} --ntasks-per-node {ranks // nodes}".split()

    def states(self, job):
        return set(self.run("squeue", "-h", "-t", "all", "-o", "%T", "-j", job).stdout.split())

    def finish(self, job, folder, state="COMPLETED"):
        """Wait for a job to end in a state, and return its output."""
        self.wait_for(lambda: self.states(job) <= {"COMPLETED", "FAILED", "CANCELLED", "TIMEOUT"})
        output = "".join(path.read_text() for path in sorted(folder.glob(f"*-{job}*.out")))
        assert self.states(job) == {state}, output
        return output


@pytest.fixture(scope="session")
def slurm(tmp_path_factory):
    folder = tmp_path_factory.mktemp("slurm")
    configuration = folder / "slurm.conf"
    configuration.write_text(CONFIGURATION.format(folder=folder))
    (folder / "hosts").write_text(HOSTS)
    for name in "state", "spool-node1", "spool-node2":
        (folder / name).mkdir()
    options = {"env": {"SLURM_CONF": str(configuration)}, "stdin": subprocess.PIPE}
    with contextlib.ExitStack() as stack:
        first, second = nodes = [
            stack.enter_context(
                started(*UNSHARE.split(), "sh", "-c", NODE, "sh", number, folder, **options)
            )
            for number in (1, 2)
        ]
        for node in nodes:
            assert node.stdout.readline() == "made\n", node.stderr.read()
        cluster = Cluster(first.pid, configuration)
        cluster.run(*f"ip link add eth0 type veth peer name eth0 netns {second.pid}".split())
        for node in nodes:
            print(file=node.stdin, flush=True)
            assert node.stdout.readline() == "ready\n", node.stderr.read()
        states = ["sinfo", "-h", "-N", "-o", "%t"]
        cluster.wait_for(lambda: cluster.run(*states, status=None).stdout == "idle\n" * 2, 60)
        yield cluster

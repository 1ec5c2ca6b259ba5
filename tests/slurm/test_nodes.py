"""What must hold when the ranks of a run have no memory or processes in common."""

import json
import re

import numpy as np
from support import ROOT, needs, stream

FLUID = ROOT / "examples" / "lj_fluid.py"
MELT = ROOT / "examples" / "in.melt"
DRAW = """
import socket, parstream
from mpi4py import MPI
comm = MPI.COMM_WORLD
rng = parstream.Stream(12345)
rows = comm.gather((socket.gethostname(), comm.Split_type(MPI.COMM_TYPE_SHARED).size, rng.random()))
parstream.check_overlap(rng).raise_if_failed()
if comm.rank == 0:
    print(rows)
"""
BROADCAST = """
import parstream
from mpi4py import MPI
MPI.COMM_WORLD.bcast(parstream.Stream(12345)).random(100)
"""


def test_ranks_on_two_nodes_get_their_own_blocks(slurm):
    expected = [(f"node{1 + rank // 2}", 2, stream(rank).random()) for rank in range(4)]
    assert slurm.srun(2, 4, "python", "-c", DRAW).stdout == f"{expected}\n"


def test_the_wrong_launcher_is_caught_on_both_nodes(slurm):
    result = slurm.run("srun", "--mpi=none", "-N", 2, "python", "-c", DRAW, status=1)
    assert result.stderr.count("LaunchError: Slurm srun") == 2


def test_a_run_resumes_on_other_numbers_of_nodes_and_repeats_nothing(slurm, tmp_path):
    for nodes, ranks, steps in (2, 4, 10), (1, 1, 20), (2, 2, 30):
        audit = ["parstream", "audit", "--keep", "campaign", *slurm.launcher(nodes, ranks)]
        fluid = ["python", FLUID, "--checkpoint", "broken", "--steps", steps]
        leg = slurm.run(*audit, *fluid, cwd=tmp_path)
        assert "OK: no repeat" in leg.stderr
        assert "Warning" not in leg.stderr
    assert "resumed at step 20" in leg.stdout
    slurm.srun(1, 1, "python", FLUID, "--checkpoint", "whole", "--steps", 30, cwd=tmp_path)
    broken, whole = (np.load(tmp_path / name / "atoms.npz") for name in ("broken", "whole"))
    assert broken["x"].tobytes() == whole["x"].tobytes()


def test_the_audit_finds_a_stream_that_was_sent_to_another_node(slurm, tmp_path):
    audit = ["parstream", "audit", "--json", "-o", "verdict", *slurm.launcher(2, 2)]
    slurm.run(*audit, "python", "-c", BROADCAST, cwd=tmp_path, status=1)
    (finding,) = json.loads((tmp_path / "verdict").read_text())["findings"]
    assert finding["draws"] == "300"
    assert sorted(finding["first"]["ranks"] + finding["again"]["ranks"]) == [0, 1]


@needs("lammps")
def test_a_replica_is_the_same_on_one_node_and_on_two(slurm, tmp_path):
    def temperature(nodes, replica, status):
        audit = ["parstream", "audit", "--keep", "campaign", *slurm.launcher(nodes, 2)]
        lammps = ["parstream", "lammps", "--replica", replica, "lmp", "-in", MELT]
        result = slurm.run(*audit, *lammps, cwd=tmp_path, status=status)
        assert ("fix langevin" in result.stderr.partition("draws repeated")[2]) == bool(status)
        return float(re.search(r"(?m)^temperature = (.*)", result.stdout)[1])

    across = temperature(2, 1, status=0)
    assert temperature(2, 2, status=0) != across
    assert temperature(1, 1, status=1) == across  # which the audit knows for a replay

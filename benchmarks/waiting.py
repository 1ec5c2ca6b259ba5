"""What a rank that waits in a collective call of ours costs the others, beside `Barrier`."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Iterator

import numpy as np
from timing import Row, row_of

import parstream

TURNS = 11
WORKS = {
    "transfer": "a 32 MiB strided receive from a rank in `check_overlap`",
    "counter": "a one-sided counter on that rank",
    "work": "10^7 normals beside waiting ranks, 4 ranks per core",
}


def waiting_ranks() -> Iterator[Row]:
    """The work of one rank, while the others wait for it."""
    for name, work in WORKS.items():
        ranks = 4 * len(os.sched_getaffinity(0)) if name == "work" else 2
        line = ["mpiexec", "-n", str(ranks), sys.executable, __file__, name]
        ours, barrier = json.loads(subprocess.check_output(line))
        yield row_of(work, ours, "`Barrier`", barrier, 1 / 1.3)


def _time(name: str) -> None:
    from mpi4py import MPI

    comm, rng = MPI.COMM_WORLD, parstream.Stream(12345)
    array, one = np.ones(2**23 if name == "transfer" else 10**5), np.ones(1, "i8")
    strided = [array, 1, MPI.DOUBLE.Create_vector(array.size // 16, 8, 16).Commit()]
    window = MPI.Win.Create(np.zeros(1, "i8"), comm=comm)

    def work() -> float:
        time.sleep(0.2)
        start = time.perf_counter()
        for _ in range(calls := {"transfer": 1, "counter": 2000, "work": 100}[name]):
            if name == "transfer":
                comm.Recv(strided, 0)
            elif name == "counter":
                window.Lock(0, MPI.LOCK_SHARED), window.Fetch_and_op(one, one.copy(), 0)
                window.Unlock(0)
            else:
                rng.standard_normal(out=array)
        return (time.perf_counter() - start) / (calls if name == "counter" else 1)

    times = [], []
    for _ in range(TURNS):
        for meet, kept in zip(
            (lambda: parstream.check_overlap(rng), comm.Barrier), times, strict=True
        ):
            sends = [comm.Isend(strided, 1)] if name == "transfer" and comm.rank == 0 else []
            kept.append(work() if comm.rank == 1 else 0)
            meet()
            MPI.Request.Waitall(sends)
    window.Free()
    if comm.rank == 1:
        print(json.dumps(times))


if __name__ == "__main__":
    _time(sys.argv[1])

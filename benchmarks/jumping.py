"""Benchmarks of jumps, set-up, the overlap check and checkpoints."""

import pickle
import tempfile
from collections.abc import Iterator
from functools import partial

import numpy as np
import peers
from timing import Row, compare, duration, seconds_of

import parstream
from parstream._generators.job import Job, Progress
from parstream._math.layout import DEFAULT_BLOCK_LENGTH as J
from parstream._math.sequence import polynomial
from parstream._overlap.fingerprint import fingerprint
from parstream._overlap.merge import merge
from parstream._overlap.report import Owner
from parstream._restart import checkpoint
from parstream._restart.format import Checkpoint
from parstream._setup import state_of_rank


def jumps() -> Iterator[Row]:
    """The paper's second table. 2^120 - 1 reduces to 2^23 - 1, so 3^75 shows a full 119 bits."""
    for name, n in (("2**64 - 1", 2**64 - 1), ("2**120 - 1", 2**120 - 1), ("3**75", 3**75)):
        yield compare(f"`Jump({name})`", partial(parstream.Jump, n), "NTL", peers.ntl_jump(n), 25)


def set_up() -> Iterator[Row]:
    """Reaching a rank's block."""
    ours, theirs = partial(parstream.Stream.for_rank, 12345, 10**6), np.random.MT19937(1).jumped
    yield compare("`Stream.for_rank`, rank 10^6", ours, "`MT19937.jumped()`", theirs, 4)
    job, jump = Job(12345, 0, J), polynomial(J)
    for rank in (1, 10, 30, 100, 10**3, 10**4, 10**5, 10**6):
        horner, direct = (partial(state_of_rank, job, rank, jump, m) for m in ("horner", "direct"))
        yield compare(
            f"Horner, rank {rank:,}", horner, "direct", direct, repeats=3 if rank > 999 else 31
        )


def checker() -> Iterator[str]:
    """Making fingerprints, and merging them."""
    job = Job(12345, 0, J)
    last = job.snapshot(10**5)
    size, each = len(pickle.dumps(tuple(fingerprint(last)))), seconds_of(partial(fingerprint, last))
    yield f"One fingerprint: {duration(each)}, {size} bytes."
    prints = {
        Owner(rank, 0): fingerprint(job.snapshot(rank), verified=True) for rank in range(10**5)
    }
    yield f"Merging 10^5 fingerprints: {duration(seconds_of(partial(merge, prints), 3))}."


def checkpoints() -> Iterator[str]:
    """Rank 0's share of a save and a load."""
    for ranks in (10**4, 10**5, 10**6):
        rows = [Progress(10**12 + rank, J, 0) for rank in range(ranks)]
        saved = Checkpoint.of(Job(12345, 0, J), 0, rows)
        with tempfile.TemporaryDirectory() as folder:
            write = seconds_of(partial(checkpoint.write, f"{folder}/run.json", saved), 1)
            read = seconds_of(partial(checkpoint.read, f"{folder}/run.json"), 1)
        yield f"Checkpoint of {ranks:,} ranks: write {duration(write)}, read {duration(read)}."

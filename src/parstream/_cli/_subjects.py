"""The streams that ``parstream check`` looks at: of a launch, a plan, LAMMPS runs or files."""

import argparse
from collections.abc import Iterator
from typing import Any, NamedTuple

from .._generators.inside import cursor_of
from .._generators.job import Job, checked_length
from .._guards.launches import guard_launch
from .._math.layout import SHARED_SLOT, Snapshot
from .._math.seeds import first_state
from .._overlap.fingerprint import Fingerprint, fingerprint
from .._overlap.report import Owner
from .._ranks.group import Group
from .._ranks.launchers import array_task
from .._ranks.waiting import Call
from .._restart import checkpoint
from .._restart.format import Checkpoint
from .._stream import Stream
from ..slurm import job_index
from ._terminal import with_progress

__all__ = ["Row", "rows_for", "seeds_per_run"]


class Row(NamedTuple):
    """One stream. Its owner's index is the number of its LAMMPS run or checkpoint."""

    owner: Owner
    columns: dict[str, Any]
    fingerprint: Fingerprint


def seeds_per_run(options: argparse.Namespace) -> int:
    """Return how many seeds a LAMMPS run takes: thread t of rank k has seed + k + t * ranks."""
    return int(options.ranks * (options.threads or 1))


def _block_row(
    owner: Owner, snapshot: Snapshot, horizon: int | None, verified: bool, **columns: Any
) -> Row:
    assert snapshot.block is not None
    columns |= {"rank": owner.rank, "start": str(snapshot.block.start)}
    return Row(owner, columns, fingerprint(snapshot, horizon, verified=verified))


def _launched(options: argparse.Namespace, group: Group) -> list[Row]:
    if options.job is not None:  # which tells Stream to trust the launch that is being checked
        group.warn(group.on_root(guard_launch))
    job = options.job if options.job is not None or not array_task() else job_index()
    rng = Stream(options.seed, job=job, block_length=options.block_length)
    return group.gather(
        _block_row(Owner(rng.rank, 0), cursor_of(rng).snapshot(), options.horizon, False)
    )


def _planned(options: argparse.Namespace) -> Iterator[Row]:
    job = Job(options.seed, options.job or 0, checked_length(options.block_length))
    job.check_blocks(options.ranks)
    for rank in range(options.ranks):
        yield _block_row(Owner(rank, 0), job.snapshot(rank), options.horizon, True)


def _lammps(options: argparse.Namespace) -> Iterator[Row]:
    for index, seed in enumerate(options.lammps_seeds):
        for k in range(seeds_per_run(options)):
            thread, rank = divmod(k, options.ranks)
            columns = {"run": index, "rank": rank} | ({"thread": thread} if options.threads else {})
            mine = fingerprint(Snapshot(first_state(seed + k)), options.horizon)
            yield Row(Owner(k, index), columns | {"seed": seed + k}, mine)


def _saved(options: argparse.Namespace, files: list[Checkpoint]) -> Iterator[Row]:
    for index, (name, saved) in enumerate(zip(options.files, files, strict=True)):
        job = Job(saved.seed, saved.job, saved.block_length)
        slots = dict(enumerate(saved.ranks, saved.first_rank))
        if saved.shared:
            slots[SHARED_SLOT] = saved.shared
        for slot, progress in slots.items():
            # The whole block counts, since the parts that a split cut off were in use too.
            snapshot = job.snapshot(slot, progress and progress._replace(length=job.block_length))
            yield _block_row(
                Owner(slot, index), snapshot, options.horizon, True, file=name, job=str(job.number)
            )


def rows_for(options: argparse.Namespace) -> tuple[list[Row], Group]:
    """Return the streams, on rank 0 of the ranks that hold them."""
    if options.files:
        files = [checkpoint.read(name) for name in options.files]
        rows, total = _saved(options, files), sum(len(saved.ranks) + 1 for saved in files)
    elif options.lammps_seeds:
        rows, total = _lammps(options), seeds_per_run(options) * len(options.lammps_seeds)
    elif options.ranks:
        rows, total = _planned(options), options.ranks
    else:
        group = Group.meeting(None, Call.CHECK)
        return _launched(options, group), group
    return list(with_progress(rows, total, "fingerprinting")), Group()

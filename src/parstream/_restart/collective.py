"""Collective saving and loading, on a number of ranks that may change."""

import os
from collections.abc import Hashable
from typing import TYPE_CHECKING, NamedTuple

from .._arguments import show
from .._drawing.events import Began, Ranks, Storage, report
from .._errors import CheckpointError, OverlapError
from .._generators.job import Job, Progress
from .._generators.share import Share
from .._guards.coverage import check_shared
from .._guards.launches import guard_ase
from .._guards.restarts import check_continuing, refuse_lost_ranks
from .._ranks.group import Group, Setting, name_ranks
from .._ranks.waiting import Call
from . import checkpoint, keeping
from .files import PathLike
from .format import Checkpoint, for_job, number_of

if TYPE_CHECKING:
    from mpi4py.MPI import Comm

__all__ = ["load", "save"]


class _Report(NamedTuple):
    """What one rank adds to a checkpoint."""

    slot: int
    own: Progress
    shared: Progress | None
    absent: list[Progress | None]
    shared_in_use: tuple[Hashable, int] | None


def _agreed_name(group: Group, path: PathLike) -> tuple[str, CheckpointError | None]:
    """Return rank 0's path, and an error if another rank means another file."""
    name, full = group.on_root(
        lambda: (checkpoint.name_of(path), os.path.abspath(checkpoint.name_of(path)))
    )
    mine = os.fsdecode(path) if isinstance(path, (str, bytes, os.PathLike)) else name
    if not group.any(mine != name and os.path.abspath(mine) != full):
        return name, None
    return name, CheckpointError(
        f"the ranks name different files, but a checkpoint is one file for all, which rank 0 calls "
        f"{name!r}. Pass that name on every rank; for a file per rank, write rng.to_json() to each"
    )


def _furthest(copies: list[Progress]) -> Progress:
    """Return a position in the shared stream that reuses nothing any copy has had."""
    length = min(copy.length for copy in copies)
    consumed = min(max(copy.consumed for copy in copies), length)
    return Progress(consumed, length, max(copy.spawned for copy in copies))


def _joined(job: Job, reports: list[_Report]) -> Checkpoint:
    """Put each Stream under its own rank, wherever it is now."""
    reports = sorted(reports, key=lambda report: report.slot)
    slots = [report.slot for report in reports]
    if len(slots) > 1 and slots != list(range(len(slots))):
        lacking = sorted(set(range(len(slots))) - set(slots))
        raise CheckpointError(
            f"no rank holds the stream of {name_ranks(lacking)}, so the {len(slots)} streams "
            "cannot be saved as one job: make or load the Stream on every rank"
        )
    everyone = [(report.own, report.shared) for report in reports]
    ranks = [*(own for own, _ in everyone), *reports[0].absent[len(everyone) - job.size :]]
    saved = Checkpoint.of(job, slots[0], ranks)
    if not any(copy for _, copy in everyone):
        return saved
    copies = [copy or Progress(0, job.block_length, 0) for _, copy in everyone]
    shared = _furthest(copies)
    behind = {rank: copy for rank, copy in enumerate(copies) if copy != shared}
    return saved._replace(shared=shared, shared_behind=behind)


def save(share: Share, path: PathLike, comm: "Comm | None") -> None:
    """Gather every rank's progress and have rank 0 write it."""
    job, slot = share.job, share.slot
    comm = job.comm if comm is None else comm
    group = Group() if comm is None else Group.meeting(comm, Call.SAVE)

    def progress() -> _Report:
        own, shared = share.whole_progress()
        if job.size not in (1, group.size):
            raise CheckpointError(
                f"the stream of rank {slot} of {job.size} cannot be saved as rank {group.rank} of "
                f"{group.size}: pass comm=, the communicator that holds all {job.size}"
            )
        return _Report(slot, own, shared, job.absent, job.shared_in_use())

    mine = group.everywhere(progress)
    group.agree(job.settings(), "save the streams of one job together")
    (name, disagreement), reports = _agreed_name(group, path), group.gather(mine)

    def write() -> None:
        """What is wrong is said only afterwards, so that it does not cost the checkpoint."""
        replaced = keeping.write(name, _joined(job, reports), job)
        if replaced:
            raise OverlapError(replaced)
        check_shared((k, *r.shared_in_use) for k, r in enumerate(reports) if r.shared_in_use)

    group.on_root(write)
    if disagreement:
        raise disagreement


def load(path: PathLike, group: Group, job: object) -> Share:
    """Have rank 0 read a checkpoint, and return this rank's share of `job`, or of the file's."""
    number = group.everywhere(lambda: number_of(job))
    group.agree({"job": Setting(number, show(number))}, "pass the same one on every rank")
    name, disagreement = _agreed_name(group, path)
    if disagreement:
        raise disagreement
    shares: list[tuple[Progress | None, Progress | None]] = []
    absent: list[Progress | None] = []

    def read() -> tuple[Checkpoint, str | None, bool]:
        saved = checkpoint.read(name)
        if saved.first_rank and group.size > 1:
            raise CheckpointError(
                f"the checkpoint holds only rank {saved.first_rank}, from Stream.for_rank(): "
                "load it with comm=MPI.COMM_SELF"
            )
        warning = check_continuing(saved, job, group.size)
        if number is not None:
            saved = for_job(saved, number, job)
        refuse_lost_ranks(name, saved.ranks[: group.size])
        for rank in range(group.size):
            own = saved.ranks[rank] if rank < len(saved.ranks) else None
            shares.append((own, saved.shared_behind.get(rank, saved.shared)))
        absent.extend(saved.ranks[group.size :])
        is_level = len(saved.ranks) > 1 and not saved.shared_behind
        return saved._replace(ranks=[], shared_behind={}), warning, is_level

    saved, warning, all_use_shared = group.on_root(read)
    group.warn(warning)
    own, shared = group.scatter(shares)

    def resume() -> Share:
        guard_ase()
        owner = saved.new_job(group.size)
        owner.comm, owner.absent = group.comm, absent
        owner.shared_unused_at = shared.consumed if shared and not all_use_shared else 0
        report(Began(owner.seed, owner.number, name))
        return Share.resumed(
            saved.first_rank + group.rank,
            owner,
            own,
            shared,
            storage=Storage.CHECKPOINT,
            ranks=Ranks(group.size, saved.job_given, group.identity()),
            names_job=number is not None,
        )

    return group.everywhere(resume)

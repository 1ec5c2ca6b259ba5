"""Collective saving and loading, on a number of ranks that may change."""

import os
from collections.abc import Hashable
from functools import cache, partial
from typing import TYPE_CHECKING, NamedTuple

from .._arguments import integer, show
from .._checks.warnings.coverage import check_shared
from .._checks.warnings.restarts import check_continuing, check_lost_ranks, check_names
from .._drawing.events import Ranks, Storage
from .._errors import CheckpointError
from .._generators.job import Job, Progress
from .._generators.share import Share
from .._ranks.group import Group, Setting, name_ranks
from .._ranks.waiting import Call
from . import checkpoint
from .files import PathLike
from .format import Checkpoint
from .replicas import for_job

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


def _agreed_name(group: Group, path: PathLike) -> str:
    """Return rank 0's path, with a warning if another rank means another file."""
    name, full = group.on_root(
        lambda: (checkpoint.name_of(path), os.path.abspath(checkpoint.name_of(path)))
    )
    mine = os.fsdecode(path) if isinstance(path, (str, bytes, os.PathLike)) else name
    group.warn(check_names(name, group.any(mine != name and os.path.abspath(mine) != full)))
    return name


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

    def report() -> _Report:
        own, shared = share.whole_progress()
        if job.size not in (1, group.size):
            raise CheckpointError(
                f"the stream of rank {slot} of {job.size} cannot be saved as rank {group.rank} of "
                f"{group.size}: pass comm=, the communicator that holds all {job.size}"
            )
        return _Report(slot, own, shared, job.absent, job.shared_in_use())

    mine = group.everywhere(report)
    group.agree(job.settings(), "save the streams of one job together")
    name, reports = _agreed_name(group, path), group.gather(mine)
    joined = cache(lambda: _joined(job, reports))

    def write(exists: bool) -> tuple[bool, str | None]:
        copies = ((k, *r.shared_in_use) for k, r in enumerate(reports) if r.shared_in_use)
        return checkpoint.write(name, joined(), replace=exists), check_shared(copies)

    # If another replica creates the file after the look at it, a second look sees whose it is.
    for last_try in (False, True):
        exists, warning = group.on_root(lambda: checkpoint.inspect_target(name, joined()))
        group.warn(warning)
        is_written, warning = group.on_root(partial(write, exists or last_try))
        if is_written:
            group.warn(warning)  # only now, so that as an error it does not cost the checkpoint
            return


def load(path: PathLike, group: Group, job: object) -> Share:
    """Have rank 0 read a checkpoint, and return this rank's share of `job`, or of the file's."""
    number = group.everywhere(lambda: None if job is None else integer("job", job, 0))
    group.agree({"job": Setting(number, show(number))}, "pass the same one on every rank")
    name = _agreed_name(group, path)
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
        warning = check_lost_ranks(name, saved.ranks[: group.size]) or warning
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
        owner = saved.new_job(group.size)
        owner.comm, owner.absent = group.comm, absent
        owner.shared_unused_at = shared.consumed if shared and not all_use_shared else 0
        return Share.resumed(
            saved.first_rank + group.rank,
            owner,
            own,
            shared,
            storage=Storage.CHECKPOINT,
            ranks=Ranks(group.size, saved.job_given),
            names_job=job is not None,
        )

    return group.everywhere(resume)

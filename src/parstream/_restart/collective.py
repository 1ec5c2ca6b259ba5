"""Collective saving and loading, on a number of ranks that may change."""

import os
from typing import TYPE_CHECKING

from .._arguments import integer, show
from .._errors import CheckpointError
from .._generators.job import Progress
from .._generators.share import Share
from .._guards.restarts import doubt_continuing, doubt_lost_ranks, doubt_names
from .._ranks.group import Group, Setting
from .._ranks.waiting import Call
from . import checkpoint
from .files import PathLike
from .format import Checkpoint
from .replicas import for_job

if TYPE_CHECKING:
    from mpi4py.MPI import Comm

__all__ = ["load", "save"]


def _agreed_name(group: Group, path: PathLike) -> str:
    """Return rank 0's path, with a warning if another rank means another file."""
    name, full = group.on_root(
        lambda: (checkpoint.name_of(path), os.path.abspath(checkpoint.name_of(path)))
    )
    mine = os.fsdecode(path) if isinstance(path, (str, bytes, os.PathLike)) else name
    group.warn(doubt_names(name, group.any(mine != name and os.path.abspath(mine) != full)))
    return name


def _furthest(copies: list[Progress]) -> Progress:
    """Return a position in the shared stream that reuses nothing any copy has had."""
    length = min(copy.length for copy in copies)
    consumed = min(max(copy.consumed for copy in copies), length)
    return Progress(consumed, length, max(copy.spawned for copy in copies))


def _joined(share: Share, everyone: list[tuple[Progress, Progress | None]]) -> Checkpoint:
    job = share.job
    ranks = [*(own for own, _ in everyone), *job.absent[len(everyone) - job.size :]]
    saved = Checkpoint.of(job, share.slot, ranks)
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

    def report() -> tuple[Progress, Progress | None]:
        mine = share.whole_progress()
        if job.size not in (1, group.size) or (group.size > 1 and slot != group.rank):
            raise CheckpointError(
                f"the stream of rank {slot} of {job.size} cannot be saved as rank {group.rank} of "
                f"{group.size}: pass comm=, with each stream on its own rank"
            )
        return mine

    mine = group.everywhere(report)
    group.agree(job.settings(), "save the streams of one job together")
    name, everyone = _agreed_name(group, path), group.gather(mine)

    def write(exists: bool) -> bool:
        return group.on_root(
            lambda: checkpoint.write(name, _joined(share, everyone), replace=exists)
        )

    # If another replica creates the file after the look at it, a second look sees whose it is.
    for last_try in (False, True):
        exists, doubt = group.on_root(lambda: checkpoint.inspect_target(name, job))
        group.warn(doubt)
        if write(exists or last_try):
            return


def load(path: PathLike, group: Group, job: object) -> Share:
    """Have rank 0 read a checkpoint, and return this rank's share of `job`, or of the file's."""
    number = group.everywhere(lambda: None if job is None else integer("job", job, 0))
    group.agree({"job": Setting(number, show(number))}, "pass the same one on every rank")
    name = _agreed_name(group, path)
    shares: list[tuple[Progress | None, Progress | None]] = []
    absent: list[Progress | None] = []

    def read() -> tuple[Checkpoint, str | None]:
        saved = checkpoint.read(name)
        if saved.first_rank and group.size > 1:
            raise CheckpointError(
                f"the checkpoint holds only rank {saved.first_rank}, from Stream.for_rank(): "
                "load it with comm=MPI.COMM_SELF"
            )
        doubt = doubt_continuing(saved, job, group.size)
        if number is not None:
            saved = for_job(saved, number, job)
        doubt = doubt_lost_ranks(name, saved.ranks[: group.size]) or doubt
        for rank in range(group.size):
            own = saved.ranks[rank] if rank < len(saved.ranks) else None
            shares.append((own, saved.shared_behind.get(rank, saved.shared)))
        absent.extend(saved.ranks[group.size :])
        return saved._replace(ranks=[], shared_behind={}), doubt

    saved, doubt = group.on_root(read)
    group.warn(doubt)
    own, shared = group.scatter(shares)

    def resume() -> Share:
        owner = saved.new_job(group.size)
        owner.comm, owner.absent = group.comm, absent
        return Share.resumed(saved.first_rank + group.rank, owner, own, shared).at_home()

    return group.everywhere(resume)

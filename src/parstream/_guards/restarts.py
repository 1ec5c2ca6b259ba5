"""Saving and restoring in ways that make a later run, or another replica, draw numbers again."""

from collections.abc import Sequence
from typing import Protocol

from .._errors import CheckpointError, OverlapError
from .._math.seeds import Seed, describe_seed, encode_seed, replacers
from .._ranks.group import name_ranks, world_rank_and_size
from .._ranks.launchers import array_task
from .launches import guard_launch, guard_stream

__all__ = [
    "RESTORED_BY_STATE",
    "SAVED",
    "check_continuing",
    "other_owner",
    "refuse_lost_ranks",
    "refuse_other_text",
]

SAVED = "saved"  # the job= that continues whichever job has saved
RESTORED_BY_STATE = (
    "this Stream was restored from a state that leaves out shared, spawn, split and threads, as "
    "those of LAMMPS and of parstream 0.4 do. If the earlier run used them, they now repeat its "
    "numbers: give this run a new job="
)


class SavedJob(Protocol):
    """What a checkpoint or a text says about its owner."""

    @property
    def seed(self) -> Seed: ...
    @property
    def job(self) -> int: ...
    @property
    def job_given(self) -> bool: ...
    @property
    def array_index(self) -> int | None: ...
    @property
    def size(self) -> int: ...


def check_continuing(
    saved: SavedJob, job: object, size: int | None, leads: bool = True
) -> str | None:
    """Raise if other replicas would continue this same job, or return a warning if they may.

    `size` is that of the communicator, or None without one. `leads` is true on its rank 0.
    """
    if not (job is None or isinstance(job, str)):
        return None if size is None else guard_stream(size, job, describe_seed(saved.seed))
    is_farm_task = saved.job_given and saved.size == 1
    warning = None if size is None or is_farm_task else guard_launch()
    if job is not None:
        return warning
    problem = (
        f"would continue job {saved.job}, and all that do so draw the same numbers. If it is the "
        f"only one, as in a chain of restarts, pass job={SAVED!r}. To branch replicas, pass"
    )
    task = None if replacers else array_task()  # a replica has its own seeds
    if task and task.number not in (saved.job, saved.array_index):
        raise OverlapError(f"array task {task.number} {problem} job=parstream.slurm.job_index()")
    if size is not None and leads and not saved.job_given:
        rank, world = world_rank_and_size()
        if size < world and rank != saved.job:
            raise OverlapError(f"the communicator of world rank {rank} {problem} each its own job=")
    return warning


def refuse_lost_ranks(name: str, rows: Sequence[object]) -> None:
    """Raise if a rank that is about to continue has no position, which is a row of None."""
    if lost := [rank for rank, row in enumerate(rows) if row is None]:
        raise OverlapError(
            f"{name!r} has no position for {name_ranks(lost)}, left out of an earlier from_json(), "
            "so what was drawn there would be drawn again: load it with a new job="
        )


def other_owner(new: SavedJob, old: SavedJob) -> str | None:
    """Name the replica that a checkpoint belongs to, unless it is the one that saves over it."""
    if old.job != new.job:
        return f"job {old.job}"
    are_two_tasks = len({old.array_index, new.array_index} - {None}) == 2
    if are_two_tasks and encode_seed(old.seed) != encode_seed(new.seed):
        return f"array task {old.array_index}, which has another seed"
    return None


def refuse_other_text(
    slot: int, saved_size: int, home: tuple[int, ...] | None, rank: int, size: int
) -> None:
    """Raise if a rank is given another's text, unless it held that Stream and wrote the text."""
    world_rank, world = world_rank_and_size()
    wrote_it = home in ((world_rank, 0), (world_rank, world)) and saved_size == size
    if slot != rank and not wrote_it and (saved_size, size) != (1, 1):
        raise CheckpointError(
            f"this is the text of rank {slot}, but here is rank {rank} of comm: "
            "store every rank's to_json(), and give each rank its own"
        )

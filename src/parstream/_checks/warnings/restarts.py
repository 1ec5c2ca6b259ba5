"""Saving and restoring in ways that make a later run, or another replica, draw numbers again.

Each `check_` function returns the text of a warning, or None.
"""

from collections.abc import Sequence
from typing import Any, Protocol

from ..._errors import CheckpointError
from ..._math.seeds import Seed, describe_seed, encode_seed
from ..._ranks.group import name_ranks, world_rank_and_size
from ..._ranks.launchers import array_task
from .launches import guard_launch, guard_stream

__all__ = [
    "RESTORED_BY_STATE",
    "check_backwards",
    "check_continuing",
    "check_lost_ranks",
    "check_names",
    "check_replacing",
    "refuse_other_text",
]

RESTORED_BY_STATE = (
    "this Stream was restored through bit_generator.state, which leaves out shared, spawn, "
    "split and threads. If the earlier run used them, they now repeat its numbers: "
    "store rng.to_json() instead"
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
    """Check that no other replica continues this same job.

    `size` is that of the communicator, or None without one. `leads` is true on its rank 0.
    """
    if job is not None:
        return None if size is None else guard_stream(size, job, describe_seed(saved.seed))
    is_farm_task = saved.job_given and saved.size == 1
    if size is not None and not is_farm_task and (warning := guard_launch()):
        return warning
    problem = f"is continuing job {saved.job}, and all that do so draw the same numbers"
    keep = f"or job={saved.job} if it is the only one"
    task = array_task()
    if task and task.number not in (saved.job, saved.array_index):
        mend = f"pass job={task.expression} to branch a replica"
        return f"array task {task.number} {problem}: {mend}, {keep}"
    if size is not None and leads and not saved.job_given:
        rank, world = world_rank_and_size()
        if size < world and rank != saved.job:
            return (
                f"the communicator of world rank {rank} {problem}: pass each its own job=, {keep}"
            )
    return None


def check_lost_ranks(name: str, rows: Sequence[object]) -> str | None:
    """Check that each rank that is about to continue has a position; a lost one is None."""
    if lost := [rank for rank, row in enumerate(rows) if row is None]:
        return (
            f"{name!r} has no position for {name_ranks(lost)}, left out of an earlier "
            "from_json(), so what was drawn there will be drawn again: load it with a new job="
        )
    return None


def check_names(name: str, do_differ: bool) -> str | None:
    """Check that the ranks do not each expect a file of their own."""
    if not do_differ:
        return None
    return (
        f"the ranks name different files, but a checkpoint is one file for all, and only rank "
        f"0's {name!r} is used. Pass that name on every rank; for a file per rank, write "
        "rng.to_json() to each"
    )


def check_replacing(name: str, seed: Seed, job: int, header: dict[str, Any]) -> str | None:
    """Check, from the entries at its start, that the file to be replaced is this job's."""
    number, index, task = header["job"], header["array_index"], array_task()
    if number is not None and number != str(job):
        owner = f"job {number}"
    elif task and index not in (None, str(task.number)) and header["seed"] != encode_seed(seed):
        owner = f"array task {index}, which has another seed"
    else:
        return None
    return (
        f"job {job} is saving over {name!r}, the checkpoint of {owner}. Replicas that "
        "share a file all restart on one stream: give each its own, as in run-<job>.json"
    )


def check_backwards(name: str, job: int, is_behind: bool) -> str | None:
    """Check that the file to be replaced had not got further."""
    if not is_behind:
        return None
    return (
        f"this save moves {name!r} backwards: job {job} had got further in an earlier run, whose "
        "numbers this one draws again. To continue that run, load its checkpoint whenever it "
        "exists. To start again on purpose, delete the file first"
    )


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

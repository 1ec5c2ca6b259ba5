"""Whether a saved job belongs to whoever is about to continue it."""

from .._fields.channels import Channels
from .._guards.launches import guard_launch, guard_stream, is_own_number
from .._math.seeds import describe_seed
from .._ranks.group import world_rank_and_size
from .._ranks.launchers import array_task
from .format import Checkpoint

__all__ = ["doubt_about", "for_job"]


def for_job(saved: Checkpoint, number: int, job: object) -> Checkpoint:
    """Return what the user's `job`, checked as `number`, starts from: the file, or fresh blocks."""
    saved = saved._replace(job_given=is_own_number(job))
    if number == saved.job:
        return saved
    extras = saved.extras and saved.extras._replace(absent=[])
    return saved._replace(
        job=number, channels=Channels(), ranks=[], shared=None, shared_behind={}, extras=extras
    )


def doubt_about(saved: Checkpoint, job: object, size: int | None, leads: bool = True) -> str | None:
    """Judge continuing on `size` ranks, or None without MPI. `leads` is true on their rank 0."""
    if job is not None:
        return None if size is None else guard_stream(size, job, describe_seed(saved.seed))
    saved_size = saved.extras.size if saved.extras else len(saved.ranks)
    is_farm_task = saved.job_given and saved_size == 1
    if size is not None and not is_farm_task and (doubt := guard_launch()):
        return doubt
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

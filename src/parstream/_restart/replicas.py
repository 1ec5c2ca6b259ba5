"""What a job starts from, given a checkpoint that may be of another."""

from .._arguments import integer, show
from .._checks.guards.launches import is_own_number
from .._checks.guards.restarts import SAVED
from .format import Checkpoint

__all__ = ["for_job", "number_of"]


def number_of(job: object) -> int | None:
    """Return the number that a user's ``job=`` names, or None for the stored one."""
    if isinstance(job, str) and job != SAVED:
        raise ValueError(f"job must be a number or {SAVED!r}, not {show(job)}")
    return None if job is None or isinstance(job, str) else integer("job", job, 0)


def for_job(saved: Checkpoint, number: int, job: object) -> Checkpoint:
    """Return what the user's `job`, checked as `number`, starts from: the file, or fresh blocks."""
    saved = saved._replace(job_given=is_own_number(job))
    if number == saved.job:
        return saved
    extras = saved.extras and saved.extras._replace(absent=[])
    saved = saved._replace(
        job=number,
        baths={},
        channels=({}, {}),
        ranks=[],
        shared=None,
        shared_behind={},
        extras=extras,
    )
    saved.new_job(1).check_number()
    return saved

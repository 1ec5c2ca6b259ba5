"""What a job starts from, given a checkpoint that may be of another."""

from .._checks.warnings.launches import is_own_number
from .format import Checkpoint

__all__ = ["for_job"]


def for_job(saved: Checkpoint, number: int, job: object) -> Checkpoint:
    """Return what the user's `job`, checked as `number`, starts from: the file, or fresh blocks."""
    saved = saved._replace(job_given=is_own_number(job))
    if number == saved.job:
        return saved
    extras = saved.extras and saved.extras._replace(absent=[])
    return saved._replace(
        job=number, baths={}, legacy=None, ranks=[], shared=None, shared_behind={}, extras=extras
    )

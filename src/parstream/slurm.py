"""Job arrays, of Slurm and of other schedulers."""

from ._ranks.launchers import ArrayIndex, array_task

__all__ = ["job_index"]


def job_index() -> int:
    """Return the index of this array task, or 0 outside an array.

    Pass it as ``job=``, and replicas that share one seed get disjoint streams. A Stream
    recognises this number, and still checks that the processes of one task can see each other.

    Notes
    -----
    The index is the same in all processes of a task. So unlike any other ``job=`` it leaves the
    launch guard on, and with a number added to it the guard warns. If a task splits its ranks into
    groups, or is a farm, pass ``job=job_index() * n_groups + group``.

    It reads the index of Slurm, PBS, Torque, LSF, Grid Engine or Flux. If one array runs inside
    another, the first of those counts, so add the other index yourself.

    Examples
    --------
    >>> rng = parstream.Stream(12345, job=parstream.slurm.job_index())
    """
    task = array_task()
    return ArrayIndex(task.number if task else 0)

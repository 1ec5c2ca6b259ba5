"""Launches that give several processes one stream: an error if certain, else a warning's text."""

import sys

from .._arguments import integer
from .._errors import LaunchError, OverlapError
from .._math.seeds import replacers
from .._platform import calls
from .._ranks.ancestry import is_spawned
from .._ranks.group import library, world_rank_and_size
from .._ranks.launchers import ArrayIndex, Launch, ShiftedIndex, array_task, launch, world
from .._ranks.wire import is_our_import

__all__ = ["guard_ase", "guard_launch", "guard_stream", "is_own_number"]


def is_own_number(job: object) -> bool:
    """Tell whether a user's ``job=`` can tell the processes of one launch apart."""
    return job is not None and not isinstance(job, ArrayIndex)


def _lone() -> Launch | None:
    """Return the launch, if it started several processes and MPI shows only this one."""
    found = launch()
    return found if found and found.tasks > 1 and world_rank_and_size()[1] == 1 else None


def _judge_launch() -> tuple[bool, str | None]:
    """Return whether the launch is surely wrong, and why unless it seems right."""
    ours = f"the MPI library that mpi4py loaded ({library()})"
    return calls.judge_launch(world_rank_and_size()[1], ours, "give each its own job=")


def guard_launch() -> str | None:
    """Raise if processes that started together cannot see each other; say so if they may not."""
    is_wrong, message = _judge_launch()
    if is_wrong:
        raise LaunchError(message)
    return message


def _guard_own_number(given: object) -> str | None:
    """Return a warning if ``job=`` seems to be the array index, which all lone processes share.

    It may have had a number added, or have come as a plain int, from the command line for one.
    """
    job, found = integer("job", given), _lone()
    if not found or job == found.rank:
        return None
    task = array_task()
    is_index = isinstance(given, ShiftedIndex) or (task and job == task.number)
    return _judge_launch()[1] if is_index else None


def guard_ase() -> None:
    """Raise if our import of mpi4py makes ASE parallel, which the program has not chosen."""
    ase_world = getattr(sys.modules.get("ase.parallel"), "world", None)
    if ase_world is None or not (is_our_import() and world()):
        return
    comm = vars(ase_world).get("comm", True)
    if comm is None or type(comm).__name__ == "MPI4PY":
        raise OverlapError(
            "Stream() has imported mpi4py, so ASE would now send rank 0's random numbers to every "
            "rank. For a replica per rank, first set ase.parallel.world.comm = DummyMPI(). For one "
            "system on all ranks, import mpi4py.MPI before you make the Stream, and give ASE "
            "rng.shared"
        )


def guard_stream(size: int, job: object, seed: str | None) -> str | None:
    """Raise, or return a warning, if other processes will make this same Stream on `size` ranks.

    `seed` describes its seed, and is None for fresh entropy.
    """
    if is_own_number(job):
        return seed and _guard_own_number(job)
    task = None if replacers else array_task()  # a replica has its own seeds
    if seed is None:
        if job is None:
            guard_launch()  # nothing repeats, but the ranks would run as separate programs
        return None
    warning = guard_launch()
    if task and job is None:
        raise OverlapError(
            f"this is a {task.scheduler} array task with seed={seed} and no job=, so every task "
            "with that seed would draw the same numbers. For replicas, pass "
            "job=parstream.slurm.job_index(). If all tasks are meant to have one sample, or each "
            "has its own seed, pass job=0"
        )
    if warning:
        return warning
    if is_spawned():
        return (
            "this process was spawned, as the workers of mpi4py.futures are, and its ranks count "
            f"from 0 again, so it repeats any Stream that its parent made with seed={seed}: give "
            "each task a Stream.for_rank(seed, task, job=k), with a k that the parent does not use"
        )
    if job is not None and size < world_rank_and_size()[1]:
        return (
            f"job=job_index() is the same on every sub-communicator, so all that use seed={seed} "
            "will draw the same numbers: pass job=job_index() * n_groups + group"
        )
    return None

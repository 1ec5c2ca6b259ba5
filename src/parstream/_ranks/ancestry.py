"""Which processes have started this one."""

import contextlib
import os
import sys

from .._platform import system

__all__ = [
    "descends_from_rank",
    "is_importing_main",
    "is_spawned",
    "is_worker",
    "launcher_of",
    "pool_parent",
]

_is_fork_of_rank = False


def _after_fork() -> None:
    global _is_fork_of_rank
    _is_fork_of_rank = "mpi4py.MPI" in sys.modules


os.register_at_fork(after_in_child=_after_fork)


def pool_parent() -> int | None:
    """Return the process that started this one through multiprocessing, as most pools do."""
    for package in ("multiprocessing", "multiprocess"):
        module = sys.modules.get(f"{package}.process")
        if module and (parent := module.parent_process()):
            return int(parent.pid)
    return None


def is_spawned() -> bool:
    """Tell whether another MPI program started this one, without starting MPI to find out."""
    mpi = sys.modules.get("mpi4py.MPI")
    return bool(mpi and mpi.Is_initialized() and not mpi.Is_finalized() and mpi.Comm.Get_parent())


def is_worker() -> bool:
    """Tell whether another program started this process to run its tasks."""
    return pool_parent() is not None or is_spawned()


def is_importing_main() -> bool:
    """Tell whether this is a new worker of a pool, which begins by importing the main script."""
    process = sys.modules.get("multiprocessing.process")
    return process is not None and hasattr(process.current_process(), "_inheriting")


def descends_from_rank() -> bool:
    """Tell whether a Python process that uses MPI started this one, with no launcher in between.

    Where the system does not show that, it is assumed of every pool's worker.
    """
    if (answer := system.descends_from_user_of("/mpi4py/MPI.")) is not None:
        return answer
    return _is_fork_of_rank or pool_parent() is not None or is_importing_main()


def launcher_of(rank_variable: str) -> int:
    """Return the process that started this node's ranks: above any script that wraps one."""
    pid = os.getppid()
    with contextlib.suppress(OSError):  # one that is hidden is another user's, and so no wrapper
        while system.has_variable(pid, rank_variable):
            pid = system.parent_of(pid)
        # Hydra starts another proxy for spawned processes.
        if system.name_of(pid).startswith("hydra_"):
            above = system.parent_of(pid)
            pid = above if system.name_of(above).startswith("mpi") else pid
    return pid

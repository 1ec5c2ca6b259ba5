"""What the environment says about the launcher and the scheduler that started this process."""

import os
import sys
from typing import Any, NamedTuple

from .._platform import calls

__all__ = [
    "LAUNCHERS",
    "SCHEDULERS",
    "ArrayIndex",
    "ArrayTask",
    "Launch",
    "ShiftedIndex",
    "array_task",
    "launch",
    "running",
    "world",
]


class Launcher(NamedTuple):
    """A row of the table that C and Fortran use too; see src/native/launch/launch.h."""

    name: str
    rank: str
    size: str
    connection: str
    is_certain: bool


LAUNCHERS = tuple(Launcher(*row) for row in calls.launchers())
SCHEDULERS = tuple(calls.schedulers())  # the name of each, and its variable for an array's index


class Launch(NamedTuple):
    """This process's rank among at least `tasks`, and the variable that says so."""

    launcher: Launcher
    rank: int
    tasks: int
    evidence: str


class ArrayTask(NamedTuple):
    """A task of a job array."""

    scheduler: str
    variable: str
    number: int


class _Index(int):
    """An int whose type says where it came from. It is stored as a plain one."""

    def __reduce__(self) -> tuple[Any, ...]:
        return int, (int(self),)

    def __deepcopy__(self, memo: object) -> "_Index":
        return self


class ShiftedIndex(_Index):
    """An array index plus a number. That may or may not differ between the processes of a task."""


def _shifted(number: int) -> int:
    """Return a plain int, which every library can store, unless the launch may be a wrong one."""
    return ShiftedIndex(number) if world() is None and running()[1] > 1 else number


class ArrayIndex(_Index):
    """What `job_index` returns. It tells array tasks apart, but not the processes of one task."""

    def __add__(self, other: int) -> int:
        return _shifted(int(self) + other) if isinstance(other, int) else NotImplemented

    __radd__ = __add__

    def __sub__(self, other: int) -> int:
        return _shifted(int(self) - other) if isinstance(other, int) else NotImplemented


def launch() -> Launch | None:
    """Return the launch that started this process, if any did."""
    if not (found := calls.find_launch()):
        return None
    index, rank, tasks, has_size = found
    by = LAUNCHERS[index]
    return Launch(by, rank, tasks, f"{by.size}={tasks}" if has_size else f"{by.rank}={rank}")


def world() -> tuple[int, int] | None:
    """Return the rank and the size of MPI's world, if MPI is running and has several ranks."""
    mpi = sys.modules.get("mpi4py.MPI")
    if mpi and mpi.Is_initialized() and not mpi.Is_finalized() and mpi.COMM_WORLD.size > 1:
        return mpi.COMM_WORLD.rank, mpi.COMM_WORLD.size
    return None


def running() -> tuple[int, int]:
    """Return this process's rank among all that run, and their number, without starting MPI."""
    if ranks := world():
        return ranks
    found = launch()
    return (found.rank, found.tasks) if found else (0, 1)


def array_task() -> ArrayTask | None:
    """Return this task of a job array, or None outside an array."""
    if not (found := calls.find_array_task()):
        return None
    (scheduler, variable), number = SCHEDULERS[found[0]], found[1]
    if number < 0:
        text = os.environ[variable]
        raise ValueError(f"{variable}={text!r} is not an index: unset it or correct it")
    return ArrayTask(scheduler, variable, number)

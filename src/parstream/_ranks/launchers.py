"""What the environment says about the launcher and the scheduler that started this process."""

import os
import sys
from typing import Any, NamedTuple

from .. import _core

__all__ = [
    "LAUNCHERS",
    "ArrayIndex",
    "ArrayTask",
    "Launch",
    "ShiftedIndex",
    "array_task",
    "launch",
    "running",
]


class Launcher(NamedTuple):
    """A row of the table in src/launch, which C and Fortran use too. The header explains it."""

    name: str
    rank: str
    size: str
    connection: str
    is_certain: bool


LAUNCHERS = tuple(Launcher(*row) for row in _core.launchers())
# Each with its lowest index. Outside an array LSF gives 0, and Grid Engine "undefined".
SCHEDULERS = (
    ("Slurm", "SLURM_ARRAY_TASK_ID", 0),
    ("PBS", "PBS_ARRAY_INDEX", 0),
    ("Torque", "PBS_ARRAYID", 0),
    ("LSF", "LSB_JOBINDEX", 1),
    ("Grid Engine", "SGE_TASK_ID", 1),
)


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

    @property
    def expression(self) -> str:
        """The Python that gives the number, for a message."""
        if self.scheduler == "Slurm":
            return "parstream.slurm.job_index()"
        return f"int(os.environ[{self.variable!r}])"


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
    return ShiftedIndex(number) if _world() is None and running()[1] > 1 else number


class ArrayIndex(_Index):
    """What `job_index` returns. It tells array tasks apart, but not the processes of one task."""

    def __add__(self, other: int) -> int:
        return _shifted(int(self) + other) if isinstance(other, int) else NotImplemented

    __radd__ = __add__

    def __sub__(self, other: int) -> int:
        return _shifted(int(self) - other) if isinstance(other, int) else NotImplemented


def _count(variable: str) -> int | None:
    text = os.environ.get(variable, "").strip()
    return int(text) if text.isascii() and text.isdigit() else None


def launch() -> Launch | None:
    """Return the launch that started this process, if any did."""
    if not (found := _core.find_launch()):
        return None
    index, rank, tasks, has_size = found
    by = LAUNCHERS[index]
    return Launch(by, rank, tasks, f"{by.size}={tasks}" if has_size else f"{by.rank}={rank}")


def _world() -> tuple[int, int] | None:
    """Return the rank and the size of MPI's world, if MPI is running and has several ranks."""
    mpi = sys.modules.get("mpi4py.MPI")
    if mpi and mpi.Is_initialized() and not mpi.Is_finalized() and mpi.COMM_WORLD.size > 1:
        return mpi.COMM_WORLD.rank, mpi.COMM_WORLD.size
    return None


def running() -> tuple[int, int]:
    """Return this process's rank among all that run, and their number, without starting MPI."""
    if world := _world():
        return world
    found = launch()
    return (found.rank, found.tasks) if found else (0, 1)


def array_task() -> ArrayTask | None:
    """Return this task of a job array, or None outside an array."""
    text = os.environ.get("SLURM_ARRAY_TASK_ID", "")
    if text.strip() and _count("SLURM_ARRAY_TASK_ID") is None:
        raise ValueError(f"SLURM_ARRAY_TASK_ID={text!r} is not an index: unset it or correct it")
    for scheduler, variable, lowest in SCHEDULERS:
        if (number := _count(variable)) is not None and number >= lowest:
            return ArrayTask(scheduler, variable, number)
    return None

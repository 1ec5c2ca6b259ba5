"""What the environment says about the launcher and the scheduler that started this process."""

import os
import sys
from typing import Any, ClassVar, NamedTuple

from .ancestry import is_batch_script

__all__ = [
    "SLURM",
    "ArrayIndex",
    "ArrayTask",
    "Launch",
    "array_task",
    "launch",
    "launchers_per_node",
    "running",
]


class Launcher(NamedTuple):
    """The variables in which a launcher gives each process its rank and their number."""

    name: str
    rank: str
    size: str = ""
    per_node: bool = False  # `size` counts only this node's processes
    mpiexec: bool = False  # it can run inside a Slurm step, which then only carries its helpers
    certain: bool = False  # its variables were seen under the real thing, so they may raise


# docs/clusters.md shows these two tables.
SLURM = Launcher("Slurm srun", "SLURM_PROCID", "SLURM_STEP_NUM_TASKS", certain=True)
_PMIX = Launcher("PMIx", "PMIX_RANK", certain=True)
LAUNCHERS = (
    SLURM,
    Launcher(
        "Open MPI", "OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE", mpiexec=True, certain=True
    ),
    Launcher("Hydra/PMI", "PMI_RANK", "PMI_SIZE", mpiexec=True, certain=True),
    Launcher(
        "Hydra -pmi-port", "PMI_ID", "MPI_LOCALNRANKS", per_node=True, mpiexec=True, certain=True
    ),
    _PMIX,
    Launcher("MVAPICH", "MV2_COMM_WORLD_RANK", "MV2_COMM_WORLD_SIZE", mpiexec=True),
    Launcher("Flux", "FLUX_TASK_RANK", "FLUX_JOB_SIZE", mpiexec=True),
    Launcher("Cray PALS", "PALS_RANKID", "PALS_LOCAL_SIZE", per_node=True),
    Launcher("Cray aprun", "ALPS_APP_PE"),
    Launcher("torchrun", "RANK", "WORLD_SIZE"),
)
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


class ArrayIndex(int):
    """What `job_index` returns. It tells array tasks apart, but not the processes of one task."""

    sums: ClassVar[set[int]] = set()  # the numbers that were made by adding to one

    def __add__(self, other: int) -> int:
        total = super().__add__(other)
        self.sums.add(total)
        return total

    __radd__ = __add__

    def __sub__(self, other: int) -> int:
        difference = super().__sub__(other)
        self.sums.add(difference)
        return difference

    def __reduce__(self) -> tuple[Any, ...]:
        return int, (int(self),)

    def __deepcopy__(self, memo: object) -> "ArrayIndex":
        return self


def _count(variable: str) -> int | None:
    text = os.environ.get(variable, "").strip()
    return int(text) if text.isascii() and text.isdigit() else None


def _step_is_inherited() -> bool:
    """Tell whether Slurm's step variables come from a shell, and not from a launch of this program.

    Of ``srun -n 2 --pty bash`` only task 0 lives on, and sbatch passes its variables on to a job.
    """
    task = _count("SLURM_TASK_PID")
    in_shell = "SLURM_PTY_PORT" in os.environ and not _count(SLURM.rank) and task != os.getpid()
    return in_shell or (task is not None and is_batch_script(task))


def _seen(launcher: Launcher) -> Launch | None:
    rank, size = _count(launcher.rank), _count(launcher.size)
    if (size if launcher.size and not launcher.per_node else rank) is None:
        return None
    if launcher is SLURM and _step_is_inherited():
        return None
    rank = rank or 0
    if size is not None and size > rank:
        return Launch(launcher, rank, size, f"{launcher.size}={size}")
    return Launch(launcher, rank, rank + 1, f"{launcher.rank}={rank}")


def launch() -> Launch | None:
    """Return the launch that started this process, if any did.

    SLURM_NTASKS describes the allocation and not a launch, so it plays no part.
    """
    seen = {launcher: found for launcher in LAUNCHERS if (found := _seen(launcher))}
    inner = [found.tasks for launcher, found in seen.items() if launcher.mpiexec]
    if inner or SLURM in seen:
        seen.pop(_PMIX, None)
    # srun sets PMI_SIZE too, to the size of its step.
    if inner and SLURM in seen and not seen[SLURM].tasks == max(inner) > 1:
        del seen[SLURM]
    return max(
        seen.values(),
        key=lambda found: (found.tasks > 1, found.launcher.certain, found.tasks),
        default=None,
    )


def launchers_per_node() -> int:
    """Return how many mpiexecs a Slurm step started on a node, where the environment shows it.

    An mpiexec's own helpers are a step too, but with one task on each node.
    """
    step, nodes = _seen(SLURM), _count("SLURM_STEP_NUM_NODES")
    under_mpiexec = {"MPI_LOCALNRANKS", "OMPI_COMM_WORLD_SIZE"} & os.environ.keys()
    return -(-step.tasks // nodes) if step and nodes and under_mpiexec else 1


def running() -> tuple[int, int]:
    """Return this process's rank among all that run, and their number, without starting MPI."""
    mpi = sys.modules.get("mpi4py.MPI")
    if mpi and mpi.Is_initialized() and not mpi.Is_finalized() and mpi.COMM_WORLD.size > 1:
        return mpi.COMM_WORLD.rank, mpi.COMM_WORLD.size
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

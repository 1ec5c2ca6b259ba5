"""What the call stack shows of pools: whether this is a task, or a pickle is on its way to one."""

import dis
import inspect
import sys
from collections.abc import Iterator
from functools import lru_cache
from types import CodeType, FrameType

from .ancestry import is_importing_main, pool_parent

__all__ = [
    "caller_outside",
    "has_pool_of_ranks",
    "is_being_sent",
    "is_task_of_ranks",
    "is_worker_starting",
    "task_frame",
]

# The starts of the names of modules.
_POOLS_OF_RANKS = ("mpi4py.futures._core", "mpi4py.futures._lib", "schwimmbad.mpi")
_SENDERS = (
    *("multiprocessing.", "multiprocess.", "loky.", "joblib.externals.loky.", "joblib.pool"),
    *("mpi4py.", "schwimmbad.", "distributed.", "dask.multiprocessing", "ray.", "ipyparallel."),
)
_POOLS = (*_SENDERS, "concurrent.futures.", "joblib.", "dask.")
_PICKLERS = ("pickle.", "cloudpickle.", "joblib.externals.cloudpickle.", "dill.")
# The methods of mpi4py that pickle. They are compiled, and so have no frame.
_MPI_METHODS = {f"{i}{kind}send" for i in ("", "i") for kind in ("", "b", "s")}
_MPI_METHODS |= {"sendrecv", "bcast", "scatter", "gather", "allgather", "alltoall"}
_MPI_METHODS |= {"neighbor_allgather", "neighbor_alltoall", "reduce", "allreduce"}


def _frames() -> Iterator[FrameType]:
    frame = inspect.currentframe()
    while frame := frame and frame.f_back:
        yield frame


def _module(frame: FrameType | None) -> str:
    return str(frame.f_globals.get("__name__")) if frame else ""


def caller_outside(*modules: str) -> tuple[str, FrameType | None]:
    """Return the innermost frame that is neither ours nor in these modules, and its module."""
    for frame in _frames():
        if not f"{_module(frame)}.".startswith(("parstream.", *modules)):
            return _module(frame), frame
    return "", None


@lru_cache(256)
def _calls_mpi(code: CodeType, line: int) -> bool:
    starts, current = dict(dis.findlinestarts(code)), None
    for each in dis.get_instructions(code) if _MPI_METHODS & {*code.co_names} else ():
        current = starts.get(each.offset, current)
        if current == line and each.opcode in dis.hasname and each.argval in _MPI_METHODS:
            return True
    return False


def is_being_sent() -> bool:
    """Tell whether the pickle that is being made goes to another process, and not into storage."""
    module, frame = caller_outside(*_PICKLERS)
    if frame is None or module.startswith(_SENDERS):
        return frame is not None
    return "mpi4py.MPI" in sys.modules and _calls_mpi(frame.f_code, frame.f_lineno)


def has_pool_of_ranks() -> bool:
    """Tell whether a library is loaded whose pools have MPI ranks as workers."""
    return "mpi4py.futures" in sys.modules or "schwimmbad" in sys.modules


def is_task_of_ranks() -> bool:
    """Tell whether this runs in a pool whose workers are MPI ranks."""
    return has_pool_of_ranks() and any(
        _module(frame).startswith(_POOLS_OF_RANKS) and frame.f_code.co_name != "map"
        for frame in _frames()
    )


def is_worker_starting() -> bool:
    """Tell whether this is a pool's worker that imports the main script before its first task."""
    return is_importing_main() or (
        has_pool_of_ranks()
        and any(
            (_module(frame), frame.f_code.co_name) == ("__worker__", "<module>")
            for frame in _frames()
        )
    )


def task_frame() -> FrameType | None:
    """Return the frame of the function that a pool has called, if this is a worker's task."""
    if pool_parent() or is_task_of_ranks():
        for frame in _frames():
            if _module(frame.f_back).startswith(_POOLS) and not _module(frame).startswith(_POOLS):
                return frame
    return None

"""From a user's communicator to a private duplicate, so that our messages never match theirs."""

import os
import sys
from array import array
from typing import TYPE_CHECKING

from .._arguments import show
from .._errors import LaunchError
from .ancestry import descends_from_rank
from .launchers import LAUNCHERS, launch
from .waiting import Call, wait

if TYPE_CHECKING:
    from mpi4py.MPI import Comm

__all__ = ["checked", "is_our_import", "meet", "why_no_mpi"]

_is_our_import = False
_load_failure: str | None = None
_duplicate_keys: list[int] = []


def is_our_import() -> bool:
    """Tell whether mpi4py was loaded by this package, and not by the user's program."""
    return _is_our_import


def _refuse_child() -> None:
    if descends_from_rank():
        raise LaunchError(
            "this process is a child of an MPI rank, and cannot take part in MPI: give each task "
            "a Stream.for_rank(seed, task, job=k), or a part from the rank's rng.split(n)"
        )


def why_no_mpi() -> str | None:
    """Load mpi4py, which starts MPI. Return the reason if it is missing, or finds no library."""
    global _is_our_import, _load_failure
    if sys.modules.get("mpi4py.MPI"):
        return None
    if _load_failure:
        return _load_failure
    was_loaded, _is_our_import = "mpi4py" in sys.modules, True
    if any(launcher.connection in os.environ for launcher in LAUNCHERS):
        _refuse_child()  # it would try to start MPI in its parent's name
    try:
        from mpi4py import MPI  # noqa: F401
    except (ImportError, RuntimeError) as error:
        _load_failure = str(error).partition("\n")[0] or type(error).__name__
        # ASE and others take a loaded mpi4py for a sign that MPI works.
        for name in [] if was_loaded else list(sys.modules):
            if name.partition(".")[0] == "mpi4py":
                sys.modules.pop(name, None)
    return _load_failure


def _refuse_launch(reason: str) -> None:
    if (found := launch()) and found.tasks > 1:
        raise LaunchError(
            f"{found.launcher.name} started several processes ({found.evidence}), but mpi4py found "
            f"no usable MPI library ({reason}): load your site's MPI module, or pip install mpi4py "
            "mpich. If the processes are meant to be independent, give each a "
            "Stream.for_rank(seed, 0, job=task), which needs no MPI"
        )


def checked(comm: "Comm | None") -> "Comm | None":
    """Start MPI, and check a user's communicator. None means COMM_WORLD.

    Without MPI that stays None, for a process that was started alone.
    """
    if reason := why_no_mpi():
        if comm is not None:
            raise TypeError(
                f"comm must be None, since there is no MPI ({reason}), not {show(comm)}"
            )
        _refuse_launch(reason)
        return None
    from mpi4py import MPI

    if not MPI.Is_initialized() or MPI.Is_finalized():
        raise RuntimeError(
            "MPI is not initialised, or is finalised already: "
            "call MPI.Init() first, or use Stream.for_rank(), which needs no MPI"
        )
    if comm is None:
        return MPI.COMM_WORLD
    if not isinstance(comm, MPI.Comm):
        raise TypeError(f"comm must be an mpi4py communicator or None, not {show(comm)}")
    if comm == MPI.COMM_NULL:
        raise ValueError(
            "comm is MPI.COMM_NULL, so it was freed or this rank was left out of it: "
            "call only on the ranks of a live communicator"
        )
    if comm.Is_inter():
        raise ValueError("comm is an intercommunicator: pass comm.Merge() or a local one")
    return comm


def _duplicate_key() -> int:
    """Return the attribute under which a communicator keeps its duplicate, until it is freed."""
    from mpi4py import MPI

    if not _duplicate_keys:
        _duplicate_keys.append(
            MPI.Comm.Create_keyval(delete_fn=lambda comm, key, duplicate: duplicate.Free())
        )
    return _duplicate_keys[0]  # the same for all threads, even if two have made one


def meet(comm: "Comm", call: Call) -> "Comm":
    """Return the duplicate of a communicator, once all its ranks are in the same call."""
    from mpi4py import MPI

    _refuse_child()
    rank, size = comm.Get_rank(), comm.Get_size()
    duplicate: Comm | None = comm.Get_attr(_duplicate_key())  # type: ignore[assignment]
    if duplicate is None:
        duplicate, request = comm.Idup()
        wait(request, call, rank, size)
        comm.Set_attr(_duplicate_key(), duplicate)
    calls = list(Call)
    bounds = array("i", [calls.index(call), -calls.index(call)])
    wait(duplicate.Iallreduce(MPI.IN_PLACE, bounds, MPI.MAX), call, rank, size)
    if bounds[0] != -bounds[1]:
        first, second = calls[-bounds[1]].value[0], calls[bounds[0]].value[0]
        raise RuntimeError(
            f"some ranks are in {first} and others in {second}: every rank of the communicator "
            "must make the same collective calls, in the same order"
        )
    return duplicate

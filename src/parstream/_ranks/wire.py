"""From a user's communicator to a private twin, so that our messages never match theirs."""

import os
import sys
from array import array
from functools import cache
from typing import TYPE_CHECKING

from .._arguments import show
from .._errors import LaunchError
from .ancestry import descends_from_rank
from .launchers import LAUNCHERS
from .waiting import Call, wait

if TYPE_CHECKING:
    from mpi4py.MPI import Comm

__all__ = ["checked", "is_our_import", "meet"]

_is_our_import = False


def is_our_import() -> bool:
    """Tell whether mpi4py was loaded by this package, and not by the user's program."""
    return _is_our_import


def _refuse_child() -> None:
    if descends_from_rank():
        raise LaunchError(
            "this process is a child of an MPI rank, and cannot take part in MPI: give each task "
            "a Stream.for_rank(seed, task, job=k), or a part from the rank's rng.split(n)"
        )


def checked(comm: "Comm | None") -> "Comm":
    """Start MPI, and check a user's communicator. None means COMM_WORLD."""
    global _is_our_import
    if "mpi4py.MPI" not in sys.modules:
        _is_our_import = True
        if any(launcher.connection in os.environ for launcher in LAUNCHERS):
            _refuse_child()  # it would try to start MPI in its parent's name
    try:
        from mpi4py import MPI
    except (ImportError, RuntimeError) as error:
        raise RuntimeError(
            f"mpi4py found no usable MPI library ({str(error).splitlines()[0]}): "
            "load your site's MPI module, or pip install mpich"
        ) from error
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


@cache
def _twin_key() -> int:
    """Return the attribute under which a communicator keeps its twin, until it is freed."""
    from mpi4py import MPI

    return MPI.Comm.Create_keyval(delete_fn=lambda comm, key, twin: twin.Free())


def meet(comm: "Comm", call: Call) -> "Comm":
    """Return the twin of a communicator, once all its ranks are in the same call."""
    from mpi4py import MPI

    _refuse_child()
    rank, size = comm.Get_rank(), comm.Get_size()
    twin: Comm | None = comm.Get_attr(_twin_key())  # type: ignore[assignment]
    if twin is None:
        twin, request = comm.Idup()
        wait(request, call, rank, size)
        comm.Set_attr(_twin_key(), twin)
    calls = list(Call)
    bounds = array("i", [calls.index(call), -calls.index(call)])
    wait(twin.Iallreduce(MPI.IN_PLACE, bounds, MPI.MAX), call, rank, size)
    if bounds[0] != -bounds[1]:
        first, second = calls[-bounds[1]].value[0], calls[bounds[0]].value[0]
        raise RuntimeError(
            f"some ranks are in {first} and others in {second}: every rank of the communicator "
            "must make the same collective calls, in the same order"
        )
    return twin

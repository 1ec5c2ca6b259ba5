"""Waiting for the other ranks at the start of a collective call, and saying so if it takes long."""

import contextlib
import ctypes
import sys
import time
from collections.abc import Iterator
from enum import Enum
from functools import cache
from typing import TYPE_CHECKING

from .. import _core
from .._platform import calls
from .neighbours import SharedMemory

if TYPE_CHECKING:
    from mpi4py.MPI import Request

__all__ = ["Call", "patience", "wait"]

PATIENCE_SECONDS = 20.0
_PROMPT_RANKS = 256
_TURN_SECONDS = 0.05  # between looks at the clock and at signals


class Call(Enum):
    """A collective call, and what a program that makes it on only some ranks should use."""

    STREAM = (
        "Stream()",
        "For a stream on one rank, such as the master of mpi4py.futures, use Stream.for_rank()",
    )
    SAVE = (
        "Stream.save()",
        "Take it out of `if rank == 0:`, or store rng.to_json(), which is not collective",
    )
    LOAD = (
        "Stream.load()",
        "Take it out of `if rank == 0:`, or use Stream.from_json(), which is not collective",
    )
    CHECK = (
        "check_overlap()",
        "If some rank holds no Stream, pass comm= on all; to check on one rank, pass MPI.COMM_SELF",
    )
    TEST = ("pytest --parstream-audit", "Run the same tests on every rank, and leave out -x")
    ATTACH = ("attach_langevin()", "Attach on every rank that LAMMPS runs on")


_long_waits = SharedMemory("waits", 16)  # how many have begun on this node, and how many ended
_slowest: dict[Call, float] = {}  # of the waits that did end
_unfinished: dict[int, "Request"] = {}  # MPI may still write to their buffers after a Ctrl-C


def patience(rank: int, size: int) -> float:
    """Return the seconds after which a rank speaks.

    Waiting ranks cannot elect a speaker, so each further 256 wait twice as long. The last rank is
    prompt again, for when the upper ranks wait alone.
    """
    doublings = 0 if rank == size - 1 else min(rank // _PROMPT_RANKS, 64)
    return PATIENCE_SECONDS * 2.0**doublings


@contextlib.contextmanager
def _turn_to_speak() -> Iterator[bool]:
    """Let through the first of a node's ranks that have waited long."""
    counts = _long_waits.words()
    ended, begun = counts[1], calls.count_up(counts, 0)
    try:
        yield begun == ended
    finally:
        calls.count_up(counts, 1)


@cache
def _get_status() -> int | None:
    """Return the address of MPI_Request_get_status in the library that mpi4py uses, if it shows."""
    from mpi4py import MPI

    with contextlib.suppress(AttributeError, OSError):
        return ctypes.cast(ctypes.CDLL(MPI.__file__).MPI_Request_get_status, ctypes.c_void_p).value
    return None


def _poll(request: "Request", start: float, limit: float) -> bool:
    """Never sleep: MPI moves the user's transfers only while this rank is inside it.

    A blocking wait would do that too, but could be neither timed nor interrupted.
    """
    while not request.Test():
        if time.monotonic() - start > limit:
            return False
        if get_status := _get_status():
            _core.poll(get_status, request.handle, _TURN_SECONDS)
    return True


def wait(request: "Request", call: Call, rank: int, size: int) -> None:
    """Return when the request is done, however long that takes."""
    start = time.monotonic()
    _unfinished[id(request)] = request
    # A program whose ranks arrive far apart hears of it once, and not at every call.
    limit = max(patience(rank, size), 2 * _slowest.get(call, 0))
    if not _poll(request, start, limit):
        with _turn_to_speak() as mine:
            if mine:
                name, instead = call.value
                sys.stderr.write(
                    f"parstream: rank {rank} has waited {limit:.0f} s in {name}, which all {size} "
                    "ranks of the communicator must call. Unless the others are only late, this "
                    f"will never return. {instead}. Still waiting.\n"
                )
                sys.stderr.flush()
            _poll(request, start, float("inf"))
        _slowest[call] = time.monotonic() - start
    del _unfinished[id(request)]

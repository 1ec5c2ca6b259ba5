"""Noticing that copies of one Stream draw the same numbers in different processes.

None of this is on the path of a draw. A fork or an unpickling marks a cursor, and only its next
draw comes here.
"""

import hashlib
import inspect
import mmap
import os
import sys
from dataclasses import dataclass, field
from typing import NamedTuple

from .. import _core
from .._errors import OverlapWarning, warn
from .._math.sequence import State
from .._ranks.launchers import running

__all__ = ["Home", "Lineage"]

_LEDGER_ENTRIES = 2**20  # only the pages in use take memory
_PID_BITS = 22
_PICKLERS = ("parstream", "pickle", "copyreg", "cloudpickle", "dill")
# Modules that pickle only to hand something to another process.
_SHIPPERS = (
    "multiprocessing.reduction",
    "multiprocess.reduction",
    "loky.backend.reduction",
    "joblib.pool",
    "mpi4py.futures",
)

# Memory that forked processes share, in which each notes the state that it first draws from.
_ledger: mmap.mmap | None = None
# The Streams that a worker made while it imported the main script again, with their first states.
_remade: list[tuple["Lineage", State]] = []


def _open_ledger() -> None:
    global _ledger
    if _ledger is None:
        _ledger = mmap.mmap(-1, 8 * _LEDGER_ENTRIES)


os.register_at_fork(
    before=_open_ledger, after_in_parent=_core.mark_all, after_in_child=_core.mark_all
)


def _is_taken(family: bytes, state: State) -> bool:
    """Claim a state for this process, and tell whether another had claimed it."""
    if _ledger is None:
        return False
    digest = hashlib.blake2b(state.table, digest_size=16, key=family).digest()
    key, index = divmod(int.from_bytes(digest, "little"), _LEDGER_ENTRIES)
    mine = (key << _PID_BITS | os.getpid() % 2**_PID_BITS) % 2**64
    before = _core.exchange(memoryview(_ledger).cast("Q"), index, mine)
    return bool(before != mine and before >> _PID_BITS == mine >> _PID_BITS)


def _is_shipping() -> bool:
    """Tell whether the pickle being made is on its way to a worker."""
    frame = inspect.currentframe()
    while frame is not None:
        module = str(frame.f_globals.get("__name__")).removeprefix("joblib.externals.")
        if module.partition(".")[0] not in _PICKLERS:
            return module.startswith(_SHIPPERS)
        frame = frame.f_back
    return False


def _is_importing_main() -> bool:
    process = sys.modules.get("multiprocessing.process")
    return process is not None and hasattr(process.current_process(), "_inheriting")


class Home(NamedTuple):
    """The world rank that a Stream was made for, in a world of `size`, or in any if that is 0."""

    rank: int
    size: int

    @classmethod
    def here(cls, comm_size: int) -> "Home":
        """Return the home of a Stream that this process makes on so many ranks."""
        rank, size = running()
        return cls(rank, 0 if size == comm_size else size)

    def is_elsewhere(self) -> bool:
        """Tell whether this process is another rank of such a world."""
        rank, size = running()
        return size > 1 and rank != self.rank and self.size in (0, size)


@dataclass(eq=False)
class Lineage:
    """Where one generator came from. Generators of a `family` go back to the same object."""

    family: bytes = field(default_factory=lambda: os.urandom(8))
    home: Home | None = None
    _shipped: State | None = None
    _told: set[str] = field(default_factory=set)

    def child(self) -> "Lineage":
        """Return the lineage of a generator made from this one, which may be sent to any rank."""
        return Lineage(self.family, self.home if self._is_astray() else None)

    def note_made(self, state: State) -> None:
        """Note a generator that running the same code again would make again."""
        if _is_importing_main():
            _remade.append((self, state))

    def _is_astray(self) -> bool:
        return self.home is not None and self.home.is_elsewhere()

    def _warn_once(self, cause: str, message: str) -> None:
        if cause not in self._told:
            self._told.add(cause)
            warn(message, OverlapWarning)

    def before_draw(self, label: str, state: State) -> None:
        """Judge the first draw after a fork, a shipment or an unpickling."""
        if _is_taken(self.family, state):
            self._warn_once(
                "taken",
                f"{label} is drawing numbers that another process has drawn from its own copy, "
                "which it got through a fork or a pool: give each task its own Stream, from "
                "rng.split(n), rng.spawn(n) or Stream.for_rank(seed, task, job=k)",
            )
        elif _remade == [(self, state)] and not _is_importing_main():  # of several, it may pick one
            _remade.clear()
            self._warn_once(
                "taken",
                f"{label} is made when the main script is imported, which every worker of this "
                "pool does, so they all draw the same numbers: make it under `if __name__ == "
                '"__main__":`, and send each task one Stream from rng.spawn(n)',
            )
        elif self.home is not None and self._is_astray():
            self._warn_once(
                "astray",
                f"{label} was made for world rank {self.home.rank} and is drawing on another rank. "
                "If it was broadcast, or restored everywhere from one rank's copy, all ranks draw "
                "the same numbers: make or load the Stream on every rank. If it was only moved, "
                "prove that first with check_overlap(rng, comm)",
            )

    def for_copy(self, label: str, state: State) -> tuple[bytes | None, Home | None]:
        """Judge a pickle, and return the family and the home that the copy keeps.

        Only a copy that is bound for a worker stays in the family, and any rank may be its worker.
        """
        if not _is_shipping():
            return None, self.home
        again, self._shipped = self._shipped == state, state
        home = self.child().home
        if not again:
            return self.family, home
        self._told.add("taken")
        self._warn_once(
            "shipped",
            f"{label} was sent to other processes twice at the same position, so tasks that "
            "draw from it get the same numbers: send each task its own Stream from rng.spawn(n), "
            "or have it return its part and send that next. If no task draws, leave it out",
        )
        return None, home

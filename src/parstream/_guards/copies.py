"""Noticing that copies of one Stream draw the same numbers.

A fork, a pickle or a text only marks a cursor, the original's as well as the copy's. The next call
that really draws comes here, and enters its stretch in the ledger. The entry is lengthened to where
the cursor has got when that is next marked, moved or dropped. No other draw comes here.
"""

import inspect
import itertools
import os
from array import array
from dataclasses import dataclass, field, replace
from functools import cache, partial

from .. import _core
from .._errors import OverlapWarning, warn
from .._math.layout import Block
from .._ranks.launchers import running
from .._ranks.neighbours import is_importing_main, is_worker
from . import ledger

__all__ = ["CopyWatch"]

_HASHERS = ("joblib.hashing", "dask.tokenize", "dask.base")
_LOW_BITS = 62

_times_made = array("I", bytes(4 * 2**14))  # by a hash of the block and of the way it was made
_arrivals = itertools.count(1)
_told: set[int] = set()
_remade: list["CopyWatch"] = []  # by a worker, while it imported the main script again
_has_streams = False


def _before_fork() -> None:
    if _has_streams:
        ledger.open_ledger()


def _in_child() -> None:
    _told.clear()
    _maker.cache_clear()


os.register_at_fork(after_in_parent=_core.mark_all, after_in_child=_core.mark_all)
os.register_at_fork(before=partial(_core.call_as_hook, _before_fork), after_in_child=_in_child)


def _digest(block: Block, *numbers: int) -> int:
    return _core.digest(b"%b%x%a" % (block.root.table, block.start, numbers))


@cache
def _maker() -> int:
    """Tell this rank from the others, and a worker from the process that it works for."""
    rank, size = running()
    return 2 * (rank + 1 if size > 1 else 0) % 2**31 + (is_worker() or is_importing_main())


def _is_hashing() -> bool:
    """Tell whether a cache is pickling to make its key, which equal Streams must share."""
    frame = inspect.currentframe()
    while frame is not None and frame.f_globals.get("__name__") not in _HASHERS:
        frame = frame.f_back
    return frame is not None


@dataclass(eq=False)
class CopyWatch:
    """Where one generator came from."""

    family: int  # the same for all copies of one Stream, and in every run
    has_arrived: bool = False  # from a pickle or a text
    is_apart: bool = False  # by its making, from the processes outside its communicator
    process: int = field(default_factory=os.getpid)
    # A worker's tasks must not repeat each other. Elsewhere, copies within a process are meant to.
    task: int = 0

    def __post_init__(self) -> None:
        global _has_streams
        _has_streams = True

    @classmethod
    def made(
        cls, block: Block, *, is_restored: bool = False, is_local: bool = False
    ) -> "CopyWatch":
        """Return the watch of a Stream that a user has made from a seed, a file or a text.

        A program that makes one block twice means the two to be equal, so they are two families.
        So are those that several processes make, if each does so by itself (`is_local`).
        """
        first = _digest(block)
        index = (first + is_restored) % len(_times_made)
        before, _times_made[index] = _times_made[index], (_times_made[index] + 1) % 2**32
        # A text names no family. The first that is restored is taken to be of the first Stream.
        maker = _maker() if is_local else 2**32 - 1 if is_restored and before else 0
        return cls(first ^ before ^ maker << 32)

    @classmethod
    def unpickled(cls, block: Block, family: bytes | None) -> "CopyWatch":
        """Return the watch of a copy that carries what `export` gave, or else the first family."""
        return cls(int.from_bytes(family, "little") if family else _digest(block)).arrive()

    def arrive(self) -> "CopyWatch":
        """Count this generator as a copy of one that may be anywhere, and return the watch."""
        self.has_arrived, self.task = True, next(_arrivals) % 2**32 if is_worker() else 0
        return self

    def heir(self) -> "CopyWatch":
        """Return the watch of a part or a child, which copies of this generator would make too."""
        return replace(self)

    @staticmethod
    def may_have_copies() -> bool:
        """Tell whether any generator of this process has been copied to another."""
        return ledger.is_open()

    def twin(self) -> "CopyWatch":
        """Return the watch of a deep copy, which is meant to repeat its original."""
        return replace(self, process=os.getpid())

    @property
    def is_copy(self) -> bool:
        """Whether another process may have the original."""
        return self.has_arrived or self.process != os.getpid()

    def note_start(self, is_seeded: bool) -> bool:
        """Note a new generator, and tell whether its first draw must be judged."""
        if is_seeded and is_importing_main():
            _remade.append(self)
            return True
        return self.is_copy

    def export(self) -> bytes | None:
        """Prepare for a copy that is being made, and return the family that it should carry."""
        if _is_hashing():
            return None
        ledger.open_ledger()
        return self.family.to_bytes(8, "little")

    def judge(self, block: Block, draws: _core.Draws) -> None:
        """Enter the first draws since a mark, and warn if somebody else has had one of them."""
        # Of several such Streams, each task may pick its own.
        if _remade == [self] and draws.start == 0 and not is_importing_main():
            self._warn(
                f"{block.label} is made when the main script is imported, which every worker of "
                "this pool does, so they all draw the same numbers: make it under `if __name__ == "
                '"__main__":`, and send each task one Stream from rng.spawn(n)'
            )
        if not (self.is_copy or ledger.is_open()):
            return
        high, low = divmod(draws.start, 2**_LOW_BITS)
        drawer = (os.getpid() << 32 | self.task) << 1 | self.is_copy
        others = draws.enter(ledger.open_ledger(), _digest(block, self.family, high), drawer, low)
        # Two originals were seeded alike on purpose.
        if any(other >> 1 != drawer >> 1 and (other | drawer) & 1 for other in others):
            self._warn(
                f"{block.label} is drawing numbers that another task or process has drawn from its "
                "own copy. Give each task a Stream of its own from rng.spawn(n), or have it return "
                "its Stream and send that next. Under MPI, make or load the Stream on every rank, "
                "with a job= for each process of a farm"
            )

    def _warn(self, message: str) -> None:
        if self.family not in _told:
            _told.add(self.family)
            warn(message, OverlapWarning)

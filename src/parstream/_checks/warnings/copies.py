"""Noticing that copies of one Stream draw the same numbers.

After a fork, a pickle or a text, both the original and the copy have their next draws reported.
Those are entered in the ledger, and compared with what other copies have entered. The entry grows
to where the generator has got when that is next copied, moved or freed. Other draws cost nothing.
"""

import inspect
import itertools
import os
from dataclasses import dataclass, field, replace
from functools import cache, partial

from ... import _core
from ..._errors import OverlapWarning, warn
from ..._math.layout import Block
from ..._ranks.ancestry import is_importing_main, is_worker
from ..._ranks.launchers import running
from ..._ranks.neighbours import SharedMemory

__all__ = ["CopyWatch", "excludes_outsiders", "ledger"]

_HASHERS = ("joblib.hashing", "dask.tokenize", "dask.base")
_LOW_BITS = 62

ledger = SharedMemory("ledger", _core.LEDGER_BYTES)  # `_core/ledger.pxi` writes to it
_times_made = memoryview(bytearray(8 * 2**14)).cast("Q")  # for each block, by a hash of it
_copy_numbers = itertools.count(1)
_warned_ids: set[int] = set()
_remade: list["CopyWatch"] = []  # the Streams that a worker made as it imported the main script
_has_streams = False


def _before_fork() -> None:
    if _has_streams:
        ledger.words()


def _in_child() -> None:
    _warned_ids.clear()
    _maker.cache_clear()


os.register_at_fork(after_in_parent=_core.begin_epoch, after_in_child=_core.begin_epoch)
os.register_at_fork(before=partial(_core.call_as_hook, _before_fork), after_in_child=_in_child)


def _digest(block: Block, *numbers: int) -> int:
    return _core.digest(b"%b%x%a" % (block.root.table, block.start, numbers))


@cache
def _maker() -> int:
    """Return a number that differs between ranks, and between a rank and its pool's workers."""
    rank, size = running()
    return 2 * (rank + 1 if size > 1 else 0) % 2**31 + (is_worker() or is_importing_main())


def _is_hashing() -> bool:
    """Tell whether joblib or Dask is pickling only for a cache key, which must not hold an id."""
    frame = inspect.currentframe()
    while frame is not None and frame.f_globals.get("__name__") not in _HASHERS:
        frame = frame.f_back
    return frame is not None


def excludes_outsiders(size: int, is_job_given: bool) -> bool:
    """Tell whether no process outside a communicator of `size` ranks can have its Stream's job."""
    return not is_job_given or size == running()[1]


@dataclass(eq=False)
class CopyWatch:
    """Which Stream a generator is, or is a copy of, and whether its draws must be compared."""

    stream_id: int  # the same for all copies of one Stream, and in every run
    is_restored: bool = False  # from a pickle or a text, so another process may have it too
    # The way that it was made shows that no process outside its communicator has the same numbers.
    excludes_outsiders: bool = False
    process: int = field(default_factory=os.getpid)  # that made it; a fork's child is another
    # In a pool's worker each restored copy has its own number, since tasks must not repeat each
    # other. Elsewhere it is 0, since copies within one process are meant to.
    task: int = 0

    def __post_init__(self) -> None:
        global _has_streams
        _has_streams = True

    @classmethod
    def made(
        cls, block: Block, *, is_restored: bool = False, is_local: bool = False
    ) -> "CopyWatch":
        """Return the watch of a Stream that a user has made from a seed, a file or a text.

        A program that makes one block twice means the two to be equal, so they get different ids
        and are never compared. So do those that several processes each make alone (`is_local`).
        """
        first = _digest(block)
        index = (first + is_restored) % len(_times_made)
        before = _core.count_up(_times_made, index) % 2**32
        # A Stream restored from JSON does not know which Stream it was copied from. The first one
        # gets the id of the first Stream made for its block, and later ones ids of their own.
        maker = _maker() if is_local else 2**32 - 1 if is_restored and before else 0
        return cls(first ^ before ^ maker << 32)

    @classmethod
    def from_text(cls, block: Block, size: int | None, is_job_given: bool) -> "CopyWatch":
        """Return the watch of a Stream from JSON, on a communicator of `size` ranks or on none."""
        watch = cls.made(block, is_restored=True).as_copy()
        watch.excludes_outsiders = size is not None and excludes_outsiders(size, is_job_given)
        return watch

    @classmethod
    def unpickled(cls, block: Block, stream_id: bytes | None) -> "CopyWatch":
        """Return the watch of a pickle, with the id from `export` or else the first Stream's."""
        return cls(int.from_bytes(stream_id, "little") if stream_id else _digest(block)).as_copy()

    def as_copy(self) -> "CopyWatch":
        """Count this generator as a copy of one that may be anywhere, and return the watch."""
        self.is_restored, self.task = True, next(_copy_numbers) % 2**32 if is_worker() else 0
        return self

    def for_part(self) -> "CopyWatch":
        """Return the watch of a part or a child, which copies of this generator would make too."""
        return replace(self)

    @staticmethod
    def may_have_copies() -> bool:
        """Tell whether any generator of this process has been copied to another."""
        return ledger.is_open

    def for_deep_copy(self) -> "CopyWatch":
        """Return the watch of a deep copy, which is meant to repeat its original."""
        return replace(self, process=os.getpid())

    @property
    def is_copy(self) -> bool:
        """Whether another process may have the original."""
        return self.is_restored or self.process != os.getpid()

    def note_start(self, is_seeded: bool) -> bool:
        """Note a new generator, and tell whether its first draw must be judged."""
        if is_seeded and is_importing_main():
            _remade.append(self)
            return True
        return self.is_copy

    def export(self) -> bytes | None:
        """Prepare for a copy that is being made, and return the id that it should carry."""
        if _is_hashing():
            return None
        ledger.words()
        return self.stream_id.to_bytes(8, "little")

    def judge(self, block: Block, draws: _core.Draws) -> None:
        """Enter reported draws in the ledger, and warn if somebody else has had one of them."""
        # If the script makes several Streams, each task may be picking another, which is right.
        if _remade == [self] and draws.start == 0 and not is_importing_main():
            self._warn(
                f"{block.label} is made when the main script is imported, which every worker of "
                "this pool does, so they all draw the same numbers: make it under `if __name__ == "
                '"__main__":`, and send each task one Stream from rng.spawn(n)'
            )
        if not (self.is_copy or ledger.is_open):
            return
        high, low = divmod(draws.start, 2**_LOW_BITS)
        drawer = (os.getpid() << 32 | self.task) << 1 | self.is_copy
        others = draws.enter(ledger.words(), _digest(block, self.stream_id, high), drawer, low)
        # The lowest bit says that a drawer has a copy. Two originals were seeded alike on purpose.
        if any(other >> 1 != drawer >> 1 and (other | drawer) & 1 for other in others):
            self._warn(
                f"{block.label} is drawing numbers that another task or process has drawn from its "
                "own copy. Give each task a Stream of its own from rng.spawn(n), or have it return "
                "its Stream and send that next. Under MPI, make or load the Stream on every rank, "
                "with a job= for each process of a farm"
            )

    def _warn(self, message: str) -> None:
        if self.stream_id not in _warned_ids:
            _warned_ids.add(self.stream_id)
            warn(message, OverlapWarning)

"""The authors of generators, from which the ledger tells a repeat that is meant from a mistake.

src/drawing/ledger.h explains an author's parts, and ledger.c has the rule. In short, the numbers of
two generators may be equal if one main program or one task has seeded or loaded both.
"""

import os
import sys
from functools import cache, partial
from typing import NamedTuple

from ... import _core
from ..._math.layout import Block, Place
from ..._math.sequence import State
from ..._ranks.ancestry import is_spawned, is_worker, pool_parent
from ..._ranks.launchers import launch, world
from ..._ranks.neighbours import SharedMemory
from ..._ranks.pools import is_task_of_ranks, is_worker_starting, task_frame

__all__ = [
    "IS_SHARED",
    "Author",
    "loaded",
    "name_rank",
    "note_stored",
    "open_ledger",
    "open_ledger_if_needed",
    "seeded",
]

IS_LOADED, IS_OF_TASK, IS_SHARED = _core.AUTHOR_FLAGS
_SPAWNED = 2**15  # added to the rank of a process that MPI has spawned
_MOST_STORED = 1024
# A program that has imported one of these may start workers, which import it and seed alike.
_POOL_MODULES = "multiprocessing", "multiprocess", "mpi4py.futures"


class Author(NamedTuple):
    """A `ps_author`."""

    lineage: int
    maker: int
    group: int
    rank: int
    making: int
    flags: int

    def renewed(self) -> "Author":
        """Return the author of a generator that this one's maker has go over its numbers again."""
        return self._replace(lineage=_new_number())


_memory = SharedMemory("ledger", _core.LEDGER_BYTES)
_times_seeded = memoryview(bytearray(8 * 2**14)).cast("Q")  # for each block, by a hash of it
_stored: dict[tuple[int, State], Author] = {}  # by who stored a state, and that state
_has_streams = False


def open_ledger() -> None:
    """Have all generators enter their draws from now on.

    A worker first does again what its main script has done, so that is left out.
    """
    if not is_worker_starting():
        _core.use_ledger(_memory.words())


def open_ledger_if_needed() -> None:
    """Do that if another process may have the numbers of a new generator."""
    global _has_streams
    _has_streams = True
    has_pools = any(name in sys.modules for name in _POOL_MODULES)
    if has_pools or _memory.is_open or _running()[1] > 1 or is_worker():
        open_ledger()


def _before_fork() -> None:
    if _has_streams:
        open_ledger()


os.register_at_fork(after_in_parent=_core.begin_epoch, after_in_child=_core.begin_epoch)
os.register_at_fork(before=partial(_core.call_as_hook, _before_fork))


def _new_number() -> int:
    return int.from_bytes(os.urandom(4), "little")


def _digest(block: Block) -> int:
    return _core.digest(b"%b%x" % (block.root.table, block.start))


@cache
def _launched() -> tuple[int, int]:
    return (found.rank, found.tasks) if (found := launch()) else (0, 1)


def _running() -> tuple[int, int]:
    return world() or _launched()


def _rank() -> int:
    """Which worker runs a task is chance, so the tasks of a pool of ranks have none."""
    if is_task_of_ranks():
        return 0
    return _running()[0] % (_SPAWNED - 1) + 1 + _SPAWNED * is_spawned()


def name_rank(rank: int) -> str:
    """Return the words for an author's rank."""
    return f"{'spawned ' * (rank > _SPAWNED)}rank {rank % _SPAWNED - 1}"


def _is_main_program() -> bool:
    return not (pool_parent() or is_task_of_ranks() or is_worker_starting())


def _maker() -> int:
    """Return the number of this rank's main program, of this task, or else of this worker."""
    if _is_main_program():
        return _rank()
    if frame := None if is_worker_starting() else task_frame():
        # A frame has no other room, and to keep the frame itself would keep the task's data.
        return int(frame.f_locals.setdefault("parstream task", _new_number()))
    return 2**31 + os.getpid()


def seeded(block: Block, group: int) -> Author:
    """Return the author of a Stream that the program is making from a seed."""
    is_starting = is_worker_starting()
    if not (is_starting or _is_main_program()):
        return Author(_new_number(), _new_number(), group, _rank(), 0, IS_OF_TASK)
    # What a worker makes as it imports the script is no new wish, but one more copy of the first.
    making = _core.count_up(_times_seeded, _digest(block) % len(_times_seeded)) % 256
    return Author(_new_number(), _maker(), group, _rank(), making, IS_LOADED * is_starting)


def note_stored(author: Author, place: Place) -> None:
    """Note that the program is given a state, which it or others may load."""
    assert place.block is not None
    _core.write_note(_digest(place.block), author.making)
    if len(_stored) >= _MOST_STORED:
        _stored.clear()
    _stored[_maker(), place.state] = author


def loaded(place: Place) -> Author:
    """Return the author of a Stream that the program is loading from a file, a text or a pickle."""
    assert place.block is not None
    maker = _maker()
    if original := _stored.get((maker, place.state)):
        return original.renewed()
    making = _core.read_note(_digest(place.block)) % 256
    return Author(_new_number(), maker, 0, _rank(), making, IS_LOADED)

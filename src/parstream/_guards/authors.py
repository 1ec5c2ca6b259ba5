"""The authors of generators, from which the ledger tells a repeat that is meant from a mistake.

src/native/drawing/ledger.h explains an author's parts, and ledger.c has the rule. In short, the
numbers of two generators may be equal if one main program or one task has seeded or loaded both.
"""

import os
import sys
from functools import cache, partial
from typing import NamedTuple

from .. import _core
from .._math.layout import Block, Snapshot
from .._math.sequence import State
from .._platform import calls
from .._ranks.ancestry import is_spawned, pool_parent
from .._ranks.launchers import launch, world
from .._ranks.neighbours import SharedMemory
from .._ranks.pools import has_pool_of_ranks, is_task_of_ranks, is_worker_starting, task_frame

__all__ = [
    "IS_LOADED",
    "IS_SHARED",
    "Author",
    "after_imports",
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
_POOL_MODULES = "multiprocessing", "multiprocess", "mpi4py.futures", "schwimmbad"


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
        return self._replace(lineage=_core.new_number())


_memory = SharedMemory("ledger", _core.LEDGER_BYTES)
_times_seeded = memoryview(bytearray(8 * 2**14)).cast("Q")  # for each block, by a hash of it
_stored: dict[tuple[int, State], Author] = {}  # by who stored a state, and that state
_has_streams = False
# The last context, if only a fork or an import can change it, behind the process and the modules.
_settled: "tuple[tuple[int, int], _Context] | None" = None


class _Context(NamedTuple):
    """What is running."""

    rank: int  # as in an author
    is_main: bool  # a rank's main program, and not a pool's worker
    is_starting: bool  # a worker that imports the main script
    has_relatives: bool  # another process may have the numbers of a new generator


def _context() -> _Context:
    rank, size = world() or _launched()
    rank = rank % (_SPAWNED - 1) + 1 + _SPAWNED * is_spawned()
    if sys.modules.keys().isdisjoint(_POOL_MODULES):
        return _Context(rank, True, False, size > 1 or rank > _SPAWNED)
    is_starting = is_worker_starting()
    if is_task_of_ranks():  # which worker runs a task is chance, so it has no rank
        return _Context(0, False, is_starting, True)
    return _Context(rank, not (is_starting or pool_parent()), is_starting, True)


def open_ledger() -> None:
    """Have all generators enter their draws from now on."""
    _core.use_ledger(_memory.words())


def open_ledger_if_needed() -> _Context:
    """Do that if another process may have the numbers of a new generator.

    A worker first does again what its main script has done, so that is left out.
    """
    global _has_streams, _settled
    key = os.getpid(), len(sys.modules)
    if _settled and _settled[0] == key:
        return _settled[1]
    _has_streams, context = True, _context()
    if (context.has_relatives or _memory.is_open) and not context.is_starting:
        open_ledger()
    _settled = None if context.is_starting or has_pool_of_ranks() else (key, context)
    return context


def after_imports() -> None:
    """Open the ledger if the program has Streams, and has now imported a pool's library."""
    if _has_streams:
        open_ledger_if_needed()


def _before_fork() -> None:
    if (_has_streams or _memory.is_open) and not is_worker_starting():
        open_ledger()


os.register_at_fork(after_in_parent=_core.begin_epoch, after_in_child=_core.begin_epoch)
os.register_at_fork(before=partial(_core.call_as_hook, _before_fork))


def _digest(block: Block) -> int:
    return calls.digest(b"%b%x" % (block.root.table, block.start))


@cache
def _launched() -> tuple[int, int]:
    return (found.rank, found.tasks) if (found := launch()) else (0, 1)


def name_rank(rank: int) -> str:
    """Return the words for an author's rank."""
    return f"{'spawned ' * (rank > _SPAWNED)}rank {rank % _SPAWNED - 1}"


def _maker(context: _Context) -> int:
    """Return the number of this rank's main program, of this task, or else of this worker."""
    if context.is_main:
        return context.rank
    if frame := None if context.is_starting else task_frame():
        # A frame has no other room, and to keep the frame itself would keep the task's data.
        return int(frame.f_locals.setdefault("parstream task", _core.new_number()))
    return 2**31 + os.getpid()


def seeded(block: Block, group: int) -> Author:
    """Return the author of a Stream that the program is making from a seed."""
    rank, is_main, is_starting, _ = context = open_ledger_if_needed()
    if not (is_starting or is_main):
        return Author(_core.new_number(), _core.new_number(), group, rank, 0, IS_OF_TASK)
    # What a worker makes as it imports the script is no new wish, but one more copy of the first.
    making = calls.count_up(_times_seeded, _digest(block) % len(_times_seeded)) % 256
    return Author(_core.new_number(), _maker(context), group, rank, making, IS_LOADED * is_starting)


def note_stored(author: Author, snapshot: Snapshot) -> None:
    """Note that the program is given a state, which it or others may load."""
    assert snapshot.block is not None
    if _memory.is_open:
        _core.write_note(_digest(snapshot.block), author.making)
        if len(_stored) >= _MOST_STORED:
            _stored.clear()
        _stored[_maker(open_ledger_if_needed()), snapshot.state] = author


def loaded(snapshot: Snapshot) -> Author:
    """Return the author of a Stream that the program is loading from a file, a text or a pickle."""
    assert snapshot.block is not None
    context = open_ledger_if_needed()
    if original := _stored.get((maker := _maker(context), snapshot.state)):
        return original.renewed()
    making = _core.read_note(_digest(snapshot.block)) % 256
    return Author(_core.new_number(), maker, 0, context.rank, making, IS_LOADED)

"""Listening to the events of each generator, to give it an author and to stop its repeats."""

import atexit
import weakref
from dataclasses import dataclass, replace
from functools import partial

from .. import _core
from .._drawing.cursor import Cursor
from .._drawing.events import (
    Copied,
    Drew,
    How,
    Lent,
    Made,
    Moved,
    Repeated,
    Restored,
    Saved,
    listen,
)
from .._errors import OverlapWarning, warn
from .._math.layout import Snapshot
from .._ranks.ending import abort_after_uncaught_error
from .._ranks.launchers import running
from .._ranks.pools import caller_outside, is_being_sent, is_worker_starting
from . import authors
from .authors import IS_LOADED, IS_SHARED, Author
from .launches import guard_ase
from .repeats import (
    AT_IMPORT,
    BY_COPY,
    OVERTAKEN,
    behind_np_random,
    error_of_repeat,
    is_of_same_run,
    is_overtaken,
    refuse_block_of_lammps,
)
from .restarts import RESTORED_BY_STATE
from .tracing import add_tracers, is_called_back, refuse_if_traced

__all__ = ["excludes_outsiders", "start_listening"]

# Libraries that copy a generator in order to repeat it, as their manuals say.
_REPEATING_COPIERS = ("sklearn.", "scipy.stats._qmc")


@dataclass(eq=False, slots=True)
class _Notes:
    """What is known of one cursor beside its author. It is kept in `Cursor.notes`."""

    # The way that it was made shows that no process outside its communicator has the same numbers.
    excludes_outsiders: bool = False
    leads: bool = False  # it is rank 0 of several, and so watches their shared stream
    words_for_copy: str | None = None  # for an error, if it is known where a copy comes from
    # It was given a later state before it drew, and one that has nothing of its parts and children.
    is_resumed: bool = False
    resumed_parent: "_Notes | None" = None


def _notes(cursor: Cursor) -> _Notes:
    if cursor.notes is None:
        cursor.notes = _Notes()
    notes: _Notes = cursor.notes
    return notes


def excludes_outsiders(cursor: Cursor) -> bool:
    """Tell whether no process outside a generator's communicator can have its numbers."""
    return _notes(cursor).excludes_outsiders


def _sign(cursor: Cursor, author: Author | None) -> None:
    _core.sign(cursor, author, cursor.may_repeat)
    if author and author.flags & IS_LOADED and is_worker_starting():
        _notes(cursor).words_for_copy = AT_IMPORT
        cursor.report_next_draw()
    if _core.IS_UNDER_LAMMPS:
        cursor.report_next_draw()


def _inherit(cursor: Cursor, parent: Cursor) -> None:
    """Copies of a generator make copies of its parts and children, so those have its author."""
    theirs = _notes(parent)
    cursor.notes = _Notes(theirs.excludes_outsiders, words_for_copy=theirs.words_for_copy)
    _sign(cursor, parent.author)
    if theirs.words_for_copy is AT_IMPORT:
        cursor.report_next_draw()


def _fills_launch(size: int | None, is_job_given: bool) -> bool:
    return size is not None and (not is_job_given or size == running()[1])


def _on_made(event: Made) -> None:
    cursor, how, parent, ranks, is_fresh = event
    if not (isinstance(cursor, Cursor) and cursor.block):
        return
    if ranks:
        if is_fresh or ranks.size:
            cursor.notes = _Notes(is_fresh or _fills_launch(*ranks[:2]), ranks.leads)
        _sign(cursor, authors.seeded(cursor.block, ranks.group))
    elif parent:
        if how is How.DERIVED:
            _inherit(cursor, parent)
        elif _notes(parent).leads and parent.author and not cursor.author:
            _sign(cursor, parent.author._replace(flags=IS_SHARED))
        if _notes(parent).is_resumed:
            _notes(cursor).resumed_parent = _notes(parent)
            cursor.report_next_draw()


def _on_restored(event: Restored) -> None:
    cursor, _, parent, ranks, names_job, tags = event
    if not (isinstance(cursor, Cursor) and cursor.block) or cursor.block.is_shared:
        return
    if parent:
        _inherit(cursor, parent)
    elif tags and "author" in tags:
        _sign(cursor, tags["author"] and Author(*tags["author"]))
        if is_worker_starting():  # it is the argument of a process, which knows no parent yet
            cursor.report_next_draw()
        else:
            authors.open_ledger()
    else:
        snapshot = cursor.snapshot()
        cursor.notes = _Notes(bool(ranks and _fills_launch(*ranks[:2])))
        _sign(cursor, authors.loaded(snapshot))
        if (bound := behind_np_random()) and is_of_same_run(bound.block, cursor.block, names_job):
            authors.open_ledger()
            bound.outside_check = partial(
                _check_np_random, snapshot, cursor.author, weakref.ref(cursor)
            )


def _check_np_random(
    loaded: Snapshot, author: Author, of_load: weakref.ref[Cursor], position: int
) -> None:
    """Judge a draw through the bit generator of a Stream that was behind `np.random` at a load."""
    bound, other = behind_np_random(), of_load()
    check = bound and bound.outside_check
    is_this_check = isinstance(check, partial) and check.args[0] is loaded
    if not (bound and bound.block and loaded.block and is_this_check):
        return
    if bound.may_repeat or (other and other.may_repeat):
        return
    if is_overtaken(bound.block, position, loaded):
        raise error_of_repeat(loaded.block.label, BY_COPY, 0, OVERTAKEN)
    # The two are level so far, and only one of them may go on.
    bound.outside_check = None
    for each in filter(None, (bound, other)):
        _notes(each).words_for_copy = OVERTAKEN
    _sign(bound, author)


def _on_copied(event: Copied) -> None:
    original, copy, tags = event
    author = original.author
    if copy and caller_outside("copy.")[0].startswith(_REPEATING_COPIERS):
        return
    if author and not is_worker_starting():
        authors.open_ledger()
        _core.catch_up(original)
    if copy:
        copy.notes = replace(_notes(original))
        _sign(copy, author)
    elif original.block and is_being_sent():
        tags["author"] = author and tuple(author)
    elif author and not author.flags & IS_SHARED:
        authors.note_stored(author, original.snapshot())
    elif original.block and not original.block.is_shared:
        tags["author"] = None  # nothing else shows that a child of `shared` is equal on all ranks


def _on_saved(event: Saved) -> None:
    if event.cursor.author:
        authors.note_stored(event.cursor.author, event.snapshot)


def _on_moved(event: Moved) -> None:
    cursor, assignment, is_backwards, updates = event
    if is_backwards and cursor.author:
        updates.append(partial(_core.sign, cursor, cursor.author.renewed(), cursor.may_repeat))
    if assignment:
        before, after, is_whole = assignment
        notes = _notes(cursor)
        updates.append(partial(setattr, cursor, "outside_check", None))
        updates.append(partial(setattr, notes, "resumed_parent", None))
        if before.block and before.position == 0 and after.position and not is_whole:
            updates.append(partial(setattr, notes, "is_resumed", True))


def _on_drew(event: Drew) -> None:
    cursor, position = event
    notes = _notes(cursor)
    if _core.IS_UNDER_LAMMPS and cursor.block and not cursor.may_repeat:
        refuse_block_of_lammps(cursor.block)
    if notes.words_for_copy is AT_IMPORT and is_worker_starting():
        cursor.report_next_draw()
    elif cursor.author:
        authors.open_ledger_if_needed()
    parent, notes.resumed_parent = notes.resumed_parent, None
    if parent and parent.is_resumed and not position:
        parent.is_resumed = False
        warn(RESTORED_BY_STATE, OverlapWarning)


def _on_repeated(event: Repeated) -> None:
    cursor, cause, rank = event
    assert cursor.block is not None
    raise error_of_repeat(cursor.block.label, cause, rank, _notes(cursor).words_for_copy)


def _on_imports(probes: list[object], switches: list[object]) -> None:
    add_tracers(probes, switches)
    authors.after_imports()
    guard_ase()


def start_listening() -> None:
    """Guard all generators from now on."""
    listen(Made, _on_made)
    listen(Restored, _on_restored)
    listen(Copied, _on_copied)
    listen(Saved, _on_saved)
    listen(Lent, lambda _: authors.open_ledger())  # the compiled code may copy the struct
    listen(Moved, _on_moved)
    listen(Drew, _on_drew)
    listen(Repeated, _on_repeated)
    _core.watch_tracing(_on_imports, refuse_if_traced, is_called_back)
    atexit.register(abort_after_uncaught_error)

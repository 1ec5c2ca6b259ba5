"""Telling the journal where each generator lies in its sequence, and which line put it there.

This runs inside the audited program. The draws themselves are written by compiled code.
"""

import atexit
import contextlib
import os
import sys
from collections.abc import Callable
from functools import cache, partial
from typing import Any, NamedTuple

from _parstream_start import follow, frames, imports
from _parstream_start.follow import notes

from .. import _core
from .._drawing.cursor import Cursor
from .._drawing.events import (
    Allowed,
    Began,
    Copied,
    How,
    Made,
    Moved,
    Replaced,
    Restored,
    Saved,
    Storage,
    Unseen,
    listen,
)
from .._math.layout import Snapshot
from .._math.seeds import describe_seed
from .._ranks.ancestry import is_importing_main, is_worker
from .._ranks.launchers import running
from .read.records import Flag, Topic

__all__ = ["start_listening"]


class _Origin(NamedTuple):
    """The call that made a generator, or last moved it."""

    line: int  # the key of a text in the journal
    how: How
    flags: int


@cache
def _text_key(text: str) -> int:
    """Put a text in the journal, and return its key."""
    return _core.journal_text(os.fsencode(text))


def _origin_now(how: How, flags: int | None = None) -> _Origin:
    """Return the origin of a generator that is being made, or of one with `flags` that moves."""
    if flags is None:
        flags = {How.SEEDED: Flag.FROM_SEED, How.UNPICKLED: Flag.COPY}.get(how, 0)
    if is_worker() or is_importing_main():
        flags |= Flag.IN_WORKER
    return _Origin(_core.current_place(), how, flags)


def _label(snapshot: Snapshot, origin: _Origin) -> tuple[tuple[int, int], _Origin]:
    """Return the sequence that a place lies on, with the position there of its own position 0."""
    state, position, block, _ = snapshot
    flags = origin.flags | Flag.SHARED * bool(block and block.is_shared)
    if block and snapshot.is_verified():
        first, start, flags = block.root, block.start, flags | Flag.FROM_SEED
    else:
        first, start, flags = state.after(-position), 0, flags & ~(Flag.FROM_SEED if block else 0)
    return (_core.sequence_of(*first), start), origin._replace(flags=flags)


def _begin(generator: Cursor | _core.NoiseKey, how: How) -> None:
    if isinstance(generator, _core.NoiseKey):
        line, _, flags = _origin_now(how)
        generator.label(line, flags)
    elif _core.journal_flags(generator) is None:  # the shared stream is reported more than once
        origin = _origin_now(how)
        origin = origin._replace(flags=origin.flags | Flag.ALLOWED * generator.may_repeat)
        _core.label_source(generator, *_label(generator.snapshot(), origin))


def _pass_on_group(event: Made | Restored) -> None:
    """The shared stream may be equal only on the ranks of its Stream's communicator."""
    if isinstance(event.generator, Cursor) and (event.ranks or event.parent):
        inherited = _core.journal_group(event.parent) if event.parent else 0
        _core.journal_group(event.generator, event.ranks.group if event.ranks else inherited)


def _on_made(event: Made) -> None:
    _pass_on_group(event)
    _begin(event.generator, event.how)


def _on_restored(event: Restored) -> None:
    _pass_on_group(event)
    _begin(event.generator, How.UNPICKLED if event.storage is Storage.PICKLE else How.RESTORED)
    if event.storage is not Storage.PICKLE or not is_worker():  # or it is only a task
        _core.note_load()


def _on_began(event: Began) -> None:
    seed, job, source = event
    words = f"{source}, of seed " * bool(source) + describe_seed(seed)
    number = -1 if job is None or job >> 63 else job
    _core.journal_fact(Topic.LOAD if source else Topic.SEED, number, os.fsencode(words))


def _on_copied(event: Copied) -> None:
    if event.copy:
        _begin(event.copy, How.COPIED)


def _on_moved(event: Moved) -> None:
    cursor, assignment, _, updates = event
    flags = _core.journal_flags(cursor) or 0
    if not assignment:
        updates.append(partial(_core.label_source, cursor, None, _origin_now(How.MOVED, flags)))
    elif assignment.after.state != assignment.before.state:
        origin = _origin_now(How.ASSIGNED, flags & ~Flag.FROM_SEED)
        updates.append(partial(_core.label_source, cursor, *_label(assignment.after, origin)))


def _on_replaced(event: Replaced) -> None:
    cursor, snapshot, how, updates = event
    updates.append(partial(_core.label_source, cursor, *_label(snapshot, _origin_now(how))))


def _on_allowed(event: Allowed) -> None:
    if isinstance(event.generator, Cursor):
        _core.add_journal_flags(event.generator, Flag.ALLOWED)
    elif libraries := sys.modules.get("_parstream_start.follow.libraries"):
        libraries.allow(event.generator)


def _watch_jax(_: object) -> None:
    """Flag all reads of noise once jax.checkpoint makes some again for a gradient.

    A compiled program does not say which reads those are.
    """
    from jax.extend.core.primitives import remat_p

    plain = remat_p.bind

    def bind(*operands: Any, **options: Any) -> Any:
        if options.get("differentiated"):
            _core.add_noise_flags(Flag.RECOMPUTES)
        return plain(*operands, **options)

    remat_p.bind = bind


def _watch_torch(torch: Any) -> None:
    """Excuse the reads during a backward pass, which PyTorch makes again to save memory."""
    running_pass = torch._C._current_graph_task_id  # noqa: SLF001
    _core.excuse_reads(lambda: running_pass() != -1)


def _if_possible(watch: Callable[[Any], None], library: object) -> None:
    with contextlib.suppress(AttributeError, ImportError):  # a version that we do not know
        watch(library)


def start_listening() -> None:
    """Journal all generators from now on."""
    _core.take_places_from(lambda: _text_key(frames.running_place()))
    leg = os.fsdecode(_core.journal_folder())
    if follow.is_wanted(leg) and not follow.is_following:
        notes.leg = leg
        notes.leave("start", sys.executable)
    for name, watch in (("jax", _watch_jax), ("torch", _watch_torch)):
        imports.after_import(name, partial(_if_possible, watch))
    listen(Made, _on_made)
    listen(Restored, _on_restored)
    listen(Began, _on_began)
    listen(Copied, _on_copied)
    listen(Moved, _on_moved)
    listen(Replaced, _on_replaced)
    listen(Allowed, _on_allowed)
    listen(Unseen, lambda e: _core.journal_note(*map(os.fsencode, (*e, frames.running_place()))))
    listen(Saved, lambda event: _core.note_save(event.cursor))
    if running()[1] > 1:  # so that a rank which draws nothing has a journal too
        atexit.register(_text_key, "")

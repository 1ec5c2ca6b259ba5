"""Saving over a checkpoint. One that the new one does not continue is kept beside it."""

import contextlib
import hashlib
import os

from .._errors import CheckpointError
from .._generators.job import Job, Progress
from .._guards.restarts import other_owner
from .._math.seeds import encode_seed
from . import checkpoint
from .files import write_atomically
from .format import FILE, Checkpoint, decode, encode, explained

__all__ = ["write"]

_LONGEST_STEM = 200  # bytes of a file's name, which may have 255


def _blocks(saved: Checkpoint) -> tuple[object, ...]:
    return encode_seed(saved.seed), saved.job, saved.block_length, saved.first_rank


def _used(row: Progress | None) -> int:
    return row.consumed + row.spawned + sum(map(_used, row.threads)) if row else 0


def _all_used(saved: Checkpoint) -> int:
    return sum(map(_used, [*saved.ranks, saved.shared]))


def _beside(name: str, kind: str, identity: bytes) -> str:
    folder, stem = os.path.split(os.path.realpath(name))
    stem = os.fsencode(stem)[:_LONGEST_STEM].decode(errors="ignore")
    return os.path.join(
        folder, f"{stem}.{kind[:24]}-{hashlib.sha256(identity).hexdigest()[:8]}.kept"
    )


def _keep(name: str, content: bytes, old: Checkpoint | None) -> str:
    """Write an old file's content beside it, unless a further one of its job is there."""
    if old is None:
        kept = _beside(name, "unreadable", content)
    else:
        kept = _beside(name, f"job-{old.job}", repr(_blocks(old)).encode())
        with contextlib.suppress(CheckpointError):
            if _all_used(checkpoint.read(kept)) > _all_used(old):
                return kept
    with checkpoint.writing(name):
        write_atomically(kept, content, replace=True)
    return kept


def _make_room(name: str, content: bytes, saved: Checkpoint, is_own: bool) -> str | None:
    old = None
    with contextlib.suppress(CheckpointError), explained(name):
        old = decode(content, FILE)
    is_continued = old and is_own and _blocks(old) == _blocks(saved) and not saved.is_behind(old)
    if is_continued or not content.strip(b"\0 \t\r\n") or content == encode(saved).encode():
        return None
    kept, owner = _keep(name, content, old), old and other_owner(saved, old)
    return owner and (
        f"job {saved.job} has saved over {name!r}, the checkpoint of {owner}. That is now "
        f"{kept!r}. Replicas that share a file all restart on one stream: give each its own, as "
        "in run-<job>.json"
    )


def write(name: str, saved: Checkpoint, job: Job) -> str | None:
    """Write the checkpoint of a job, and say so if it has replaced that of another."""
    path, complaint = os.path.realpath(name), None
    # If another replica creates the file after the look at it, a second look sees whose it is.
    for is_last_try in (False, True):
        if (content := checkpoint.to_replace(name)) is not None:
            complaint = _make_room(name, content, saved, job.is_restored or path in job.saved_to)
        if checkpoint.write(name, saved, replace=content is not None or is_last_try):
            break
    job.saved_to.add(path)
    return complaint

"""One rank's whole state as a string, for the user's own files.

`Stream.to_json` gives the keys of a checkpoint, with the format `parstream-stream` and one row. It
adds `size`, the number of ranks; `home`, the rank and size of the world that wrote it (size 0 if
the job fills it); and on rank 0 the `absent` rows.
"""

from typing import TYPE_CHECKING

import numpy as np

from .._arguments import show
from .._drawing.events import Began, Copied, Ranks, Storage, report
from .._errors import OverlapWarning, warn
from .._generators.share import Share
from .._guards.restarts import check_continuing, refuse_other_text
from .._ranks.group import Group
from .._ranks.launchers import running
from .._ranks.wire import checked
from .format import TEXT, Checkpoint, Extras, decode, encode, explained, for_job, number_of

if TYPE_CHECKING:
    from mpi4py.MPI import Comm

__all__ = ["from_json", "to_json"]


def to_json(share: Share) -> str:
    """Return the text of a share."""
    own, shared = share.whole_progress()
    report(Copied(share.cursor, None, {}))
    job, (rank, world) = share.job, running()
    is_farm_task = job.size == 1 and job.number_given
    home = None if is_farm_task else (rank, 0 if world == job.size else world)
    extras = Extras(job.size, home, job.absent)
    return encode(Checkpoint.of(job, share.slot, [own])._replace(shared=shared, extras=extras))


def _bytes_of(text: object) -> bytes:
    """Unwrap what h5py and NumPy hand back, less the padding of a fixed-width string."""
    item = text
    if hasattr(text, "__array__") and np.size(text) == 1:
        item = np.asarray(text).item()
    if isinstance(item, (bytes, bytearray, memoryview)):
        return bytes(item).rstrip(b"\0")
    if isinstance(item, str):
        return item.rstrip("\0").encode(errors="replace")
    raise TypeError(
        f"text must be the one string that to_json() gave on this rank, not {show(text)}"
    )


def from_json(text: object, comm: "Comm | None", job: object) -> Share:
    """Return the share that a text describes. Nothing is communicated."""
    number = number_of(job)
    data = _bytes_of(text)
    with explained("cannot restore a Stream from this text"):
        saved = decode(data, TEXT)
    assert saved.extras is not None
    slot, size, identity = saved.first_rank, saved.extras.size, 0
    if comm is not None:
        group = Group(checked(comm))
        refuse_other_text(slot, size, saved.extras.home, group.rank, group.size)
        size, identity = group.size, group.identity()
    if warning := check_continuing(saved, job, None if comm is None else size, leads=slot == 0):
        warn(warning, OverlapWarning)
    if number is not None:
        saved = for_job(saved, number, job)
    assert saved.extras is not None
    owner = saved.new_job(size)
    if slot == 0 and saved.ranks:
        # The ranks that are gone now have drawn, and only their own texts say how far.
        gone = saved.extras.size - size
        owner.absent = [*[None] * gone, *saved.extras.absent[max(-gone, 0) :]]
    owner.comm, owner.shared_unused_at = comm, saved.shared.consumed if saved.shared else 0
    share = Share.resumed(
        slot,
        owner,
        saved.ranks[0] if saved.ranks else None,
        saved.shared,
        storage=Storage.TEXT,
        ranks=Ranks(None if comm is None else size, saved.job_given, identity),
        names_job=number is not None,
    )
    report(Began(owner.seed, owner.number, "a text"))
    if comm is not None:
        Group.latest = comm
    return share

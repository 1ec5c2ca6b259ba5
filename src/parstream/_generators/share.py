"""What one Stream owns of a job, and the cutting of it."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from .. import _core
from .._arguments import integer
from .._drawing.cursor import Cursor
from .._drawing.events import How, Made, Restored, Storage, Updates, report
from .._errors import BlockExhaustedError, CheckpointError, OverlapError, warn
from .._math.layout import DEFAULT_BLOCK_LENGTH, SHARED_SLOT, Block, Snapshot
from .job import Job, Progress
from .ranmar import Ranmar, cursor_in, set_owner

__all__ = ["Share"]

_LONG_RUN = 10**13  # draws, which one core can make in three hours


@dataclass(eq=False)
class Share:
    """The block of one slot of a job, or a part of it, with the generator that draws from it.

    A Stream asks its share for splits, threads, children and progress, but not for draws.
    """

    slot: int
    job: Job
    bits: Ranmar
    threads: tuple["Share", ...] = ()

    def __post_init__(self) -> None:
        set_owner(self.bits, self)

    @classmethod
    def resumed(
        cls, slot: int, job: Job, own: Progress | None, shared: Progress | None, **facts: Any
    ) -> "Share":
        """Return a rank's share where it was saved, or a new one for None.

        `facts` are those of the event `Restored`.
        """
        job.check_blocks(max(slot + 1, job.size))
        job.is_restored = own is not None
        job.shared = shared and job.bits(SHARED_SLOT, shared)
        if job.shared:
            report(Restored(cursor_in(job.shared), facts["storage"]))
        return cls._restored(slot, job, own, **facts)

    @classmethod
    def _restored(cls, slot: int, job: Job, progress: Progress | None, **facts: Any) -> "Share":
        share = cls(slot, job, job.bits(slot, progress))
        report(Restored(share.cursor, **facts))
        share.threads = tuple(
            cls._restored(slot, job, thread, storage=facts["storage"], parent=share.cursor)
            for thread in (progress.threads if progress else ())
        )
        return share

    @property
    def cursor(self) -> Cursor:
        """Where the generator is."""
        return cursor_in(self.bits)

    @property
    def block(self) -> Block:
        """The draws that are owned."""
        block = self.cursor.block
        assert block is not None
        return block

    @property
    def offset(self) -> int:
        """Where they begin in the slot's block: above 0 for a part."""
        return self.block.start - self.job.start(self.slot)

    def _derived(self, slot: int, job: Job, progress: Progress | None = None) -> "Share":
        share = Share(slot, job, job.bits(slot, progress, may_repeat=self.cursor.may_repeat))
        report(Made(share.cursor, How.DERIVED, self.cursor))
        return share

    def shared(self) -> "Share":
        """Return the share of the job's shared stream."""
        share = Share(
            SHARED_SLOT, self.job, self.job.shared_bits(may_repeat=self.cursor.may_repeat)
        )
        report(Made(share.cursor, parent=self.cursor))
        return share

    def _snapshot(self) -> tuple[Snapshot, Block]:
        snapshot = self.cursor.snapshot(must_be_inside=True)
        assert snapshot.block is not None
        return snapshot, snapshot.block

    # `split` and `grow_threads` make their pieces first, and give them up from the block in one
    # last step. They begin again if a thread or a signal handler has taken any of those draws.

    def split(self, n: int) -> list["Share"]:
        """Cut what remains into ``n + 1`` parts; keep the first and return the others."""
        while True:
            snapshot, block = self._snapshot()
            length = self._part_length(block, block.length - snapshot.position, n + 1)
            here = self.offset + snapshot.position
            parts = [self._part(Progress(0, length, 0, here + k * length)) for k in range(1, n + 1)]
            if self.cursor.shorten(block, snapshot.position + length):
                return parts

    def _part_length(self, block: Block, left: int, parts: int) -> int:
        length = (left // parts - 1) | 1
        if length < 1:
            raise BlockExhaustedError(
                f"{block.label} has {left} draws left, too few for {parts} parts: "
                "use a larger block_length"
            )
        was_cut = block.length < self.job.block_length == DEFAULT_BLOCK_LENGTH
        if was_cut and length < _LONG_RUN <= DEFAULT_BLOCK_LENGTH // parts:
            warn(
                f"{block.label} has been split so often that its parts have only {length:.1e} "
                "draws, too few for a long run. For threads use rng.threads(n), which a "
                "restart continues, and for tasks rng.spawn(n)",
                RuntimeWarning,
            )
        return length

    def grow_threads(self, n: int) -> None:
        """See that there are `n` threads. Each new one takes a piece off the end of the block."""
        if self.slot == SHARED_SLOT:
            raise ValueError("the shared stream has no threads: use those of the rank's Stream")
        while True:
            snapshot, block = self._snapshot()
            end, pieces = block.length, []
            for _ in range(n - len(self.threads)):
                length = (end // _core.THREAD_FRACTION - 1) | 1
                end -= length
                if length < 1 or end < snapshot.position:
                    raise BlockExhaustedError(
                        f"{block.label} has {block.length - snapshot.position} draws left, too few "
                        f"for {n} threads: use fewer, or a larger block_length"
                    )
                pieces.append(Progress(0, length, 0, self.offset + end))
            add = partial(setattr, self, "threads", (*self.threads, *map(self._part, pieces)))
            if not pieces or self.cursor.shorten(block, end, add):
                return

    def _part(self, progress: Progress) -> "Share":
        return self._derived(self.slot, self.job, progress)

    def spawn(self, n: int) -> list["Share"]:
        """Return rank 0's shares of `n` new sequences."""
        seeds = _core.spawn_seeds(self.bits.seed_seq, n)
        return [self._derived(0, Job(seed, 0, DEFAULT_BLOCK_LENGTH)) for seed in seeds]

    def progress(self) -> Progress:
        """Return how far the share has been used, or raise if its state is not at its position."""
        snapshot = self.cursor.snapshot_to_save(must_be_inside=True)
        block = snapshot.block
        assert block is not None
        length = block.length
        # A thread that has been added since then still lies inside that block.
        threads = [each for each in self.threads if each.block.start >= block.start + length]
        if not snapshot.is_verified():
            raise CheckpointError(
                f"no position describes {block.label}, since it comes from a pickle of a Stream "
                "that was given a state from outside its block: keep it in a pickle"
            )
        sequence: Any = self.bits.seed_seq
        spawned, rows = sequence.n_children_spawned, tuple(thread.progress() for thread in threads)
        return Progress(snapshot.position, length, spawned, self.offset, rows)

    def whole_progress(self) -> tuple[Progress, Progress | None]:
        """Return the progress of a rank and of its shared stream, if it has used that."""
        if self.slot == SHARED_SLOT or self.offset:
            raise CheckpointError(
                "a part or the shared stream has no checkpoint of its own: save the Stream it "
                "came from, which remembers its threads(), or pickle the parts of a split"
            )
        shared = self.job.shared and Share(SHARED_SLOT, self.job, self.job.shared)
        return self.progress(), shared.progress() if shared else None

    # The two methods of `ranmar.Owner`, and their helpers. A thread's offset counts from this
    # block.

    def relatives(self) -> dict[str, Any]:
        """Return how far the threads and the shared stream have got."""
        shared = self.job.shared if self.slot != SHARED_SLOT else None
        return {
            "threads": [_row(each.bits, each.threads, self.block) for each in self.threads],
            "shared": shared and _row(shared, (), None),
        }

    def catching_up(self, saved: Mapping[str, Any], length: int) -> Updates:
        """Return the updates that move them on to where `relatives` says."""
        updates = self._threads_catching_up(saved.get("threads", ()), length)
        if row := dict(saved.get("shared") or ()):
            updates += self.shared()._catching_up_with(row)  # noqa: SLF001
        return updates

    def _catching_up_with(self, row: Mapping[str, Any]) -> Updates:
        length = integer("length", row["length"], 1, self.job.block_length)
        spawned = integer("spawned", row["spawned"], 0, 2**32 - 1)
        return [
            *self.cursor.catching_up(integer("consumed", row["consumed"], 0, length)),
            *self.cursor.shortening(length),
            partial(_core.count_spawned, self.bits.seed_seq, spawned),
            *self._threads_catching_up(row["threads"], length),
        ]

    def _threads_catching_up(self, rows: Any, length: int) -> Updates:
        threads, updates = list(self.threads), []
        offsets = [self.offset + integer("offset", row["offset"], length) for row in rows]
        end = self.offset + self.block.length
        is_cut_alike = all(a.offset == b for a, b in zip(threads, offsets, strict=False))
        is_cut_alike &= all(each.offset < self.offset + length for each in threads[len(rows) :])
        if not is_cut_alike or any(offset >= end for offset in offsets[len(threads) :]):
            raise OverlapError(
                f"{self.block.label} has been cut in another way than in the stored run, so its "
                "threads would repeat a part: call split() and threads() in that run's order, or "
                "assign the state first"
            )
        for offset in offsets[len(threads) :]:  # each lies below the one before, and is cut later
            progress, end = Progress(0, integer("length", end - offset, 1), 0, offset), offset
            bits = self.job.bits(self.slot, progress, may_repeat=self.cursor.may_repeat)
            threads.append(Share(self.slot, self.job, bits))
            report(Restored(cursor_in(bits), Storage.TEXT, self.cursor))
        for thread, row in zip(threads, rows, strict=False):
            updates += thread._catching_up_with(row)  # noqa: SLF001
        return [*updates, partial(setattr, self, "threads", tuple(threads))]


def _row(bits: Ranmar, threads: tuple[Share, ...], parent: Block | None) -> dict[str, Any]:
    _, position, block, _ = cursor_in(bits).snapshot_to_save()
    assert block is not None
    sequence: Any = bits.seed_seq
    return {
        "offset": block.start - parent.start if parent else 0,
        "length": block.length,
        "consumed": position,
        "spawned": sequence.n_children_spawned,
        "threads": [_row(each.bits, each.threads, block) for each in threads],
    }

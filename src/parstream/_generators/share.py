"""What one Stream owns of a job, and the cutting of it."""

from dataclasses import dataclass, field
from functools import partial
from typing import Any

from .._drawing.cursor import Cursor
from .._errors import BlockExhaustedError, CheckpointError, warn
from .._guards.copies import CopyWatch
from .._guards.restarts import RESTORED_BY_STATE
from .._math.layout import DEFAULT_BLOCK_LENGTH, SHARED_SLOT, Block
from .job import Job, Progress
from .ranmar import Ranmar, cursor_in

__all__ = ["Share"]

_THREAD_FRACTION = 256
_LONG_RUN = 10**13  # draws, which one core can make in three hours


def _replays(parent: Cursor, position: int) -> str | None:
    """Say, once per parent, that what was made from it starts again although it did not."""
    if not parent.resumed or position:
        return None
    parent.resumed = False
    return RESTORED_BY_STATE


@dataclass(eq=False)
class Share:
    """The block of one slot of a job, or a part of it, with the generator that draws from it."""

    slot: int
    job: Job
    bits: Ranmar
    threads: list["Share"] = field(default_factory=list)

    @classmethod
    def resumed(cls, slot: int, job: Job, own: Progress | None, shared: Progress | None) -> "Share":
        """Return a rank's share where it was saved, or a fresh one for None."""
        job.vet(max(slot + 1, job.size))
        job.shared = shared and job.bits(SHARED_SLOT, shared)
        share = cls(slot, job, job.bits(slot, own))
        share.resume_threads(own)
        return share

    def resume_threads(self, progress: Progress | None) -> None:
        """Make the threads that a saved progress lists."""
        for saved in progress.threads if progress else ():
            self.threads.append(self._part(saved))
            self.threads[-1].resume_threads(saved)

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

    def watched(self, watch: CopyWatch | None, *, is_seeded: bool = False) -> "Share":
        """Have copies of this share and of its threads watched, and return it."""
        self.cursor.watch_with(watch, is_seeded=is_seeded)
        for thread in self.threads:
            thread.watched(watch and watch.heir())
        return self

    def _offspring(self, slot: int, job: Job, bits: Ranmar) -> "Share":
        watch = self.cursor.watch
        share = Share(slot, job, bits).watched(watch and watch.heir(), is_seeded=True)
        if watch and watch.may_have_copies():
            share.cursor.mark()
        return self._heir(share)

    def _heir(self, share: "Share") -> "Share":
        if self.cursor.resumed:
            share.cursor.doubt_next_draw(partial(_replays, self.cursor))
        return share

    def shared(self) -> "Share":
        """Return the share of the job's shared stream."""
        return self._heir(Share(SHARED_SLOT, self.job, self.job.shared_bits()))

    def split(self, n: int) -> list["Share"]:
        """Cut what remains into ``n + 1`` parts; keep the first and return the others."""
        with self.cursor.inside():
            place, block = self.cursor.place(), self.block
            left = block.length - place.position
            length = (left // (n + 1) - 1) | 1
            if length < 1:
                raise BlockExhaustedError(
                    f"{block.label} has {left} draws left, too few for {n + 1} parts: "
                    "use a larger block_length"
                )
            was_cut = block.length < self.job.block_length == DEFAULT_BLOCK_LENGTH
            if was_cut and length < _LONG_RUN <= DEFAULT_BLOCK_LENGTH // (n + 1):
                warn(
                    f"{block.label} has been split so often that its parts have only {length:.1e} "
                    "draws, too few for a long run. For threads use rng.threads(n), which a "
                    "restart continues, and for tasks rng.spawn(n)",
                    RuntimeWarning,
                )
            here = self.offset + place.position
            parts = [self._part(Progress(0, length, 0, here + k * length)) for k in range(1, n + 1)]
            self._shorten(place.position + length)
        return parts

    def grow_threads(self, n: int) -> None:
        """See that there are `n` threads. Each new one takes a piece off the end of the block."""
        if self.slot == SHARED_SLOT:
            raise ValueError("the shared stream has no threads: use those of the rank's Stream")
        with self.cursor.inside():
            end, used, pieces = self.block.length, self.cursor.place().position, []
            for _ in range(n - len(self.threads)):
                length = (end // _THREAD_FRACTION - 1) | 1
                end -= length
                if length < 1 or end < used:
                    raise BlockExhaustedError(
                        f"{self.block.label} has {self.block.length - used} draws left, too few "
                        f"for {n} threads: use fewer, or a larger block_length"
                    )
                pieces.append(Progress(0, length, 0, self.offset + end))
            self.threads += map(self._part, pieces)
            if pieces:
                self._shorten(end)

    def _part(self, progress: Progress) -> "Share":
        return self._offspring(self.slot, self.job, self.job.bits(self.slot, progress))

    def _shorten(self, length: int) -> None:
        place = self.cursor.place()
        self.cursor.set_place(place._replace(block=self.block._replace(length=length)))

    def spawn(self, n: int) -> list["Share"]:
        """Return rank 0's shares of `n` new sequences."""
        sequence: Any = self.bits.seed_seq
        with self.cursor:
            seeds = sequence.spawn(n)
        jobs = (Job(seed, 0, DEFAULT_BLOCK_LENGTH) for seed in seeds)
        return [self._offspring(0, job, job.bits(0)) for job in jobs]

    def progress(self) -> Progress:
        """Return how far the share has been used, if a position can say so."""
        with self.cursor.inside():
            place, length, threads = self.cursor.place(), self.block.length, list(self.threads)
        if not place.is_verified():
            cause = (
                "it was given a state from outside its block: leave its state alone"
                if self.cursor.given_foreign_state
                else "its state is not the one at its position. That can happen when threads of "
                "compiled code, such as Numba's prange, draw from it at once: use rng.threads(n)"
            )
            raise CheckpointError(f"no position describes {self.block.label}, because {cause}")
        sequence: Any = self.bits.seed_seq
        spawned, rows = sequence.n_children_spawned, tuple(thread.progress() for thread in threads)
        return Progress(place.position, length, spawned, self.offset, rows)

    def whole_progress(self) -> tuple[Progress, Progress | None]:
        """Return the progress of a rank and of its shared stream, if it has used that."""
        if self.slot == SHARED_SLOT or self.offset:
            raise CheckpointError(
                "a part or the shared stream has no checkpoint of its own: save the Stream it "
                "came from, which remembers its threads(), or pickle the parts of a split"
            )
        shared = self.job.shared and Share(SHARED_SLOT, self.job, self.job.shared)
        return self.progress(), shared.progress() if shared else None

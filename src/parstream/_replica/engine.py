"""The Stream that draws for one of NumPy's bit generators."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .. import _core
from .._drawing.cursor import Cursor
from .._drawing.events import How, Replaced, report
from .._generators.job import Job, Progress
from .._generators.ranmar import Ranmar, ranmar_on
from .._math.layout import DEFAULT_BLOCK_LENGTH, Snapshot
from .._math.seeds import first_state
from .._stream import Stream

__all__ = ["QUICK", "Engine"]

_OWN_METHODS = vars(Stream).keys() & vars(np.random.Generator).keys() - {"spawn", "bit_generator"}
# For a class and a method of NumPy, what to call with the Stream in its place.
QUICK: dict[tuple[str, str], Callable[..., Any]] = {
    **{("Generator", name): getattr(Stream, name) for name in _OWN_METHODS if name[0] != "_"},
    **{("RandomState", name): getattr(Stream, name) for name in ("normal", "exponential")},
    ("RandomState", "rand"): _core.legacy_rand,
    ("RandomState", "randn"): _core.legacy_randn,
    ("RandomState", "random"): _core.legacy_random_sample,
    ("RandomState", "random_sample"): _core.legacy_random_sample,
    ("RandomState", "standard_normal"): _core.legacy_standard_normal,
    ("RandomState", "standard_exponential"): _core.legacy_standard_exponential,
    ("RandomState", "uniform"): _core.legacy_uniform,
    ("RandomState", "randint"): _core.legacy_randint,
}
_ANYWHERE = Snapshot(first_state(1))


class Engine:
    """It lasts as long as the bit generator, since compiled code may have its pointers.

    It has none of a Stream's guards, which would stop programs that work with NumPy's generators.
    """

    def __init__(self) -> None:
        self._cursor = Cursor(_ANYWHERE, may_repeat=True)
        bits = ranmar_on(Ranmar, self._cursor, np.random.bit_generator.SeedlessSeedSequence())
        self.stream = Stream.__new__(Stream)
        _core.start_generator(self.stream, bits)
        vars(self.stream)["_cursor"] = self._cursor
        self.lock, self.capsule = bits.lock, bits.capsule

    def move_to(self, key: int, job: int, slot: int, position: int, is_seeded: bool) -> None:
        """Stand at a position in ``Stream.for_rank(key, slot, job=job)``; the key has 3 words."""
        seed = tuple(key >> shift & 0xFFFFFFFF for shift in (0, 32, 64))
        owner = Job(seed, job, DEFAULT_BLOCK_LENGTH)
        snapshot = owner.snapshot(slot, Progress(position, DEFAULT_BLOCK_LENGTH, 0))
        event = Replaced(self._cursor, snapshot, How.SEEDED if is_seeded else How.RESTORED, [])
        report(event)
        _core.put_in_block(self._cursor, snapshot.block, snapshot.state, position, event.updates)

    def position(self) -> int:
        """Return the draws from the start of its block."""
        return _core.read_position(self._cursor)

    def note_stored(self) -> None:
        """The program is being given its state."""
        if _core.IS_AUDITED:
            self._cursor.snapshot_to_save()

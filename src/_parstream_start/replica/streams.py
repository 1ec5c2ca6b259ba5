"""NumPy's bit generators as `rule` handles them, and the Streams that draw in the place of some.

The objects stay NumPy's own, so their types, pickles and states are what the program expects. A
Stream is made at its first draw, since that imports parstream.
"""

import _thread
import sys

from ..follow import native, notes
from . import changes, declarations, log, rule
from .declarations import here
from .packing import Spot

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

__all__ = ["Making", "NumPy", "making", "spot_of"]


class Making(_thread._local):  # noqa: SLF001
    """What a thread is doing with NumPy's bit generators."""

    is_raw = False  # reading or writing a state for `rule`
    is_fresh = False  # it has just taken fresh entropy
    as_stream = False  # those that it makes are to get Streams
    has_taken_seed = False  # the last state that it loaded was taken as a seed
    call = ""  # that makes them, unless that is their class
    parent: rule.Record | None = None  # of those that it makes


making = Making()


class _StandIn:
    """A bit generator's Stream, and where that is to go before its next draw."""

    engine: "Any" = None
    is_in_use = False
    due: tuple[Spot, bool] | None = None  # with whether that is from a seed
    spot: Spot


def spot_of(record: rule.Record | None) -> Spot | None:
    """Return where the Stream of a bit generator stands, if it uses one."""
    stand_in: _StandIn | None = record.stream if record else None
    if not (stand_in and stand_in.is_in_use):
        return None
    return stand_in.spot if stand_in.due else stand_in.spot.at(stand_in.engine.position())


class NumPy(rule.Library):
    """Its generators are a bit generator, or a Generator or RandomState on one."""

    name = "NumPy"

    def __init__(self, random: "Any") -> None:
        self.random = random
        self.switches: dict[tuple[str, str], native.Switch] = {}
        self._engines: Any = None

    def bits(self, generator: "Any") -> "Any":
        """Return the bit generator."""
        is_user = isinstance(generator, self.random.Generator | self.random.RandomState)
        return generator._bit_generator if is_user else generator  # noqa: SLF001

    def tracker(self, generator: "Any") -> native.Tracker | None:
        bits = self.bits(generator)
        return native.tracker_of(bits) if isinstance(bits, self.random.BitGenerator) else None

    def is_global(self, generator: "Any") -> bool:
        return self.bits(generator) is self.random.get_bit_generator()

    def seed_afresh(self, generator: "Any") -> None:
        bits, tracker = self.bits(generator), self.tracker(generator)
        assert tracker is not None
        has_stream = self.is_global(bits) if not tracker.notes else bool(spot_of(tracker.notes))
        cls = next(c for c in type(bits).__mro__ if c.__module__.startswith("numpy."))
        before, making.is_raw = (making.is_raw, making.as_stream), True
        try:
            self.write(generator, (cls().state, False))
            making.is_raw, making.as_stream = False, has_stream
            rule.seeded(self, bits, None)
        finally:
            making.is_raw, making.as_stream = before

    def read(self, generator: "Any") -> "Any":
        before, making.is_raw = making.is_raw, True
        try:
            is_legacy = isinstance(generator, self.random.RandomState)
            state = generator.get_state(legacy=False) if is_legacy else self.bits(generator).state
        finally:
            making.is_raw = before
        tracker = self.tracker(generator)
        stand_in = tracker and tracker.notes and tracker.notes.stream
        return state, bool(stand_in and stand_in.is_in_use)

    def write(self, generator: "Any", state: "Any") -> None:
        before, making.is_raw = making.is_raw, True
        try:
            if isinstance(generator, self.random.RandomState):
                generator.set_state(state[0])
            else:
                self.bits(generator).state = state[0]
        finally:
            making.is_raw = before
        self.use_stream(generator, state[1])

    def use_stream(self, generator: "Any", is_wanted: bool) -> None:
        """Have a generator draw from its Stream, or from its own algorithm."""
        tracker = self.tracker(generator)
        if stand_in := tracker and tracker.notes and tracker.notes.stream:
            assert tracker is not None
            stand_in.is_in_use = is_wanted
            if not is_wanted:
                tracker.detach()
            elif stand_in.engine:
                self.get_ready(generator, tracker)

    def move_stream(self, generator: "Any", spot: Spot, is_seeded: bool) -> None:
        """Have it draw from a Stream, which stands at a spot."""
        tracker = self.tracker(generator)
        assert tracker is not None
        stand_in = tracker.notes.stream = tracker.notes.stream or _StandIn()
        stand_in.spot, stand_in.due = spot, (spot, is_seeded)
        self.use_stream(generator, True)
        if notes.leg and not (tracker.notes.is_fresh or tracker.notes.place.is_importing):
            self.get_ready(generator, tracker)  # so that the audit sees this place

    def replace(self, generator: "Any", tracker: native.Tracker, declared: int) -> str:
        record, is_twister = tracker.notes, isinstance(generator, self.random.MT19937)
        # The audit knows the replays of libraries only by their own algorithms.
        replays = record.place.place.seeds_replay & record.place.place.replays
        is_wanted = making.as_stream and not declarations.keeps_algorithms
        what = "a Stream" if is_wanted and (self.is_global(generator) or not replays) else ""
        if not (record.is_fresh or record.place.is_importing):
            rule.note_plain_seed(native.name_of_state(tracker), what, record.source, record.place)
        if not what:
            is_unmarked = record.is_fresh and is_twister  # it needs no mark until it is stored
            return "" if is_unmarked else super().replace(generator, tracker, declared)
        key = native.key_of_state(tracker, native.KIND_AS_STREAM, declared)
        slot, is_common = (
            log.rank * bool(declared & native.PER_RANK),
            declared & native.ALL_REPLICAS,
        )
        spot = Spot(int.from_bytes(key, "little"), log.replica, bool(is_common), slot, 0)
        self.move_stream(generator, spot, True)
        return what

    def name_of_state(self, tracker: native.Tracker) -> bytes:
        spot = spot_of(tracker.notes)
        return b"%d %d" % spot.halves() if spot else super().name_of_state(tracker)

    def import_what_it_needs(self, tracker: native.Tracker | None) -> None:
        record = tracker and tracker.notes
        if self._engines or (record and not record.stream):
            return
        package = getattr(sys.modules.get("parstream"), "__spec__", None)
        if getattr(package, "_initializing", False) and here().is_fixed:
            return
        engine = changes.import_safely("parstream._replica.engine")
        for name, function in engine.QUICK.items():
            self.switches[name].quick = function
        self._engines = engine

    def get_ready(self, generator: "Any", tracker: native.Tracker) -> None:
        stand_in = tracker.notes.stream
        if not (stand_in and stand_in.is_in_use):
            return
        self.import_what_it_needs(tracker)
        stand_in.engine = engine = stand_in.engine or self._engines.Engine()
        if stand_in.due:
            spot, is_seeded = stand_in.due
            job = 0 if spot.is_common else spot.replica
            engine.move_to(spot.key, job, spot.slot, spot.position, is_seeded)
            stand_in.due = None
        tracker.attach(engine.stream, engine.lock, engine.capsule)

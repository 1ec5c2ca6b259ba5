"""NumPy's bit generators, which drive `Generator`, `RandomState` and `np.random.*`.

NumPy holds a bit generator's lock around each call that draws, so a tracker stands in for that
lock. The methods that change a state in other ways are wrapped.
"""

import sys

from .. import native, notes
from ..layout import offset_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

__all__ = ["follow"]

# The algorithm of each class, a state for a trial, and the numbers by which its parts are found,
# each with their width in bytes.
_WORDS = list(range(1000, 1624))
_FOUR, _KEY, _BUFFER = (
    list(range(n << 40, (n << 40) + count)) for n, count in ((1, 4), (2, 2), (3, 4))
)
_STATE, _INCREMENT = 3**80, 5**55
_PCG = {"state": {"state": _STATE, "inc": _INCREMENT}}, ([_STATE], 16), ([_INCREMENT], 16)
_CLASSES: "dict[str, tuple[Any, ...]]" = {
    "MT19937": (native.TWISTER, {"state": {"key": _WORDS, "pos": 499}}, (_WORDS, 4), ([499], 4)),
    "PCG64": (native.PCG64, *_PCG),
    "PCG64DXSM": (native.PCG64_DXSM, *_PCG),
    "Philox": (
        native.PHILOX,
        {"state": {"counter": _FOUR, "key": _KEY}, "buffer_pos": 3, "buffer": _BUFFER},
        *((_FOUR, 8), ([3, *_BUFFER], 8), (_KEY, 8)),
    ),
    "SFC64": (native.SFC64, {"state": {"state": _FOUR}}, (_FOUR, 8), (_FOUR, 8)),
}
_layouts: dict[type, tuple[int, list[int]]] = {}


def _offset_of_lock(owner: "Any", lock: object, base: type) -> int:
    return offset_of(id(owner), base.__basicsize__, id(lock), width=8)


def _learn_layout(cls: "Any", algorithm: int, state: "dict[str, Any]", *parts: "Any") -> None:
    trial = cls(0)
    trial.state = trial.state | state
    offsets = [offset_of(id(trial), cls.__basicsize__, *part, width=width) for part, width in parts]
    _layouts[cls] = algorithm, offsets


def _new_tracker(bits: "Any") -> native.Tracker | None:
    cls = type(bits)
    if not (layout := next(filter(None, map(_layouts.get, cls.__mro__)), None)):
        if all(base.__module__ != "parstream" for base in cls.__mro__):
            notes.leave("library", f"{cls.__module__.partition('.')[0]}.{cls.__name__}")
        return None
    return native.Tracker("NumPy", layout[0], *(id(bits) + at for at in layout[1]))


def _replace(cls: type, name: str, function: "Callable[..., Any]") -> None:
    sys.modules["functools"].update_wrapper(function, getattr(cls, name))
    native.set_in_class(cls, name, function)


def _wrap_property(cls: type, name: str, *events: int) -> None:
    """`events` are for reading it, and for setting it if that can be done."""
    plain = vars(cls)[name]
    methods = zip((plain.__get__, plain.__set__), events, strict=False)
    read, *write = (native.reporting(method, event, name, None) for method, event in methods)
    native.set_in_class(cls, name, property(read, next(iter(write), None), doc=plain.__doc__))


def _wrap_class(cls: "Any") -> None:
    _wrap_property(cls, "state", native.STORED, native.RESTORED)
    for name, event in (("_legacy_seeding", native.SEEDED), ("advance", native.MOVED)):
        if plain := vars(cls).get(name):
            native.set_in_class(cls, name, native.reporting(plain, event, name, plain.__doc__))

    def jump(self: "Any", /, *args: "Any", **keywords: "Any") -> "Any":
        result = jumped(self, *args, **keywords)
        if tracker := native.tracker_of(result):
            tracker.tell(native.DERIVED)
        return result

    if jumped := vars(cls).get("jumped"):
        _replace(cls, "jumped", jump)


def _show_unpickling(cls: "Any") -> None:
    """Give the compiled method a frame, by whose name places.py knows it."""
    plain = cls.__setstate__

    def __setstate__(self: "Any", /, *args: "Any", **keywords: "Any") -> None:
        plain(self, *args, **keywords)

    _replace(cls, "__setstate__", __setstate__)


def follow(random: "Any") -> None:
    """Follow all that `numpy.random` makes from now on, and the generator that it has made."""
    base, usual = random.BitGenerator, random.mtrand._rand  # noqa: SLF001
    bits, begin = random.get_bit_generator(), base.__init__
    lock_at = _offset_of_lock(bits, bits.lock, base)
    usual_lock_at = _offset_of_lock(usual, bits.lock, random.RandomState)
    for name, facts in _CLASSES.items():
        _learn_layout(getattr(random, name), *facts)
    capsule = vars(base)["capsule"]

    def adopt(bits: "Any") -> native.Tracker | None:
        if tracker := _new_tracker(bits):
            tracker.stand_for(bits.lock, capsule.__get__(bits))
            native.set_field(bits, lock_at, tracker)
        return tracker

    def initialize(self: "Any", /, *args: "Any", **keywords: "Any") -> None:
        # If it is seeded again, a Generator may have its lock.
        if type(tracker := self.lock) is native.Tracker:
            tracker.tell(native.POLL)
            begin(self, *args, **keywords)
            native.set_field(self, lock_at, tracker)
            tracker.will_be_seeded()
        else:
            begin(self, *args, **keywords)
            tracker = native.tracker_of(self)
        if tracker and type(given := self._seed_seq) is random.SeedSequence:
            tracker.set_seed(given.entropy, given.spawn_key)

    native.follow_class(base, adopt)
    for cls in _layouts:
        _wrap_class(cls)
    for cls in (base, random.Generator, random.RandomState):
        _show_unpickling(cls)
    for cls in (random.Generator, random.RandomState):
        native.trust(vars(cls)["__init__"])
    for name in ("capsule", "ctypes", "cffi"):
        _wrap_property(base, name, native.LENDS)
    _replace(base, "__init__", initialize)
    # Each trial is freed at once, after which nothing else may hold its tracker.
    locks, alone = [cls(0).lock for cls in _layouts], [object()]
    counts = {sys.getrefcount(each) for each in locks + alone}
    tracker = native.tracker_of(bits)
    if not tracker or {*map(type, locks)} != {native.Tracker} or len(counts) > 1:
        raise RuntimeError("bit generators are made or freed in some other way")
    native.set_field(usual, usual_lock_at, tracker)
    tracker.get_ready()

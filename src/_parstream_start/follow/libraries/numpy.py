"""NumPy's bit generators, which drive `Generator`, `RandomState` and `np.random.*`.

NumPy holds a bit generator's lock around each call that draws, so a tracker stands in for that
lock. The methods that change a state in other ways are wrapped.
"""

import sys

from .. import native, notes
from ..trackers import new_tracker, offset_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

__all__ = ["follow", "tracker_of"]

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


def tracker_of(bits: "Any") -> native.Tracker | None:
    """Return the tracker of a bit generator, if it is followed."""
    lock = getattr(bits, "lock", None)
    return lock if type(lock) is native.Tracker else None


def _offset_of_lock(owner: "Any", lock: object, base: type) -> int:
    return offset_of(id(owner), base.__basicsize__, id(lock), width=8)


def _learn_layout(cls: "Any", algorithm: int, state: "dict[str, Any]", *parts: "Any") -> None:
    trial = cls(0)
    trial.state = trial.state | state
    offsets = [offset_of(id(trial), cls.__basicsize__, *part, width=width) for part, width in parts]
    _layouts[cls] = algorithm, offsets


def _adopt(bits: "Any", lock_at: int) -> native.Tracker | None:
    cls = type(bits)
    if not (layout := next(filter(None, map(_layouts.get, cls.__mro__)), None)):
        if all(base.__module__ != "parstream" for base in cls.__mro__):
            notes.leave("library", f"{cls.__module__.partition('.')[0]}.{cls.__name__}")
        return None
    tracker = new_tracker("NumPy", layout[0], *(id(bits) + at for at in layout[1]))
    tracker.stand_for(bits, bits.lock)
    native.set_field(bits, lock_at, tracker)
    return tracker


def _replace(cls: type, name: str, function: "Callable[..., Any]") -> None:
    sys.modules["functools"].update_wrapper(function, getattr(cls, name))
    native.set_in_class(cls, name, function)


def _then(event: int, method: "Any") -> "Callable[..., Any]":
    """Return a method that also reports an event."""

    def reporting(self: "Any", /, *args: "Any", **keywords: "Any") -> "Any":
        if tracker := tracker_of(self):
            return tracker.call_then_tell(method, (self, *args), keywords, event)
        return method(self, *args, **keywords)

    return reporting


def _wrap_class(cls: "Any") -> None:
    state, jumped = vars(cls)["state"], vars(cls).get("jumped")
    read, write = _then(native.STORED, state.__get__), _then(native.RESTORED, state.__set__)
    native.set_in_class(cls, "state", property(read, write, doc=state.__doc__))
    for name, event in (("_legacy_seeding", native.SEEDED), ("advance", native.MOVED)):
        if name in vars(cls):
            _replace(cls, name, _then(event, vars(cls)[name]))

    def jump(self: "Any", /, *args: "Any", **keywords: "Any") -> "Any":
        result = jumped(self, *args, **keywords)
        if tracker := tracker_of(result):
            tracker.tell(native.DERIVED)
        return result

    if jumped:
        _replace(cls, "jumped", jump)


def _wrap_access(base: type, name: str, report: "Callable[[native.Tracker], None]") -> None:
    """Compiled code that is given these pointers may draw without the lock."""
    plain = vars(base)[name]

    def read(self: "Any") -> "Any":
        if tracker := tracker_of(self):
            report(tracker)
        return plain.__get__(self)

    native.set_in_class(base, name, property(read, doc=plain.__doc__))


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

    def initialize(self: "Any", /, *args: "Any", **keywords: "Any") -> None:
        if tracker := tracker_of(self):  # it is seeded again, and a Generator may have its lock
            tracker.tell(native.POLL)
            begin(self, *args, **keywords)
            native.set_field(self, lock_at, tracker)
            tracker.seed_later()
        else:
            begin(self, *args, **keywords)
            _adopt(self, lock_at)

    for cls in _layouts:
        _wrap_class(cls)
    for cls in (base, random.Generator, random.RandomState):
        _show_unpickling(cls)
    _wrap_access(base, "capsule", native.Tracker.get_ready)
    _wrap_access(base, "ctypes", native.Tracker.lend)
    _wrap_access(base, "cffi", native.Tracker.lend)
    _replace(base, "__init__", initialize)
    if not (all(tracker_of(cls(0)) for cls in _layouts) and (tracker := _adopt(bits, lock_at))):
        raise RuntimeError("bit generators are made in some other way")
    native.set_field(usual, usual_lock_at, tracker)
    tracker.get_ready()

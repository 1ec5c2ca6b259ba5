"""All trackers of this process, for the moments at which none may lag behind."""

from _weakref import ref

from . import native

__all__ = ["after_fork", "new_tracker", "offset_of", "poll"]

_alive: "set[ref[native.Tracker]]" = set()


def new_tracker(generator: str, algorithm: int, *addresses: int) -> native.Tracker:
    """Return a tracker for a state that lies at these addresses; see trackers/algorithms.h."""
    tracker = native.Tracker(generator, algorithm, *addresses)
    _alive.add(ref(tracker, _alive.discard))
    return tracker


def _all() -> list[native.Tracker]:
    return [tracker for weak in _alive.copy() if (tracker := weak())]


def poll() -> None:
    """Journal what compiled code has drawn behind the back of its library."""
    for tracker in _all():
        tracker.tell(native.POLL)
    native.numba_poll()


def after_fork() -> None:
    """Forget the calls that other threads of the parent were making."""
    for tracker in _all():
        tracker.after_fork()


def offset_of(address: int, size: int, *numbers: int, width: int) -> int:
    """Return the one offset at which an object's memory has these numbers, of `width` bytes each.

    No layout is assumed. A trial object is given a known state, which is then looked for.
    """
    wanted = b"".join(number.to_bytes(width, "little") for number in numbers)
    memory = native.bytes_at(address, size)
    (offset,) = (at for at in range(0, size, 4) if memory.startswith(wanted, at))
    return offset

"""Changing a generator in a way that other threads, forks and compilers cannot come between."""

import _thread
import os

from ..follow import native

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, TypeVar

    _F = TypeVar("_F", bound=Callable[..., Any])

__all__ = ["forks", "import_safely", "lock", "wrapping"]

lock = _thread.RLock()  # a fork takes it too, so that the child finds no change half done
forks = 0  # that this process has made or come from
_imports: list[str] = []  # that have begun


def _before_fork() -> None:
    """The child could never finish an import that another thread has begun."""
    lock.acquire()
    while _imports:
        lock.release()
        try:
            import_safely(_imports[0])
        finally:
            lock.acquire()


def import_safely(name: str) -> "Any":
    """Import a module in the middle of the program, which may be forking in another thread."""
    with lock:
        _imports.append(name)
    try:
        return __import__(name, fromlist=["*"])
    finally:
        _imports.clear()


def _after_fork() -> None:
    global forks
    forks += 1
    native.arm_all()
    lock.release()


def _in_child() -> None:
    lock._at_fork_reinit()  # type: ignore[attr-defined]  # noqa: SLF001
    lock.acquire()
    _after_fork()


os.register_at_fork(before=_before_fork, after_in_parent=_after_fork, after_in_child=_in_child)


def wrapping(plain: "Any") -> "Callable[[_F], _F]":
    """Make a wrapper look like `plain`, and run as one change, out of reach of torch.compile."""

    def decorate(change: "Any") -> "Any":
        def wrapper(*args: "Any", **keywords: "Any") -> "Any":
            with lock:
                return native.call_shielded(lambda: change(*args, **keywords))

        for name in ("__name__", "__qualname__", "__doc__", "__module__"):
            setattr(wrapper, name, getattr(plain, name, None) or getattr(change, name, None))
        wrapper.__wrapped__ = plain  # type: ignore[attr-defined]
        return wrapper

    return decorate

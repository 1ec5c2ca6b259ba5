"""Getting an exception out of a LAMMPS callback, where ctypes would print it and carry on."""

import contextlib
import functools
import signal
import threading
from collections.abc import Callable, Iterator
from types import FrameType
from typing import Any

__all__ = ["ErrorRelay", "HeldSignals"]

_NUMBERS = [int(number) for number in signal.valid_signals()]


class HeldSignals:
    """The signals that have arrived, with their handlers still to be run."""

    def __init__(self) -> None:
        self._handlers: dict[int, Callable[[int, FrameType | None], object]] = {}
        self._arrived: list[tuple[int, FrameType | None]] = []

    def _note(self, number: int, frame: FrameType | None) -> None:
        self._arrived.append((number, frame))

    def handle(self) -> None:
        """Run the handlers of the signals so far."""
        while self._arrived:
            number, frame = self._arrived.pop(0)
            self._handlers[number](number, frame)

    @contextlib.contextmanager
    def held(self) -> Iterator[None]:
        """Hold signals back, and at the end handle those that are left."""
        taken = []
        if threading.current_thread() is threading.main_thread():  # handlers run nowhere else
            for number in _NUMBERS:
                handler = signal.getsignal(number)
                if callable(handler) and handler != self._note:
                    self._handlers[number] = handler
                    taken.append(number)
                    signal.signal(number, self._note)
        try:
            yield
        finally:
            for number in taken:
                if signal.getsignal(number) == self._note:  # unless a handler chose another
                    signal.signal(number, self._handlers[number])
            if taken:
                self.handle()


_NAME = "parstream_failed"
_KEY = "_parstream_error_relay"
# Looking at the flag on every step would slow a Lennard-Jones run by a third.
_EVERY = 10
_RUNNERS = ("command", "commands_list", "commands_string", "file")


class ErrorRelay:
    """Stops a LAMMPS run and raises the callback's exception from the call that started it.

    A ``fix halt`` turns a flag into a LAMMPS error, which also ends the rest of an input script.
    The methods of this LAMMPS instance that run commands then raise the original exception.
    """

    def __init__(self, lmp: Any) -> None:
        self._lmp = lmp
        self.error: BaseException | None = None
        self.system = object()  # a new one after each ``clear``
        self.signals = HeldSignals()
        for name in _RUNNERS:
            setattr(lmp, name, self._watched(getattr(lmp, name)))

    @classmethod
    def of(cls, lmp: Any) -> "ErrorRelay":
        """Return the one relay of a LAMMPS instance, set up again if ``clear`` removed it."""
        relay: ErrorRelay = vars(lmp).get(_KEY) or cls(lmp)
        vars(lmp)[_KEY] = relay
        if not lmp.has_id("fix", _NAME):
            relay.system = object()
            lmp.command(f"variable {_NAME} internal 0")
            lmp.command(f"fix {_NAME} all halt {_EVERY} v_{_NAME} > 0 error hard")
        return relay

    @staticmethod
    def require_support(lmp: Any) -> None:
        """Refuse a LAMMPS in which a failed thermostat could not stop the run."""
        if not hasattr(lmp, "set_internal_variable"):
            raise RuntimeError(
                f"LAMMPS {lmp.version()} could not be stopped if the thermostat failed, and would "
                "run on without it: use 29 Aug 2024 or later, or parstream lammps"
            )

    def stop_run(self, error: BaseException) -> None:
        """End the run within ten steps. Every rank must call it."""
        self.error = error
        self._lmp.set_internal_variable(_NAME, 1.0)

    def _watched(self, method: Callable[..., Any]) -> Callable[..., Any]:
        @functools.wraps(method)
        def call(*arguments: Any, **options: Any) -> Any:
            with self.signals.held():
                try:
                    result = method(*arguments, **options)
                except Exception:  # LAMMPS raises nothing more specific
                    if self.error is None:
                        raise
                error, self.error = self.error, None
                if error is None:
                    return result
                self._lmp.set_internal_variable(_NAME, 0.0)
                raise error

        return call

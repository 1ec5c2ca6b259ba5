"""Getting an exception out of a LAMMPS callback, where ctypes would print it and carry on."""

import functools
from collections.abc import Callable
from typing import Any

from ._signals import HeldSignals

__all__ = ["ErrorRelay"]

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

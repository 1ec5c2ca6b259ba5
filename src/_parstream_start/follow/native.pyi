"""The extension that src/native/audit/trackers builds."""

from collections.abc import Callable
from typing import Any, final

# The algorithms of src/native/audit/trackers/algorithms.h.
TWISTER: int
TORCH_TWISTER: int
PCG64: int
PCG64_DXSM: int
PHILOX: int
SFC64: int

# Events: the generator has just got a new state in this way,
SEEDED: int
DERIVED: int
RESTORED: int
UNPICKLED: int
COPIED: int
MOVED: int
# or its state has been read, or it may have drawn.
STORED: int
POLL: int

# For `wrap` alone: the function draws from `self`; draws as PyTorch's do; ends the process.
DRAWS: int
DRAWS_AS_TOLD: int
EXITS: int

@final
class Tracker:
    """Journals one generator. `generator` is a name from src/native/audit/generators.h.

    Its state is first read at `get_ready`, a draw or an event."""

    def __new__(cls, generator: str, algorithm: int, *addresses: int) -> Tracker: ...
    def tell(self, event: int, /) -> None: ...
    def call_then_tell(
        self, method: Callable[..., Any], args: object, keywords: object, event: int, /
    ) -> Any:
        """Catch up, call and report, with no room for an interrupt in between."""
    def get_ready(self) -> None: ...
    def seed_later(self) -> None:
        """It is about to be seeded, and will not report when that is done."""
    def allow(self) -> None: ...
    def after_fork(self) -> None: ...
    def lend(self) -> None:
        """Have it polled whenever a function of Numba returns in this thread, for a while."""
    def stand_for(self, owner: object, lock: object, /) -> None:
        """Act as that lock from now on, and keep the state's owner alive."""

def start(
    find_place: Callable[[], object], on_loss: Callable[[str], None], on_exit: Callable[[], None], /
) -> None: ...
def sign_in() -> None:
    """Give this process a journal, if it is one of several ranks."""

def fail(errno: int, /) -> None:
    """Stop the journal, so that there is no verdict."""

def shield_with(function: Callable[[Any], Any], /) -> None:
    """Keep a compiler out of our own Python: call this with None before, and its result after."""

def bytes_at(address: int, size: int, /) -> bytes: ...
def set_field(owner: object, offset: int, value: object, /) -> None: ...
def set_in_class(cls: type, name: str, value: object, /) -> None: ...
def follow_class(
    cls: type,
    adopt: Callable[[Any], Tracker | None],
    usual: object = ...,
    on_no_draw: Callable[[Any], None] = ...,
    /,
) -> None:
    """`adopt` is asked once about each instance. The last two are for `DRAWS_AS_TOLD`."""

def wrap(function: object, event: int, cls: type = ..., /) -> None:
    """Have a compiled function or method report to the trackers of a followed class."""

def tracker_of(generator: object, /) -> Tracker | None: ...
def numba_helpers(twist: int, seed: int, /) -> tuple[int, int]: ...
def numba_calls(slot: object, /) -> None: ...
def numba_tell(address: int, event: int, /) -> None: ...
def numba_poll() -> None: ...
def numba_allow() -> None: ...

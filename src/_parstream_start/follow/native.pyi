"""The extension that src/native/audit/python builds."""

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
# For `reporting` alone: the method hands out the generator's pointers.
LENDS: int

# From src/native/replica/replica.h.
KIND_JAX: int
KIND_OPENMM: int
KIND_TORCH_DEVICE: int
KIND_FILLER: int
KIND_AS_STREAM: int
PER_RANK: int
MAY_BE_EQUAL: int
ALL_REPLICAS: int
COPIES_MAY_REPEAT: int
HOLDER_BITS: int

# What compiled code has done under `parstream run`.
HAS_SEEDED: int
HAS_REPEATED: int
HAS_BUILT: int

@final
class Tracker:
    """Journals one generator. `generator` is a name from src/native/audit/generators.h.

    Its state is first read at `get_ready`, a draw or an event."""

    def __new__(cls, generator: str, algorithm: int, *addresses: int) -> Tracker: ...
    def tell(self, event: int, /) -> None: ...
    def get_ready(self) -> None: ...
    def will_be_seeded(self) -> None:
        """It is about to be seeded, and will not report when that is done."""
    def set_seed(self, seed: object, spawn_key: object) -> None:
        """Say which seed it has just got, for the journal to have at its first draw."""
    def note_seed(self) -> None:
        """Journal that seed now."""
    def allow(self) -> None: ...
    def expose(self) -> None:
        """Compiled code can draw from it without telling, so `look` is to poll it."""
    def stand_for(self, lock: object, capsule: object, /) -> None:
        """Act as the lock of one of NumPy's bit generators from now on."""

    notes: Any  # this and the rest are for `parstream run`
    def arm(self) -> None:
        """Announce each draw before it is made, as a new tracker does."""
    def disarm(self) -> None: ...
    def attach(self, stream: object, lock: object, capsule: object, /) -> None:
        """Have a Stream, which is always the same, draw for one of NumPy's bit generators."""
    def detach(self) -> None: ...

@final
class Switch:
    """A method of NumPy that announces its draws, and leaves them to an attached Stream."""

    quick: Callable[..., Any] | None  # takes that Stream, and may return NotImplemented
    def __new__(
        cls, plain: object, quick: None, owner: type, lock_at: int, bitgen_at: int, /
    ) -> Switch: ...
    def __call__(self, *args: Any, **keywords: Any) -> Any: ...

def start(
    find_place: Callable[[], int], on_exit: Callable[[], None], is_audited: bool, /
) -> None: ...
def new_place(text: bytes, /, *facts: int) -> int:
    """Return the address of a ps_place, which stays. So must the text."""

def sign_in() -> None:
    """Give this process a journal, if it is one of several ranks."""

def fail(errno: int, /) -> None:
    """Stop the journal, so that there is no verdict."""

def shield_with(function: Callable[[Any], Any], /) -> None:
    """Keep a compiler out of our own Python: call this with None before, and its result after."""

def bytes_at(address: int, size: int, /) -> bytes: ...
def set_field(owner: object, offset: int, value: object, /) -> None: ...
def set_in_class(cls: type, name: str, value: object, /) -> None: ...
def override(cls: type, name: str, value: object, /) -> None: ...
def call_shielded(function: Callable[[], Any], /) -> Any: ...
def follow_class(
    cls: type,
    adopt: Callable[[Any], Tracker | None],
    usual: object = ...,
    on_no_draw: Callable[[tuple[Any, Any]], None] = ...,
    /,
) -> None:
    """`adopt` is asked once about each instance. The last two are for `DRAWS_AS_TOLD`."""

def wrap(function: object, event: int, cls: type = ..., /) -> None:
    """Have a compiled function or method report to the trackers of a followed class."""

def tracker_of(generator: object, /) -> Tracker | None: ...
def reporting(method: object, event: int, name: str, doc: str | None, /) -> Callable[..., Any]:
    """Return a compiled method that calls one of NumPy's, and reports to the tracker."""

def trust(init: object, /) -> None:
    """The class with this `__init__` takes a bit generator's pointers, but also its lock."""

def look() -> None:
    """Journal what compiled code has drawn without telling."""

def search_files() -> None:
    """Report the compiled generators that are loaded, and not followed."""

def set_idle(is_idle: bool, /) -> None:
    """Tell the journal whether a look is due before this process ends, or not."""

def wrap_calls(cls: type, usual: Tracker = ..., /) -> None:
    """Objects of this class call compiled code, which may draw from `usual` or as Numba's does."""

def watch_seeding(address: int, tracker: Tracker, /) -> None: ...
def numba_helpers(twist: int, seed: int, poisson: int, /) -> tuple[int, int, int]: ...
def numba_tell(address: int, event: int, /) -> None: ...
def numba_allow() -> None: ...

# For `parstream run`. `declared` holds PER_RANK and the like, and a key has 12 bytes.

def start_replica(
    on_draw: Callable[[Any], None], on_news: Callable[[tuple[int, ...]], None], /
) -> tuple[int, ...]:
    """Return the replica, leg, rank and ranks, and whether there are --seed and shared memory."""

def find_each_place() -> None:
    """Look up the place of every call of compiled code, since some may build the system."""

def key_of(kind: int, declared: int, words: bytes, /) -> bytes: ...
def key_of_state(tracker: Tracker, added_kind: int, declared: int, /) -> bytes: ...
def fresh_key() -> bytes: ...
def word_of(key: bytes, declared: int, /) -> int: ...
def small_seed(key: bytes, declared: int, /) -> int: ...
def marked_seed(key: bytes, declared: int, /) -> int: ...
def stream_seed(table: bytes, carry: int, /) -> int: ...
def is_marked_seed(seed: int, /) -> bool: ...
def twister_of(key: bytes, declared: int, /) -> bytes: ...
def give_state(tracker: Tracker, key: bytes, declared: int, /) -> None: ...
def is_own(tracker: Tracker, /) -> bool:
    """Tell whether a state, other than a twister's, shows that it is this replica's."""

def name_of_state(tracker: Tracker, /) -> int: ...
def claim(name: bytes, holder: int, /) -> int: ...
def log_once(name: bytes, line: bytes, is_needed: bool, /) -> bool: ...
def arm_all() -> None: ...

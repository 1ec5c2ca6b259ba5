"""What happens to generators, as plain data for whoever listens.

This is the only way from the code that draws to the guards and the audit. A listener may raise,
which ends the call that reported.
"""

from collections import defaultdict
from collections.abc import Callable
from enum import Enum, IntEnum, auto
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias, TypeVar

from .. import _core
from .._math.layout import Snapshot

if TYPE_CHECKING:
    from .cursor import Cursor

__all__ = [
    "Allowed",
    "Assignment",
    "Began",
    "Copied",
    "Drew",
    "How",
    "Lent",
    "Made",
    "Moved",
    "Ranks",
    "Repeated",
    "Replaced",
    "Restored",
    "Saved",
    "Storage",
    "Unseen",
    "Updates",
    "listen",
    "report",
]

# Calls to make in the same step as a change of a cursor. They must run no Python code, so each is a
# `functools.partial` of a compiled function, such as `setattr`.
Updates: TypeAlias = list[Callable[[], object]]


class How(IntEnum):
    """How a generator came to where it stands. src/native/drawing/events.h explains each."""

    SEEDED, DERIVED, RESTORED, UNPICKLED, COPIED, INHERITED, MOVED, ASSIGNED = _core.HOWS


class Storage(Enum):
    """What a generator is restored from."""

    CHECKPOINT = auto()
    TEXT = auto()
    PICKLE = auto()


class Ranks(NamedTuple):
    """The ranks that a program has made or restored a Stream for."""

    size: int | None  # of their communicator, or None if this process acted alone
    is_job_given: bool = True  # the program chose the job's number
    group: int = 0  # `Group.identity`, for a Stream on a communicator
    leads: bool = False  # this is rank 0 of several there


class Made(NamedTuple):
    """A generator is new. The shared stream is reported for each Stream that asks for it."""

    generator: "Cursor | _core.NoiseKey"
    how: How = How.SEEDED
    parent: "Cursor | None" = None  # of a part, a child, the shared stream or `jumped`
    ranks: Ranks | None = None  # only for a Stream that the program made from a seed
    is_fresh: bool = False  # that seed is new entropy


class Restored(NamedTuple):
    """A generator is new, and goes on from a stored state."""

    generator: "Cursor | _core.NoiseKey"
    storage: Storage
    parent: "Cursor | None" = None  # of a thread
    ranks: Ranks | None = None  # only for a rank's own Stream from a checkpoint or a text
    names_job: bool = False  # the program passed job=, so the job may not be the stored one
    tags: dict[str, Any] | None = None  # from a pickle; see `Copied`


class Began(NamedTuple):
    """The program has given a seed, or loaded a stored state of one."""

    seed: Any  # as the program gave it, also under `parstream run`
    job: int | None = None
    source: str = ""  # of a stored state, in words


class Copied(NamedTuple):
    """A deep copy of a cursor has been made, or a pickle or a text of it is being."""

    original: "Cursor"
    copy: "Cursor | None"  # only for a deep copy
    tags: dict[str, Any]  # listeners add plain data here, which a pickle brings to `Restored`


class Saved(NamedTuple):
    """A cursor's state is being handed to the program, which may go on from it later."""

    cursor: "Cursor"
    snapshot: Snapshot


class Lent(NamedTuple):
    """A cursor is about to be handed to compiled code."""

    cursor: "Cursor"


class Assignment(NamedTuple):
    """A state that the program gives to a cursor."""

    before: Snapshot
    after: Snapshot
    is_whole: bool  # it also says what had been spawned, cut off and drawn from the shared stream


class Moved(NamedTuple):
    """A cursor is about to move by some draws, or to be given a state."""

    cursor: "Cursor"
    assignment: Assignment | None
    is_backwards: bool
    updates: Updates  # listeners add here whatever must change together with the cursor


class Replaced(NamedTuple):
    """A cursor is about to stand in another block, as if it had been seeded or restored there."""

    cursor: "Cursor"
    snapshot: Snapshot
    how: How
    updates: Updates


class Drew(NamedTuple):
    """A call has drawn. Only the first after a fork or `Cursor.report_next_draw` is reported.

    If a listener raises one of our errors, the draws are taken back.
    """

    cursor: "Cursor"
    position: int  # of the first of them


class Repeated(NamedTuple):
    """The ledger shows that a call has drawn numbers of another generator. A listener raises."""

    cursor: "Cursor"
    cause: int  # one of `_core.REPEATS`
    rank: int  # from the author of the other


class Allowed(NamedTuple):
    """The program has said that a generator repeats on purpose."""

    generator: object  # a cursor, or what holds the state of another library's generator


class Unseen(NamedTuple):
    """Our numbers are being used where no journal can follow them."""

    why: str  # a case of "not followed" in the audit's advice
    name: str


Event: TypeAlias = (
    Made
    | Restored
    | Began
    | Copied
    | Saved
    | Lent
    | Moved
    | Replaced
    | Drew
    | Repeated
    | Allowed
    | Unseen
)
_Event = TypeVar("_Event", bound=Event)
_listeners: defaultdict[type, list[Callable[[Any], None]]] = defaultdict(list)


def listen(kind: type[_Event], listener: Callable[[_Event], None]) -> None:
    """Have a function called with every event of one kind."""
    _listeners[kind].append(listener)


def report(event: Event) -> None:
    """Hand an event to its listeners."""
    for listener in _listeners[type(event)]:
        listener(event)

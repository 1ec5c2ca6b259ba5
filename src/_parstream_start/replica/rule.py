"""What becomes of a seed and of a stored state, in any library."""

import os

from ..follow import native
from . import changes, declarations, log
from .declarations import ALLOWED, Here, here

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

__all__ = [
    "AS_GIVEN",
    "FOREIGN",
    "OWN",
    "Library",
    "Record",
    "call_in_words",
    "drawn_seeds",
    "fresh_seed",
    "libraries",
    "loaded",
    "note_plain_seed",
    "note_stored",
    "outcome",
    "record_here",
    "seeded",
    "stays",
]

# Where a stored state is from: this replica; a seed that stayed as it is; or anywhere else.
OWN, AS_GIVEN, FOREIGN = range(3)
_MOST_SEEDS = 2**12

libraries: "list[Library]" = []
drawn_seeds: list[str] = []  # the place of the first seed that has been drawn from
_stored: dict[bytes, int] = {}  # what is declared for the states that were lately handed out
_plain_seeds: dict[int, tuple[str, str]] = {}


class Record:
    """What is known of a generator. It is kept in `Tracker.notes`."""

    stream: "Any" = None  # for numpy.py

    def begin(self, place: Here, declared: int, source: str) -> None:
        """Start again, since it has a new state."""
        self.place, self.source = place, source
        self.declared = declared | native.MAY_BE_EQUAL * place.is_task_of_ranks
        self.is_fresh = self.stays = False
        # The state that is not in use. It is the one that the seed gives without parstream, or
        # while `is_swapped` the replica's.
        self.other: Any = None
        self.is_swapped = False
        # Copies have one lineage, which is new when the program seeds or loads.
        self.lineage = b"%d" % os.getppid() if place.is_starting_worker else os.urandom(8)
        self.has_copies = place.is_starting_worker
        self.number = int.from_bytes(os.urandom(4), "little")
        self.process, self.forks = os.getpid(), changes.forks
        self.checked_after: int | None = None  # so many forks

    @property
    def origin(self) -> int:
        """That of the state which is in use."""
        return AS_GIVEN if self.stays or self.is_swapped else OWN


class Library:
    """How to handle the generators of a library, without the wrappers that its module adds."""

    name: str

    def tracker(self, generator: "Any") -> native.Tracker | None:
        """Return the tracker of a generator, if that is one of this library."""
        raise NotImplementedError

    def is_global(self, generator: "Any") -> bool:
        """Tell whether it is the one behind the library's functions."""
        raise NotImplementedError

    def seed_afresh(self, generator: "Any") -> None:
        """Seed it as the program would without a seed, through the wrappers."""
        raise NotImplementedError

    def read(self, generator: "Any") -> "Any":
        """Return its whole state."""
        raise NotImplementedError

    def write(self, generator: "Any", state: "Any") -> None:
        """Give it such a state."""
        raise NotImplementedError

    def replace(self, generator: "Any", tracker: native.Tracker, declared: int) -> str:
        """Take its state as a seed, give it the replica's, and return words for that."""
        native.give_state(tracker, native.key_of_state(tracker, 0, declared), declared)
        tracker.tell(native.SEEDED)
        return "a state"

    def name_of_state(self, tracker: native.Tracker) -> bytes:
        """Return something that only equal states share."""
        return b"%d" % native.name_of_state(tracker)

    def import_what_it_needs(self, tracker: native.Tracker) -> None:
        """This comes before a draw, while we hold no lock."""

    def get_ready(self, generator: "Any", tracker: native.Tracker) -> None:
        """This comes before a draw of the replica's numbers."""


def fresh_seed() -> int | None:
    """Return what stands in for fresh entropy, if there is --seed."""
    if log.has_seed and not here().place.is_incidental:
        return int.from_bytes(native.fresh_key(), "little")
    return None


def call_in_words(function: str, seed: object) -> str:
    """Return a call that seeds, for the log."""
    is_short = isinstance(seed, int) and abs(seed) < 2**64
    return f"{function}({seed if is_short else '...'})"


def stays(declared: int) -> bool:
    """Tell whether a seed is to be left as it is."""
    return declared & (native.ALL_REPLICAS | native.PER_RANK) == native.ALL_REPLICAS


def outcome(declared: int, what: str) -> str:
    """Return words for what a seed gets."""
    if stays(declared):
        return "stays as it is, in all replicas"
    owner = "all replicas" if declared & native.ALL_REPLICAS else "this replica"
    return f"gets {what} of {owner}" + ", one for each rank" * bool(declared & native.PER_RANK)


def note_plain_seed(state: int, what: str, call: str, place: Here) -> None:
    """Say so if two calls that seed alike without parstream get different numbers under it."""
    if len(_plain_seeds) >= _MOST_SEEDS:
        _plain_seeds.clear()
    first = _plain_seeds.setdefault(state, mine := (what, f"{call} at {place.name}"))
    if first[0] != what:
        log.warn(
            f"{first[1]} and {mine[1]} give the same numbers without parstream run, and different "
            "ones under it. If they must agree, pass --keep-algorithms"
        )


def _record_of(tracker: native.Tracker) -> Record:
    tracker.notes = tracker.notes or Record()
    tracker.arm()
    record: Record = tracker.notes
    return record


def _take_as_seed(library: Library, generator: "Any", record: Record, call: str) -> None:
    tracker, place = library.tracker(generator), record.place
    assert tracker is not None
    is_librarys = place.is_fixed and not library.is_global(generator)
    record.stays = is_librarys or (stays(record.declared) and not record.is_fresh)
    if not (record.stays or record.is_fresh) and (declarations.has_lines or place.is_importing):
        record.other = library.read(generator)
    if not (record.is_fresh or record.stays):
        tracker.note_seed()  # which the replica's state would hide from an audit
    what = "" if record.stays else library.replace(generator, tracker, record.declared)
    if not (record.is_fresh or is_librarys or place.is_importing):
        log.say(place.name, call, outcome(record.declared, what))


def seeded(
    library: Library, generator: "Any", call: str | None, parent: Record | None = None
) -> None:
    """A generator has been seeded by a call, or for None from fresh entropy."""
    if tracker := library.tracker(generator):
        place, record = here(), _record_of(tracker)
        is_programs = call and not (place.is_fixed or place.is_importing)
        declared = place.use() if is_programs else place.declared
        declared |= parent.declared if parent else 0
        record.begin(place, declared, call or "a state")
        record.is_fresh = call is None
        _take_as_seed(library, generator, record, call or "")


def note_stored(library: Library, generator: "Any") -> int:
    """The program is being given a state. Return its origin."""
    if not (
        (tracker := library.tracker(generator)) and (record := record_here(library, generator))
    ):
        return FOREIGN
    if len(_stored) >= _MOST_SEEDS:
        _stored.clear()
    _stored[library.name_of_state(tracker)] = record.declared
    return record.origin


def _warn_of_system(place: Here) -> None:
    if drawn_seeds:
        log.warn(
            f"the state at {place.name} is from another run, but the seed at "
            f"{drawn_seeds[0]} has already given this replica's numbers. If they built a "
            "system that must be that run's, pass --all-replicas with the lines that build it"
        )


def loaded(
    library: Library,
    generator: "Any",
    origin: int,
    name: bytes | None = None,
    lineage: bytes | None = None,
) -> bool:
    """A generator has been given a stored state. Return whether that was taken as a seed.

    `name` is the state's, unless the tracker shows that. It has a `lineage` if a pool has sent it.
    What was declared for it still holds, or else what was for the generator.
    """
    if not (tracker := library.tracker(generator)):
        return False
    place, before = here(), tracker.notes
    name = name or library.name_of_state(tracker)
    inherited = before.declared if before and not before.is_fresh else 0
    declared = place.use() | _stored.get(name, inherited)
    other = before.other if before and not before.is_swapped else None
    record = _record_of(tracker)
    record.begin(place, declared, "the state that is loaded")
    if lineage:
        record.lineage, record.has_copies = lineage, True
    log.note("read")
    if origin == FOREIGN or place.is_per_rank_itself:
        _take_as_seed(library, generator, record, "a state from another run")
        if not record.stays:
            _warn_of_system(place)
        return not record.stays
    record.stays, record.other = origin == AS_GIVEN, other if origin == OWN else None
    record.declared |= native.MAY_BE_EQUAL * record.stays
    is_routine = place.is_fixed or place.place.replays or place.place.copying == native.COPIED
    if not (lineage or name in _stored or is_routine or record.stays):
        log.say(place.name, "a state of this replica", "goes on")
    return False


def record_here(library: Library, generator: "Any", place: Here | None = None) -> Record | None:
    """Give a generator the state that the running place is to have, and return its record."""
    if not (tracker := library.tracker(generator)):
        return None
    place, record = place or here(), tracker.notes
    is_forked = record and record.is_fresh and record.process != os.getpid()
    if is_forked and not ((record.declared | place.declared) & ALLOWED or record.stays):
        library.seed_afresh(generator)
        log.say(place.name, f"{library.name} without a seed", "draws anew in each forked process")
    elif not record:
        library.seed_afresh(generator)
    found: Record = tracker.notes
    is_for_import = place.is_importing and found.place.is_importing
    wants_original = bool(place.declared & native.ALL_REPLICAS) or is_for_import
    if found.other is not None and wants_original != found.is_swapped:
        state, found.other = found.other, library.read(generator)
        library.write(generator, state)
        found.is_swapped = wants_original
    return found

"""What becomes of a seed, a stored state and a draw, in any library.

A tracker announces the first draw after its generator has got a state, and after a fork. It goes on
announcing them while some line may need the numbers that the seed gives without parstream.
"""

import _thread
import os

from ..follow import native
from . import declarations, log, stops
from .declarations import Here, here

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, TypeVar

    _F = TypeVar("_F", bound=Callable[..., Any])

__all__ = [
    "AS_GIVEN",
    "FOREIGN",
    "OWN",
    "Library",
    "Record",
    "after_compiled_call",
    "before_draw",
    "call_in_words",
    "fresh_seed",
    "import_safely",
    "libraries",
    "loaded",
    "note_plain_seed",
    "note_unreached",
    "outcome",
    "record_here",
    "refuse_version",
    "seeded",
    "stays",
    "wrapping",
]

# Where a stored state is from: this replica; a seed that stayed as it is; or anywhere else.
OWN, AS_GIVEN, FOREIGN = range(3)
_MOST_SEEDS = 2**12

libraries: "list[Library]" = []
# It is held around each change, also by a fork, so that a child finds none half done.
_changing = _thread.RLock()
_forks = 0
_imports: list[str] = []  # that have begun
_drawn_seeds: list[str] = []  # the place of the first seed that has been drawn from
_compiled_seeds: list[str] = []  # the last place at which compiled code has seeded
_plain_seeds: dict[int, tuple[str, str]] = {}


def _before_fork() -> None:
    """The child could never finish an import that another thread has begun."""
    _changing.acquire()
    while _imports:
        _changing.release()
        try:
            import_safely(_imports[0])
        finally:
            _changing.acquire()


def import_safely(name: str) -> "Any":
    """Import a module in the middle of the program, which may be forking in another thread."""
    with _changing:
        _imports.append(name)
    try:
        return __import__(name, fromlist=["*"])
    finally:
        _imports.clear()


def _after_fork() -> None:
    global _forks
    _forks += 1
    native.arm_all()
    _changing.release()


def _in_child() -> None:
    _changing._at_fork_reinit()  # type: ignore[attr-defined]  # noqa: SLF001
    _changing.acquire()
    _after_fork()


os.register_at_fork(before=_before_fork, after_in_parent=_after_fork, after_in_child=_in_child)


class Record:
    """What is known of a generator. It is kept in `Tracker.notes`."""

    stream: "Any" = None  # for numpy.py

    def begin(self, place: Here, declared: int, source: str) -> None:
        """Start again, since it has a new state."""
        self.place, self.declared, self.source = place, declared, source
        self.is_fresh = self.stays = False
        # The state that is not in use. It is the one that the seed gives without parstream, or
        # while `is_swapped` the replica's.
        self.other: Any = None
        self.is_swapped = False
        # Copies have one lineage, which is new when the program seeds or loads.
        self.lineage = b"%d" % os.getppid() if place.is_starting_worker else os.urandom(8)
        self.has_copies = place.is_starting_worker
        self.number = int.from_bytes(os.urandom(4), "little")
        self.process, self.forks = os.getpid(), _forks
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


def wrapping(plain: "Any") -> "Callable[[_F], _F]":
    """Make a wrapper look like `plain`, and run as one change, out of reach of torch.compile."""

    def decorate(change: "Any") -> "Any":
        def wrapper(*args: "Any", **keywords: "Any") -> "Any":
            with _changing:
                return native.call_shielded(lambda: change(*args, **keywords))

        for name in ("__name__", "__qualname__", "__doc__", "__module__"):
            setattr(wrapper, name, getattr(plain, name, None) or getattr(change, name, None))
        wrapper.__wrapped__ = plain  # type: ignore[attr-defined]
        return wrapper

    return decorate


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


def note_plain_seed(tracker: native.Tracker, what: str) -> None:
    """Say so if two calls that seed alike without parstream get different numbers under it."""
    if len(_plain_seeds) >= _MOST_SEEDS:
        _plain_seeds.clear()
    mine = what, f"{tracker.notes.source} at {tracker.notes.place.name}"
    first = _plain_seeds.setdefault(native.name_of_state(tracker), mine)
    if first[0] != what:
        log.warn(
            f"{first[1]} and {mine[1]} give the same numbers without parstream run, and different "
            "ones under it. If they must agree, make both by the same call"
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
    what = "" if record.stays else library.replace(generator, tracker, record.declared)
    if not (record.is_fresh or is_librarys or place.is_importing):
        log.say(place.name, call, outcome(record.declared, what))


def seeded(
    library: Library, generator: "Any", call: str | None, parent: Record | None = None
) -> None:
    """A generator has been seeded by a call, or for None from fresh entropy."""
    if tracker := library.tracker(generator):
        place, record = here(), _record_of(tracker)
        declared = (place.use() if call and not place.is_fixed else place.declared) | (
            parent.declared if parent else 0
        )
        record.begin(place, declared, call or "a state")
        record.is_fresh = call is None
        _take_as_seed(library, generator, record, call or "")


def _warn_of_system(place: Here) -> None:
    if _drawn_seeds:
        log.warn(
            f"the state at {place.name} is from another run, but the seed at "
            f"{_drawn_seeds[0]} has already given this replica's numbers. If they built a "
            "system that must be that run's, pass --all-replicas with the lines that build it"
        )


def loaded(
    library: Library,
    generator: "Any",
    origin: int,
    lineage: bytes | None = None,
    parent: Record | None = None,
) -> bool:
    """A generator has been given a stored state. Return whether that was taken as a seed.

    A state has a `lineage` if it comes from a generator that is still in use.
    """
    if not (tracker := library.tracker(generator)):
        return False
    place, before = here(), parent or tracker.notes
    declared = place.use() | (before.declared if before and not before.is_fresh else 0)
    other = before.other if before and not (parent or before.is_swapped) else None
    record = _record_of(tracker)
    if parent:
        record.begin(parent.place, declared, parent.source)
    else:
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
    if not (lineage or parent or is_routine or record.stays):
        log.say(place.name, "a state of this replica", "goes on")
    return False


def record_here(library: Library, generator: "Any", place: Here | None = None) -> Record | None:
    """Give a generator the state that the running place is to have, and return its record."""
    if not (tracker := library.tracker(generator)):
        return None
    place, record = place or here(), tracker.notes
    is_forked = record and record.is_fresh and record.process != os.getpid()
    if is_forked and not (record.place.is_allowed or place.is_allowed or record.stays):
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


def _check(library: Library, tracker: native.Tracker, record: Record, place: Here) -> bool:
    """Stop a repeat. Return whether that settles all later draws too."""
    made, state = record.place, library.name_of_state(tracker)
    if record.stays and made.is_fixed:
        return True
    if place.place.replays & (made.place.seeds_replay | -record.has_copies) or place.place.is_alike:
        return False
    is_settled = True
    if (record.has_copies or record.forks != _forks) and not (made.is_allowed or record.stays):
        if place.is_allowed or place.is_starting_worker or stops.is_pool_starting():
            is_settled = False
        else:
            stops.claim_for_copy(record.lineage + state, os.getpid() + record.number, made.name)
    if record.is_fresh or record.declared & native.MAY_BE_EQUAL or made.is_task_of_ranks:
        return is_settled
    if place.declared & native.MAY_BE_EQUAL or place.is_starting_worker:
        return False
    stops.claim_for_rank(state, record.source, made.name)
    return is_settled


def _note_draw(library: Library, record: Record, place: Here) -> None:
    if place.use(only_draws=True) & native.ALL_REPLICAS and not (
        record.stays or record.declared & native.PER_RANK
    ):
        stops.stop(
            f"--all-replicas names {place.name}, but the generator there has no seed that all "
            "replicas share: give it a seed in the program, before any state is loaded"
        )
    if record.stays:
        return
    log.note("noise")
    if record.is_fresh:
        source = "--seed" if log.has_seed else "fresh entropy"
        log.say(place.name, f"{library.name} without a seed", f"draws from {source}")
    elif record.source.endswith(")") and not _drawn_seeds:
        _drawn_seeds.append(record.place.name)


def before_draw(generator: "Any") -> None:
    """An armed generator is about to draw."""
    found = ((library, library.tracker(generator)) for library in libraries)
    library, tracker = next((each for each in found if each[1]), (None, None))
    if not (library and tracker):  # its library is still being imported
        return
    library.import_what_it_needs(tracker)
    with _changing:
        record = record_here(library, generator, place := here())
        assert record is not None
        if record.is_swapped:
            if place.use(only_draws=True) & native.ALL_REPLICAS:
                log.say(place.name, library.name, "draws as without parstream, in all replicas")
            return
        library.get_ready(generator, tracker)
        # PyTorch's compiler stands for the draws of the graph that it is making.
        if (place.place.is_incidental and library.name != "PyTorch") or place.is_importing:
            return
        _note_draw(library, record, place)
        if record.checked_after != _forks and _check(library, tracker, record, place):
            record.checked_after = _forks
        if record.checked_after == _forks and not declarations.has_lines:
            tracker.disarm()


def after_compiled_call(news: tuple[int, int, int]) -> None:
    """Numba's code or TorchScript has seeded or drawn; see ps_add_news."""
    (is_numba, bits, other), place = news, here()
    name = "Numba" if is_numba else "TorchScript"
    declared = place.use(only_draws=not bits & native.HAS_SEEDED)
    if bits & native.HAS_SEEDED:
        _compiled_seeds[:] = [place.name]
        log.say(place.name, f"a seed in {name}", outcome(declared, "a state"))
    if bits & native.HAS_BUILT:
        log.say(place.name, name, "draws as without parstream, in all replicas")
    if bits & native.HAS_DRAWN or not (is_numba or stays(declared)):
        log.note("noise")
    if bits & native.HAS_REPEATED and not place.is_task_of_ranks:
        stops.refuse_ranks(other, f"a seed in {name}", (*_compiled_seeds, place.name)[0])


def refuse_version(name: str, error: Exception | None = None) -> None:
    """Stop a program whose library we know, but cannot reach in this version."""
    if not declarations.naming([name]):
        log.note("refused")
        raise RuntimeError(
            f"parstream run cannot reach the generators of this version of {name}, so all replicas "
            f"would draw alike from them: install another version, or pass --allow {name}"
        ) from error
    log.note(f"allow {name}")


def note_unreached(why: str, name: str) -> None:
    """`follow` has met a generator that has no tracker."""
    if why == "lammps":
        stops.stop(
            "this LAMMPS lacks the LD_PRELOAD of parstream run, so it would run on stock numbers: "
            "put parstream run behind the launcher, and inside any container"
        )
    if why == "version" and name in ("NumPy", "random", "Numba", "PyTorch"):
        refuse_version(name)
    elif why == "library" and name.split()[0] not in ("JAX", "OpenMM", "PyTorch"):
        if declarations.naming([name]):
            return log.note(f"allow {name}")
        log.warn(
            f"{name} is out of reach, so its seeds are the same in all replicas: add the variable "
            "PARSTREAM_REPLICA to them, or take them from parstream seeds"
        )

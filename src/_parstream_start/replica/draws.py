"""What happens before a generator draws.

A tracker announces the first draw after its generator has got a state, and after a fork. It goes on
announcing them while some line may need the numbers that the seed gives without parstream.
"""

import os

from ..follow import native
from . import changes, declarations, log, stops
from .declarations import ALLOWED, Here, here
from .rule import (
    Library,
    Record,
    drawn_seeds,
    libraries,
    note_plain_seed,
    outcome,
    record_here,
    stays,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

__all__ = ["after_compiled_call", "before_draw"]

_compiled_seeds: list[str] = []  # the last place at which compiled code has seeded


def _check(library: Library, tracker: native.Tracker, record: Record, place: Here) -> bool:
    """Stop a repeat. Return whether that settles all later draws too."""
    made, state = record.place, library.name_of_state(tracker)
    if record.stays and made.is_fixed:
        return True
    # A library that replays its numbers may also do so in its workers.
    replays = place.place.replays & (-1 if record.has_copies else made.place.seeds_replay)
    if replays or place.place.is_alike:
        return False
    is_settled = True
    if (record.has_copies or record.forks != changes.forks) and not (
        record.declared & ALLOWED or record.stays
    ):
        if place.declared & ALLOWED or place.is_starting_worker or stops.is_pool_starting():
            is_settled = False
        else:
            stops.claim_for_copy(record.lineage + state, os.getpid() + record.number, made.name)
    if record.is_fresh or record.declared & native.MAY_BE_EQUAL:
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
        record.place.use()
        return
    log.note("noise")
    if record.is_fresh:
        source = "--seed" if log.has_seed else "fresh entropy"
        log.say(place.name, f"{library.name} without a seed", f"draws from {source}")
    elif record.source.endswith(")"):
        drawn_seeds[:] = drawn_seeds or [record.place.name]
        if record.place.is_importing:  # and so not logged, until it turned out to be the program's
            log.say(record.place.name, record.source, outcome(record.place.use(), "the numbers"))


def before_draw(generator: "Any") -> None:
    """An armed generator is about to draw."""
    found = ((library, library.tracker(generator)) for library in libraries)
    library, tracker = next((each for each in found if each[1]), (None, None))
    if not (library and tracker):  # its library is still being imported
        return
    library.import_what_it_needs(tracker)
    with changes.lock:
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
        if record.checked_after != changes.forks and _check(library, tracker, record, place):
            record.checked_after = changes.forks
        if record.checked_after == changes.forks and not declarations.has_lines:
            tracker.disarm()


def after_compiled_call(news: tuple[int, ...]) -> None:
    """Numba's code or TorchScript has seeded or drawn; see ps_add_news."""
    (is_numba, bits, other, seeded_state), place = news, here()
    name = "Numba" if is_numba else "TorchScript"
    declared = place.use(only_draws=not bits & native.HAS_SEEDED)
    if bits & native.HAS_SEEDED:
        _compiled_seeds[:] = [place.name]
        if not stays(declared):
            note_plain_seed(seeded_state, "", f"a seed in {name}", place)
        log.say(place.name, f"a seed in {name}", outcome(declared, "a state"))
    if bits & native.HAS_BUILT:
        log.say(place.name, name, "draws as without parstream, in all replicas")
    if not (is_numba or stays(declared)):
        log.note("noise")
    if bits & native.HAS_REPEATED:
        stops.refuse_ranks(other, f"a seed in {name}", (*_compiled_seeds, place.name)[0])

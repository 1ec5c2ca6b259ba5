"""What the user has declared about the running place, and what we know of it in libraries."""

import os
import sys

from ..follow import native
from ..follow.harmless import FIXED, QUADRATURES
from ..follow.places import Place, is_at, place_here
from ..frames import is_installed, is_named, lines_in
from . import log

__all__ = [
    "ALLOWED",
    "Here",
    "bits_at",
    "bits_of",
    "has_lines",
    "here",
    "keeps_algorithms",
    "naming",
    "read",
]

ALLOWED = native.COPIES_MAY_REPEAT
_BITS = {
    "per-rank": native.PER_RANK,
    "all-ranks": native.MAY_BE_EQUAL,
    "all-replicas": native.MAY_BE_EQUAL | native.ALL_REPLICAS,
    "allow": native.MAY_BE_EQUAL | ALLOWED,
}
_FIRST_FIELD = 4  # of the variable; src/native/replica reads those before it
_POOLS_OF_RANKS = ("mpi4py.futures._core", "mpi4py.futures._lib", "schwimmbad.mpi")
_WORKERS_MAIN = (("__mp_main__", "<module>"), ("__worker__", "<module>"))

_declared: list[tuple[str, str]] = []  # each option with its place
_folder = ""
keeps_algorithms = False  # no generator is to get a Stream
has_lines = False  # something is declared that may be a line which draws


def read(settings: str) -> None:
    """Take the declarations from the variable PARSTREAM_RUN."""
    global has_lines, keeps_algorithms, _folder
    algorithms, *fields = settings.split("\x1f")[_FIRST_FIELD:]
    keeps_algorithms = bool(algorithms)
    _declared.extend(field.partition(" ")[::2] for field in fields)
    has_lines = any(option == "all-replicas" for option, _ in _declared)
    _folder = os.path.join(os.path.abspath(""), "") if os.path.exists(".") else ""


def naming(lines: list[str]) -> list[tuple[str, str]]:
    """Return the declarations that name one of some lines."""
    return [each for each in _declared if any(is_named(line, each[1]) for line in lines)]


def bits_of(declared: list[tuple[str, str]]) -> int:
    """Return the bits of replica.h for some declarations."""
    bits = 0
    for option, _ in declared:
        bits |= _BITS[option]
    return bits


def _is_importing_library(calls: list[tuple[str, str]]) -> bool:
    for module, function in calls:
        if function == "<module>":
            file = getattr(sys.modules.get(module), "__file__", None) or ""
            is_ours = module.partition(".")[0] == "parstream"  # which may lie anywhere
            return is_ours or (not module.startswith("__") and is_installed(file))
    return False


class Here:
    """A place, as far as it matters to a replica."""

    def __init__(self, place: Place) -> None:
        outside, inside = lines_in(place.text)
        calls, nearest = place.calls, place.nearest
        self.place, self._declared = place, naming(outside + inside)
        line = outside[0] if outside else "the program"
        self.name = line.removeprefix(_folder).rpartition("-packages/")[2]
        self.declared = bits_of(self._declared)
        self.is_per_rank_itself = any(
            option == "per-rank" and at.rpartition(":")[2].isdecimal()
            for option, at in naming([line])
        )
        # A library seeds here for its own ends.
        self.is_fixed = place.is_incidental or any(
            is_at(each, nearest) for each in (*FIXED, *QUADRATURES, "parstream")
        )
        self.is_importing = _is_importing_library(calls)
        self.is_starting_worker = any(call in _WORKERS_MAIN for call in calls)
        self.is_task_of_ranks = not self.is_starting_worker and any(
            module in _POOLS_OF_RANKS and function != "map" for module, function in calls
        )
        # A pool is pickling something for another process.
        self.is_sending = any(module.endswith(".reduction") for module, _ in calls)

    def use(self, *, only_draws: bool = False) -> int:
        """Return what is declared, and tell the command that this has been of use."""
        for option, place in self._declared:
            if not (only_draws and option == "per-rank"):
                log.note(f"{option} {place}")
        return self.declared


def bits_at(place: Place) -> int:
    """Return what compiled code is to know about a new place."""
    place.notes = found = Here(place)
    return found.declared | native.MAY_BE_EQUAL * found.is_task_of_ranks


def here() -> Here:
    """Return the running place."""
    place = place_here()
    place.notes = place.notes or Here(place)
    found: Here = place.notes
    return found

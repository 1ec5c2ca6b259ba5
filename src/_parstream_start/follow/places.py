"""What a tracker must know about the running place, when a generator gets a state or draws."""

import os
import sys

from ..frames import running_frames, running_place
from . import native
from .harmless import ALIKE, INCIDENTAL, QUADRATURES, REPLAYS, SAMPLERS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

__all__ = ["Place", "find_place", "is_at", "place_here", "readers_of_declarations"]

# These only pass on what their caller asks of a generator.
_GO_BETWEENS = ("_parstream_start", "random", "numpy", "torch.random", "copy", "contextlib")
_MOST_KNOWN = 10_000
_ANY = 1 << len(REPLAYS)  # the bit for QUADRATURES, which every generator has

# Its text, and whether this is a worker. How the caller is copying a generator, or 0. Whether it is
# one of the INCIDENTAL, and one of ALIKE. A bit for each of the REPLAYS that is the nearest
# library, and for each that is among the callers at all. Draws may repeat if a bit is in the
# former where the generator got its state, and in the latter where it drew.
_Facts = tuple[bytes, bool, int, bool, bool, int, int]
_Call = tuple[str, str]  # a module, and a function

# Each returns what is declared about a place; see ps_place.
readers_of_declarations: "list[Callable[[Place], int]]" = []
# By the code and the instruction of each frame. The codes are kept, so that their ids stay theirs.
_known: "dict[tuple[int, ...], tuple[Place, object]]" = {}
_texts: dict[bytes, bytes] = {}  # which compiled code points into
_addresses: dict[_Facts, int] = {}  # of its copies of the places


def _is_worker() -> bool:
    """Tell whether a pool or MPI's spawn has started this process."""
    for name in ("multiprocessing.process", "multiprocess.process"):
        pool: Any = sys.modules.get(name)
        if hasattr(pool, "_parent_process") and (
            pool.parent_process() or hasattr(pool.current_process(), "_inheriting")
        ):
            return True
    return "PMI_SPAWNED" in os.environ or "OMPI_PARENT_PORT" in os.environ


def _is_in(module: str, packages: tuple[str, ...]) -> bool:
    return any(f"{module}.".startswith(f"{package}.") for package in packages)


def is_at(place: str, calls: list[_Call]) -> bool:
    """Tell whether one of some calls is at a place of harmless.py."""
    package, _, wanted = place.partition(":")
    return any(wanted in ("", name) and _is_in(module, (package,)) for module, name in calls)


def _replays(calls: list[_Call]) -> int:
    return sum(is_at(place, calls) << bit for bit, place in enumerate(REPLAYS))


class Place:
    """A stack of calls, inner ones first."""

    notes: "Any" = None  # room for ``parstream run``

    def __init__(self, calls: list[_Call]) -> None:
        between: list[_Call] = []
        nearest: list[_Call] = []  # the calls within the nearest library, or within the program
        for module, name in calls:
            if _is_in(module, _GO_BETWEENS):
                between += [] if nearest else [(module, name)]
            elif not nearest or module.partition(".")[0] == nearest[0][0].partition(".")[0]:
                nearest.append((module, name))
            else:
                break
        copying = native.UNPICKLED * any(name == "__setstate__" for _, name in between)
        if any(module == "copy" for module, _ in between):
            copying = native.COPIED
        # Which line first imported a library says nothing about its global generator.
        importers = ("random", "<module>"), (f"{__package__}.libraries", "_follow")
        # A decorator may stand between the program and the function that it has called.
        entry = [call for call in nearest if call[1] != "wrapper"][-1:]
        is_sampler = any(is_at(place, entry) for place in SAMPLERS)
        self.calls, self.nearest, self.copying = calls, nearest, copying
        self.text = "" if any(call in between for call in importers) else running_place()
        self.is_incidental = any(is_at(at, calls if ":" in at else nearest) for at in INCIDENTAL)
        self.is_alike = any(is_at(place, nearest) for place in ALIKE)
        self.seeds_replay = _ANY | (0 if is_sampler else _replays(nearest))
        self.replays = _ANY * any(is_at(place, nearest) for place in QUADRATURES) | _replays(calls)
        text = os.fsencode(self.text)
        facts: _Facts = (
            _texts.setdefault(text, text),
            _is_worker(),
            copying,
            self.is_incidental,
            self.is_alike,
            self.seeds_replay,
            self.replays,
        )
        if facts not in _addresses:
            declared = sum(read(self) for read in readers_of_declarations)
            _addresses.setdefault(facts, native.new_place(*facts, declared))
        self.address = _addresses[facts]


def place_here() -> Place:
    """Return the running place."""
    frames = running_frames()
    codes = [frame.f_code for frame in frames]
    key = (os.getpid(), *map(id, codes), *[frame.f_lasti for frame in frames])
    if not (known := _known.get(key)):
        if len(_known) >= _MOST_KNOWN:  # as in a loop of `exec`
            _known.clear()
        calls = [(str(frame.f_globals.get("__name__")), frame.f_code.co_name) for frame in frames]
        known = _known[key] = Place(calls), codes
    return known[0]


def find_place() -> int:
    """Return its address."""
    return place_here().address

"""Placing the states of Mersenne Twisters and SFC64 that were stored outside the audit.

Such a state does not show its position. So each state that the journals have is run through the
draws that were made from it, to see whether it comes to one of those.
"""

import struct
from collections.abc import Iterator
from operator import attrgetter, itemgetter

import numpy as np

from ... import _core
from ..._math.offsets import OffsetSets
from ..read.folder import ShowProgress
from ..read.records import Journals, Stretch, Words, counts
from .repeats import grouped
from .runs import FROM_SEED

__all__ = ["place_stored_states"]

_TWISTER_WORDS, _SFC64_BYTES = 624, 32
_WIDE_TWISTER = 8  # PS_TWISTER_64, whose 312 words count as 624 draws
_MOST_DRAWS = 2**36  # of twisters in one verdict, which takes some 10 s
_SFC64_COST = 8  # a draw of it takes so many times as long
_TWISTS_AT_ONCE = 2**20  # after which Ctrl-C is heard


class _Twisters:
    cost = 1

    def __init__(self, wanted: list[Words]) -> None:
        self._wanted = {words.state: words for words in wanted}
        self._is_wide = wanted[0].algorithm == _WIDE_TWISTER
        self._beginnings = np.sort(np.frombuffer(b"".join(s[:8] for s in self._wanted), np.uint64))

    def met_by(self, state: bytes, draws: int) -> Iterator[tuple[int, Words]]:
        """Yield those that a state comes to within some draws, each after its distance."""
        most = draws // _TWISTER_WORDS
        for done in range(0, most, _TWISTS_AT_ONCE):
            twists = min(most - done, _TWISTS_AT_ONCE)
            found, state = _core.twist_through(state, twists, self._beginnings, self._is_wide)
            for more, reached in found:
                if words := self._wanted.get(reached):
                    yield (done + more) * _TWISTER_WORDS, words


class _Sfc64s:
    """Their last word counts the steps, of two draws each."""

    cost = _SFC64_COST

    def __init__(self, wanted: list[Words]) -> None:
        self._wanted = sorted((struct.unpack("<4Q", each.state)[3], each) for each in wanted)

    def met_by(self, state: bytes, draws: int) -> Iterator[tuple[int, Words]]:
        """Yield those that a state comes to within some draws, each after its distance."""
        bits = np.random.SFC64()
        bits.state = bits.state | {"state": {"state": np.frombuffer(state, np.uint64)}}
        first = now = struct.unpack("<4Q", state)[3]
        for count, words in self._wanted:
            if 0 < count - first <= draws // 2:
                bits.random_raw(count - now, output=False)
                now = count
                if bits.state["state"]["state"].tobytes() == words.state:
                    yield 2 * (count - first), words


def _sources(
    states: list[Words], ends: dict[int, int], sets: OffsetSets
) -> Iterator[tuple[int, Words]]:
    """Yield the first state of each set of linked sequences, after the draws that follow it."""
    for linked in grouped(states, lambda words: sets.find(words.sequence)[0]):
        start, first = min((w.position + sets.find(w.sequence)[1], w) for w in linked)
        yield max(ends.get(sets.find(first.sequence)[0], 0) - start, 0), first


def place_stored_states(
    found: Journals, stretches: list[Stretch], sets: OffsetSets, progress: ShowProgress
) -> bool:
    """Link such states to the sequences that they lie on. Return whether there was time for all."""
    outside = {words.sequence for words in found.words if not words.is_seeded}
    outside -= {link[2] for link in found.links}
    outside -= {s.sequence for s in stretches if s.how in FROM_SEED} if outside else set()
    ends: dict[int, int] = {}
    for stretch in filter(counts, stretches) if outside else ():
        root, shift = sets.find(stretch.sequence)
        ends[root] = max(ends.get(root, 0), stretch.end + shift)
    is_whole = True
    for states in grouped(found.words if outside else (), attrgetter("algorithm")):
        wanted = [words for words in states if words.sequence in outside]
        sources = sorted(_sources(states, ends, sets), key=itemgetter(0))
        if not (wanted and sources[1:]):
            continue
        search = (_Sfc64s if len(wanted[0].state) == _SFC64_BYTES else _Twisters)(wanted)
        left = _MOST_DRAWS // search.cost
        for done, (draws, source) in progress(enumerate(sources), len(sources), "locating"):
            share = min(draws, left // (len(sources) - done))
            left, is_whole = left - share, is_whole and share == draws
            for distance, words in search.met_by(source.state, share):
                sets.join(
                    source.sequence, source.position + distance, words.sequence, words.position
                )
    return is_whole

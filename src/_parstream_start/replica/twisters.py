"""The mark by which a stored state of a Mersenne Twister shows which replica it is from.

The low 31 bits of its first word are never used again, and follow from two other words. The mark is
how they differ from that. So a marked state gives the same numbers, with or without parstream.
"""

from . import log
from .rule import AS_GIVEN, FOREIGN, OWN

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

__all__ = ["first_word", "origin_of"]

_LOW_BITS = 2**31 - 1
_MOST_UNMARKED = 2**16
# After NumPy's `jumped` the first word may be the next to be used. Such a state is remembered.
_unmarked: dict[int, int] = {}


def _marks() -> dict[int, int]:
    return {OWN: 1 + log.replica, AS_GIVEN: _LOW_BITS, FOREIGN: 0}


def _plain(words: "Sequence[int]") -> int:
    total = int(words[623]) ^ int(words[396])
    before = (total ^ 0x9908B0DF) << 1 | 1 if total >> 31 else total << 1
    return int(words[0]) & 2**31 | before & _LOW_BITS


def first_word(words: "Sequence[int]", index: int, origin: int) -> int:
    """Return the first word with the mark of an origin, or for FOREIGN without any."""
    if index:
        return _plain(words) ^ _marks()[origin]
    if origin != FOREIGN and len(_unmarked) < _MOST_UNMARKED:
        _unmarked[hash(tuple(map(int, words[:8])))] = origin
    return int(words[0])


def origin_of(words: "Sequence[int]", index: int) -> int:
    """Return the origin of what the program gives as a state, which the library will check."""
    try:
        mark, name = int(words[0]) ^ _plain(words), hash(tuple(map(int, words[:8])))
    except (TypeError, ValueError, LookupError, OverflowError):
        return FOREIGN
    marked = (origin for origin, known in _marks().items() if known == mark and origin != FOREIGN)
    return next(marked, FOREIGN if index else _unmarked.get(name, FOREIGN))

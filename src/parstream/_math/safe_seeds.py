"""Seeds for engines that give rank k the seed + k, and that we cannot enter.

The same arguments must always give the same seeds, since people add runs to a list later.
"""

import hashlib
import itertools
from collections.abc import Iterator

from .. import _core
from .ranpark import partners_of
from .seeds import LAST_LAMMPS_SEED

__all__ = ["MOST_SEEDS", "most_seeds", "safe_seeds"]

MOST_SEEDS, _MOST_STREAMS = 10**5, 2**22
_LOWEST = 10_001  # LIGGGHTS takes only primes above 10,000
# About one pair of ranks in 1.2 x 10^9 rules a seed out. Where the ranks of a new seed make this
# many pairs with those before them, one candidate in a thousand is left, and soon after that none.
_MOST_PAIRS = 2**33


def most_seeds(width: int) -> int:
    """Return how long a list can be if each of its seeds serves `width` ranks and threads."""
    return min(MOST_SEEDS, _MOST_STREAMS // width, (_MOST_PAIRS + width**2 // 2) // width**2)


def _is_prime(n: int) -> bool:
    """Miller and Rabin's test, whose bases 2, 3, 5 and 7 are enough below 3 x 10^9."""
    twos = ((n - 1) & (1 - n)).bit_length() - 1
    for base in (2, 3, 5, 7):
        x = pow(base, (n - 1) >> twos, n)
        if x != 1 and all(pow(x, 2**k, n) != n - 1 for k in range(twos)):
            return False
    return True


def _candidates(name: str, width: int) -> Iterator[int]:
    for number in itertools.count():
        digest = hashlib.blake2b(f"{name} {width} {number}".encode(), digest_size=8).digest()
        candidate = (_LOWEST + int.from_bytes(digest, "little") % LAST_LAMMPS_SEED) | 1
        if candidate + width - 1 <= LAST_LAMMPS_SEED and _is_prime(candidate):
            yield candidate


class _List:
    """Seeds whose ranks have no ties in RanMars, and that are not related in RanPark."""

    def __init__(self, width: int, count: int) -> None:
        self._marks, self._seeds = _core.SeedMarks(width, count), set[int]()
        self._width = width

    def add(self, seed: int, second: int = 0) -> bool:
        """Add a seed if it fits, as must the cycles of the ranks of a `second`."""
        if not (self._seeds.isdisjoint(partners_of(seed)) and self._marks.add(seed, second)):
            return False
        self._seeds.add(seed)
        return True

    def add_with_edpd(self, seed: int) -> bool:
        """Add it with the second generator of ``pair edpd``, which doubles the seed."""
        second = 2 * seed % LAST_LAMMPS_SEED
        return second + self._width <= LAST_LAMMPS_SEED and self.add(seed, second)


def safe_seeds(seed: int, width: int, count: int) -> Iterator[int]:
    """Yield `count` seeds, no more than `most_seeds`, that each serve `width` ranks and threads.

    A seed that fails only for ``pair edpd`` gives its line to a spare one, so that the
    other lines of lists in use stay as they are.
    """
    plain, final = _List(width, count), _List(width, count)
    spares = _candidates(f"{seed:x} spare", width)
    for first in itertools.islice(filter(plain.add, _candidates(f"{seed:x}", width)), count):
        yield next(filter(final.add_with_edpd, itertools.chain([first], spares)))

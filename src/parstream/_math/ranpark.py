"""Seeds that LAMMPS's RanPark, which only multiplies its state, keeps in proportion for ever."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

__all__ = ["Related", "related_seeds"]

_MODULUS = 2**31 - 1
_WEAKEST = 100  # a correlation of 1 / this is still reported


class Related(NamedTuple):
    """Two seeds, and the correlation of their uniform values."""

    first: int
    second: int
    correlation: float


def related_seeds(seeds: Sequence[int]) -> Iterator[Related]:
    """Yield each pair of different seeds that are as p to q, for small p and q.

    Their values are then the fractions of p w and q w for a uniform w, which correlate at 1 / pq.
    """
    order = {seed: i for i, seed in enumerate(dict.fromkeys(seeds))}
    ratios = [
        (q * pow(p, -1, _MODULUS), 1 / (p * q))
        for p in range(1, _WEAKEST + 1)
        for q in range(-(_WEAKEST // p), _WEAKEST // p + 1)
        if q and math.gcd(p, q) == 1
    ]
    for first, i in order.items():
        for ratio, correlation in ratios:
            if order.get(second := first * ratio % _MODULUS, -1) > i:
                yield Related(first, second, correlation)

"""A few hashes that tell exactly where a stretch of draws lies relative to any other."""

import hashlib
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from .._math.layout import Snapshot
from .._math.locate import (
    FARTHEST,
    LOW_BIT_SPACING,
    SPACING,
    TABLE_SPACING,
    anchors,
    locate,
    low_bits,
)
from .._math.sequence import LAG

__all__ = ["DEFAULT_HORIZON", "Fingerprint", "fingerprint"]

DEFAULT_HORIZON = 2**59
_HASH_BYTES = 16


def _hashes(items: Iterable[bytes]) -> bytes:
    return b"".join(hashlib.blake2b(item, digest_size=_HASH_BYTES).digest() for item in items)


def _anchored(low: int, high: int) -> tuple[int, int]:
    """Return the offsets that anchors cover: all from low to high, unless they are too many."""
    return (low, high - 1) if high - low <= FARTHEST else (0, SPACING)


class Fingerprint(NamedTuple):
    """The draws from `low` up to `high`, counted from a generator's current state.

    A *landmark* is the hash of another state, with its offset from the current one. Two
    generators that know the same landmark know their exact distance.
    """

    low: int
    high: int
    cycle: bytes
    residue: int
    anchors: bytes
    table_anchors: bytes  # of x alone, which ignore c
    low_bit_anchors: bytes  # of x mod 2
    root: bytes  # of the seed's first state; empty unless the position was verified
    position: int  # of the current state, from that root; 0 without one
    outside: int | None  # how far a Stream is past the end, or if negative before the start

    def _landmarks(self, hashes: bytes, spacing: int, low: int) -> Iterator[tuple[bytes, int]]:
        first = low - (low + self.residue) % spacing
        for k in range(len(hashes) // _HASH_BYTES):
            yield hashes[k * _HASH_BYTES : (k + 1) * _HASH_BYTES], first + k * spacing

    def landmarks(self) -> Iterator[tuple[bytes, int]]:
        """Return the landmarks whose offsets are exact modulo the period."""
        return self._landmarks(self.anchors, SPACING, _anchored(self.low, self.high)[0])

    def low_bit_landmarks(self) -> Iterator[tuple[bytes, int]]:
        """Yield the landmarks whose offsets are exact modulo 2^97 - 1."""
        yield from self.landmarks()
        yield from self._landmarks(self.table_anchors, TABLE_SPACING, 0)
        yield from self._landmarks(self.low_bit_anchors, LOW_BIT_SPACING, 0)

    def short_name(self) -> str:
        """Return a few characters that are equal for equal states, for people to compare."""
        return _hashes([self.table_anchors + self.residue.to_bytes(8, "little")])[:8].hex()


def fingerprint(
    snapshot: Snapshot, horizon: int | None = None, *, verified: bool = False
) -> Fingerprint:
    """Return the fingerprint of a generator's block, or of its next `horizon` draws.

    `verified` spares a jump where the state was only just computed from the position.
    """
    state, position, block, _ = snapshot
    outside = None
    if block is None:
        low, high = 0, DEFAULT_HORIZON
    elif snapshot.is_inside():
        low, high = -position, block.length - position
    else:  # it cannot draw, so all that matters is whose block it stands in
        low, high = 0, 1
        outside = position if position < 0 else position - block.length
    if horizon is not None:
        low, high = 0, horizon
    root, absolute = b"", 0
    if block is not None and (verified or snapshot.is_verified()):
        root = _hashes([block.root.table + block.root.carry.to_bytes(4, "little")])
        absolute = block.start + position
    cycle, residue = locate(state)
    near = anchors(state.table, residue, LOW_BIT_SPACING, 0, LOW_BIT_SPACING)
    return Fingerprint(
        low,
        high,
        _hashes([cycle]),
        residue,
        _hashes(anchors(state.table, residue, SPACING, *_anchored(low, high))),
        _hashes(anchors(state.table, residue, TABLE_SPACING, 0, TABLE_SPACING)),
        _hashes(low_bits(table).to_bytes(4 * LAG + 1, "little") for table in near),
        root,
        absolute,
        outside,
    )

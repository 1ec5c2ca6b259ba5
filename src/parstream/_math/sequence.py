"""The RANMAR sequence: its constants, its states, and moving a state by any number of draws."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._arguments import integer, show
from .._core import CARRY_MODULUS, CARRY_STEP, LAG, PERIOD, TABLE_PERIOD, Q

__all__ = [
    "CARRY_MODULUS",
    "CARRY_STEP",
    "LAG",
    "PERIOD",
    "SCALE",
    "TABLE_PERIOD",
    "Q",
    "State",
    "polynomial",
    "words_of",
]

SCALE = 2**24


def polynomial(n: int) -> bytes:
    """Return t^n modulo the characteristic polynomial, for any integer n."""
    return _core.power_of_t(n % TABLE_PERIOD)


def words_of(packed: bytes) -> NDArray[np.uint32]:
    """Return a read-only view of the 97 words of a table or polynomial."""
    return np.frombuffer(packed, np.uint32)


class State(NamedTuple):
    """A position in the sequence: the last 97 x, oldest first, and the last c."""

    table: bytes
    carry: int

    @classmethod
    def checked(cls, table: Any, carry: Any) -> "State":
        """Build a state from numbers that came from outside."""
        words = np.asarray(table)
        if words.shape != (LAG,) or words.dtype.kind not in "iu":
            raise ValueError(f"a state's table must be {LAG} integers, not {show(table)}")
        if len(bad := words[(words < 0) | (words >= SCALE)]):
            raise ValueError(f"a state's words must be from 0 to 2^24 - 1, not {bad[0]}")
        if not (words & 1).any():
            raise ValueError("a state's table must hold an odd word; no seed leads to one without")
        carry = integer("a state's c", carry, 0, CARRY_MODULUS - 1)
        return cls(words.astype(np.uint32).tobytes(), carry)

    def numbers(self) -> tuple[list[int], int]:
        """Return the arguments from which `checked` rebuilds this state on any machine."""
        return words_of(self.table).tolist(), self.carry

    def after(self, n: int, jump: bytes | None = None, times: int = 1) -> "State":
        """Return the state `n * times` draws on. `jump` is `polynomial(n)`, if that is at hand."""
        if n == 0 or times == 0:
            return self
        table = _core.apply(self.table, jump or polynomial(n), times)
        return State(table, (self.carry - n * times * CARRY_STEP) % CARRY_MODULUS)

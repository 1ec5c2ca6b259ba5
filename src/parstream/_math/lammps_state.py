"""The 103 or 105 doubles of LAMMPS's ``RanMars::get_state``.

They are 0, a circular table u[1..97], the indices of x[n-97] and x[n-33] in it, c, and the step
and modulus of c. Values are scaled by 2^-24, and the indices count down. The longer form
has a marker in place of the 0, and ends in the flag and the value of a kept Gaussian.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._arguments import show
from .._core import MARS_DOUBLES
from .sequence import CARRY_MODULUS, CARRY_STEP, LAG, SCALE, State, words_of

__all__ = ["STATE_LENGTH", "from_doubles", "to_doubles"]

STATE_LENGTH = MARS_DOUBLES
_EXPECTED = f"a LAMMPS state is {STATE_LENGTH} numbers, or {STATE_LENGTH + 2}"
_CONSTANTS = [CARRY_STEP / SCALE, CARRY_MODULUS / SCALE]


def _oldest_first(oldest: int) -> NDArray[np.intp]:
    """Return the indices into u of the table, starting from that of its oldest word."""
    return (oldest - 1 - np.arange(LAG)) % LAG + 1


def to_doubles(state: State, oldest: int) -> NDArray[np.float64]:
    """Return a state with its oldest word at index `oldest` modulo 97."""
    order = _oldest_first(oldest)
    doubles = np.zeros(STATE_LENGTH)
    doubles[order] = words_of(state.table) / SCALE
    doubles[98:] = order[0], order[64], state.carry / SCALE, *_CONSTANTS
    return doubles


def from_doubles(values: Any) -> tuple[State, int, float | None]:
    """Return the state, the index of its oldest word and any kept Gaussian, if LAMMPS made them."""
    try:
        doubles = np.asarray(values, np.float64)
    except (TypeError, ValueError):
        raise TypeError(f"{_EXPECTED}, not {show(values)}") from None
    if doubles.shape not in ((STATE_LENGTH,), (STATE_LENGTH + 2,)):
        raise ValueError(f"{_EXPECTED}, not of shape {doubles.shape}")
    doubles, (is_kept, kept) = doubles[:STATE_LENGTH], doubles[STATE_LENGTH:].tolist() or (0, 0)
    if is_kept not in (0, 1) or (is_kept and not np.isfinite(kept)):
        raise ValueError(
            f"a LAMMPS state of 105 ends in 0 or 1 and a Gaussian, not {is_kept} and {kept}"
        )
    oldest, other = doubles[98:100].tolist()
    if oldest not in range(1, LAG + 1) or other != _oldest_first(int(oldest))[64]:
        raise ValueError(
            "entries 98 and 99 of a LAMMPS state are indices from 1 to 97, the second 33 above "
            f"the first modulo 97, not {oldest} and {other}"
        )
    if doubles[101:].tolist() != _CONSTANTS:
        raise ValueError(
            f"entries 101 and 102 of a LAMMPS state are {_CONSTANTS}, not "
            f"{doubles[101:].tolist()}: copy it with all 17 digits"
        )
    indices = [*_oldest_first(int(oldest)), 100]
    scaled = doubles[indices].clip(-1, 1) * SCALE
    if len(bad := np.flatnonzero(~((scaled >= 0) & (scaled < SCALE) & (scaled == scaled.round())))):
        raise ValueError(
            f"entry {indices[bad[0]]} of a LAMMPS state must be a multiple of 2^-24 in [0, 1), "
            f"not {doubles[indices[bad[0]]]}: copy it with all 17 digits"
        )
    words = scaled.astype(np.int64)
    return State.checked(words[:LAG], words[LAG]), int(oldest), kept if is_kept else None

"""The baths on one LAMMPS instance, and the atoms that each acts on."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._checks.guards.baths import refuse_twin_baths
from .._noise.thermostat import NoiseById
from .._stream import Stream

__all__ = ["Bath", "define_members", "live_baths", "members", "on_same_channel", "refuse_overlap"]

_KEY = "_parstream_baths"
_ATOM_STYLE_VARIABLE = 1  # lammps.LMP_VAR_ATOM


class Bath(NamedTuple):
    """The arguments of a thermostat, checked."""

    t_start: float
    t_stop: float
    damp: float
    group: str
    fix_id: str


def define_members(lmp: Any, group: str) -> None:
    """Prepare for `members`, which a callback cannot do."""
    lmp.command(f"variable parstream_in_{group} atom gmask({group})")


def members(lmp: Any, group: str) -> NDArray[np.float64]:
    """Return 1 for each of this rank's atoms that is in a group, and 0 for the others."""
    flags: NDArray[np.float64] = lmp.numpy.extract_variable(
        f"parstream_in_{group}", "all", _ATOM_STYLE_VARIABLE
    )
    return flags


def live_baths(lmp: Any) -> dict[str, tuple[Bath, Stream | NoiseById]]:
    """Return an instance's baths by fix ID, less those that ``unfix`` or ``clear`` has removed."""
    baths: dict[str, tuple[Bath, Stream | NoiseById]] = vars(lmp).setdefault(_KEY, {})
    for fix_id in [fix_id for fix_id in baths if not lmp.has_id("fix", fix_id)]:
        del baths[fix_id]
    return baths


def on_same_channel(lmp: Any, bath: Bath, noise: Stream | NoiseById) -> list[Bath]:
    """Return the other baths that would give an atom the same noise as this one."""
    return [
        other
        for other, theirs in live_baths(lmp).values()
        if isinstance(noise, NoiseById)
        and other.fix_id != bath.fix_id
        and noise.shares_words(theirs)
    ]


def refuse_overlap(lmp: Any, bath: Bath, others: list[Bath]) -> None:
    """Raise if one of this rank's atoms is in this bath and in one of the others."""
    for other in others:
        if lmp.extract_setting("nlocal"):
            in_both = members(lmp, bath.group) @ members(lmp, other.group)
            refuse_twin_baths(other.fix_id, bath.fix_id, float(in_both))

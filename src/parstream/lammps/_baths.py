"""The baths on one LAMMPS instance, and the atoms that each acts on."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._stream import Stream
from ._noise import NoiseByName

__all__ = [
    "Bath",
    "default_id",
    "define_members",
    "live_baths",
    "members",
    "refuse_overlap",
    "refuse_unnamed_overlap",
    "with_same_noise",
]

_KEY = "_parstream_baths"
_ATOM_STYLE_VARIABLE = 1  # lammps.LMP_VAR_ATOM


class Bath(NamedTuple):
    """The arguments of a thermostat, checked."""

    t_start: float
    t_stop: float
    damp: float
    group: str
    fix_id: str
    is_named: bool  # the program chose that ID


def define_members(lmp: Any, group: str) -> None:
    """Prepare for `members`, which a callback cannot do."""
    lmp.command(f"variable parstream_in_{group} atom gmask({group})")


def members(lmp: Any, group: str) -> NDArray[np.float64]:
    """Return 1 for each of this rank's atoms that is in a group, and 0 for the others."""
    flags: NDArray[np.float64] = lmp.numpy.extract_variable(
        f"parstream_in_{group}", "all", _ATOM_STYLE_VARIABLE
    )
    return flags


def live_baths(lmp: Any) -> dict[str, tuple[Bath, Stream | NoiseByName]]:
    """Return an instance's baths by fix ID, less those that ``unfix`` or ``clear`` has removed."""
    baths: dict[str, tuple[Bath, Stream | NoiseByName]] = vars(lmp).setdefault(_KEY, {})
    for fix_id in [fix_id for fix_id in baths if not lmp.has_id("fix", fix_id)]:
        del baths[fix_id]
    return baths


def default_id(lmp: Any, group: str) -> str:
    """Return the ID of the unnamed bath on a group, or else one that no bath on another has."""
    baths = [bath for bath, _ in live_baths(lmp).values()]
    names = "parstream", f"parstream_{group}"
    ours = [bath.fix_id for bath in baths if bath.group == group and bath.fix_id in names]
    return ours[0] if ours else names[any(bath.fix_id == names[0] for bath in baths)]


def _atoms_in_both(lmp: Any, bath: Bath, other: Bath) -> float:
    has_atoms = lmp.extract_setting("nlocal")
    return float(members(lmp, bath.group) @ members(lmp, other.group)) if has_atoms else 0


def refuse_unnamed_overlap(lmp: Any, bath: Bath) -> None:
    """Raise if it is unclear whether a new bath should replace an earlier one or add to it."""
    for other, _ in live_baths(lmp).values():
        is_unclear = not (bath.is_named or other.is_named) and other.fix_id != bath.fix_id
        if is_unclear and _atoms_in_both(lmp, bath, other):
            raise ValueError(
                f"group {bath.group!r} has atoms in the bath on {other.group!r}: to replace that "
                "bath, detach() it first; to have both, give this one a fix_id="
            )


def with_same_noise(lmp: Any, bath: Bath, noise: Stream | NoiseByName) -> list[Bath]:
    """Return the other baths that would give an atom the same noise as this one."""
    return [
        other
        for other, theirs in live_baths(lmp).values()
        if isinstance(noise, NoiseByName)
        and isinstance(theirs, NoiseByName)
        and noise.identity == theirs.identity
        and other.fix_id != bath.fix_id
    ]


def refuse_overlap(lmp: Any, bath: Bath, others: list[Bath]) -> None:
    """Raise if one of this rank's atoms is in this bath and in one of the others."""
    for other in others:
        if _atoms_in_both(lmp, bath, other):
            raise ValueError(
                f"the baths {other.fix_id!r} and {bath.fix_id!r} share atoms and a name, so they "
                "would add the same noise twice and overheat them: give each its own noise="
            )

"""What the kinds of noise by timestep and atom ID have in common, for a thermostat."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

__all__ = ["WIDTH", "BathProgress", "NoiseById"]

WIDTH = 3  # values for each atom and step


class BathProgress(NamedTuple):
    """How far thermostats have used a noise by name. Its step is the timestep plus `offset`."""

    offset: int
    timestep: int  # the last that was used
    system: object = None  # the atoms that it was used for, if that was in this process


class NoiseById(ABC):
    """Noise that moves on to unused values whenever the timestep goes back."""

    def __init__(self, identity: list[object]) -> None:
        self._identity, self._is_new = identity, True
        self._drawn: tuple[int, int] | None = None

    def shares_words(self, other: object) -> bool:
        """Tell whether another bath's noise would give an atom the same values."""
        return isinstance(other, NoiseById) and self._identity == other._identity  # noqa: SLF001

    def _continues(self, last_step: int, last_system: object, step: int, system: object) -> bool:
        """Tell whether a step goes on from the last one used, and note that it has begun."""
        is_new, self._is_new = self._is_new, False
        if step != last_step:
            return step > last_step
        # A step comes again for a bath on another group, at the start of a run, and in a restart.
        return last_system in (system, None) or (is_new and step > 0)

    def _is_again(self, shift: int, step: int, resumes: tuple[int, int] | None) -> bool:
        """Tell whether this bath, or the run that it resumes, has had a step's values already.

        LAMMPS computes a run's last forces again when the next begins, which an audit must allow.
        """
        before, self._drawn = self._drawn, (shift, step)
        return self._drawn in (before, resumes)

    @abstractmethod
    def begin(self, step: int, system: object) -> None:
        """Take the values of a step for `system`, which stands for one set of atoms."""

    @abstractmethod
    def random(self, step: int, ids: NDArray[Any]) -> NDArray[np.float64]:
        """Return uniforms for each atom ID, at the step that was begun."""

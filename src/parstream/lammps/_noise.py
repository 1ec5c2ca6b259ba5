"""The two sources of a thermostat's noise: the draws of a Stream, and a noise by name."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._generators.job import BathProgress, Job
from .._guards.allowing import allow_repeats
from .._stream import Stream

__all__ = ["NoiseByDraws", "NoiseByName"]

_WIDTH = 3  # values for each atom and step
_KEY = "_parstream_draws"
_STEPS_PER_RUN, _LONG_RUN = 10, 500


class NoiseByDraws:
    """Draws in the order of ``fix langevin``, but without its loss of heat between runs.

    A run begins by computing the forces of the last step again, when half of their kick has been
    given. ``fix langevin`` draws the other half anew, so runs of n steps lose 1 / 2n of the
    temperature. Here that is done only after a run that is long enough for it not to matter, and
    the bar rises with the number of runs. Otherwise each atom keeps its noise.
    """

    def __init__(self, rng: Stream, system: object) -> None:
        self._rng, self._system = rng, system
        self._steps = self._runs = self._consumed = 0
        self._was_short = self._keeps = False
        self._ids: NDArray[Any] = np.empty(0, int)
        self._values = np.empty((0, _WIDTH))

    @classmethod
    def of(cls, lmp: Any, fix_id: str, rng: Stream, system: object) -> "NoiseByDraws":
        """Return that of a new bath, which goes on from an earlier one with its ID and Stream."""
        earlier: dict[str, NoiseByDraws] = vars(lmp).setdefault(_KEY, {})
        found = earlier.get(fix_id)
        if not (found and found._rng is rng and found._system is system):  # noqa: SLF001
            found = earlier[fix_id] = cls(rng, system)
        return found

    def begin(self, is_start_of_run: bool) -> None:
        """Note that forces are computed, on every rank."""
        if is_start_of_run and self._steps:
            self._runs += 1
            self._was_short = self._steps < min(_STEPS_PER_RUN * self._runs, _LONG_RUN)
        self._steps = 0 if is_start_of_run else self._steps + 1
        # A Stream that has been set back is meant to give its numbers again.
        self._keeps = is_start_of_run and self._was_short and self._rng.consumed >= self._consumed

    def random(self, ids: NDArray[Any]) -> NDArray[np.float64]:
        """Return the uniforms of some atoms, which the caller must not change."""
        values = self._kept(ids) if self._keeps else self._rng.ranmar((len(ids), _WIDTH))
        self._ids, self._values, self._consumed = ids.copy(), values, self._rng.consumed
        return values

    def _kept(self, ids: NDArray[Any]) -> NDArray[np.float64]:
        """LAMMPS may have sorted its atoms. The few that are new to this rank draw anew."""
        if len(ids) and not ids[0]:
            raise ValueError(
                "short runs would lose heat, since atoms without IDs cannot keep their noise from "
                "one run to the next: leave out atom_modify id no, or add 'pre no' to the run"
            )
        if np.array_equal(ids, self._ids):
            return self._values
        _, now, before = np.intersect1d(ids, self._ids, assume_unique=True, return_indices=True)
        values, is_new = np.empty((len(ids), _WIDTH)), np.ones(len(ids), bool)
        values[now], is_new[now] = self._values[before], False
        values[is_new] = self._rng.ranmar((len(ids) - len(now), _WIDTH))
        return values


class NoiseByName:
    """A `Noise` whose step is the timestep plus an offset, which grows when the timestep goes back.

    The job remembers both.
    """

    def __init__(self, job: Job, name: str) -> None:
        self.identity = name, job.key  # equal for baths that would give an atom the same values
        self._baths, self._name, self._offset, self._is_new = job.baths, name, 0, True
        self._noise, self._again = job.noise(name, _WIDTH), allow_repeats(job.noise(name, _WIDTH))
        last = job.baths.get(name)
        self._resumes = (last.offset, last.timestep) if last and last.system is None else None
        self._drawn: tuple[int, int] | None = None

    def begin(self, step: int, system: object) -> None:
        """Choose the offset for a step of `system`, which stands for one set of atoms."""
        last = self._baths.get(self._name, BathProgress(0, -1))
        # A step comes again for a bath on another group, at the start of a run, and in a restart.
        may_come_again = last.system in (system, None) or (self._is_new and step > 0)
        continues = step > last.timestep or (step == last.timestep and may_come_again)
        self._offset = last.offset + (0 if continues else last.timestep + 1 - step)
        self._baths[self._name], self._is_new = BathProgress(self._offset, step, system), False

    def random(self, step: int, ids: NDArray[Any]) -> NDArray[np.float64]:
        """Return uniforms for each atom ID, at the step that was begun."""
        # LAMMPS computes a run's last forces again when the next begins, which an audit must allow.
        before, self._drawn = self._drawn, (self._offset, step)
        noise = self._again if self._drawn in (before, self._resumes) else self._noise
        return noise.random(step + self._offset, ids)

"""A thermostat's noise by name."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._checks.allowing import allow_repeats
from .._generators.job import Job
from .._noise.thermostat import WIDTH, BathProgress, NoiseById

__all__ = ["NoiseByName"]


class NoiseByName(NoiseById):
    """A `Noise` whose step is the timestep plus an offset. The job remembers both."""

    def __init__(self, job: Job, name: str) -> None:
        super().__init__([name, job.key])
        self._baths, self._name, self._offset = job.baths, name, 0
        self._noise, self._again = job.noise(name, WIDTH), allow_repeats(job.noise(name, WIDTH))
        last = job.baths.get(name)
        self._resumes = (last.offset, last.timestep) if last and last.system is None else None

    def begin(self, step: int, system: object) -> None:
        """Choose the offset for a step."""
        last = self._baths.get(self._name, BathProgress(0, -1))
        self._offset = last.offset
        if not self._continues(last.timestep, last.system, step, system):
            self._offset += last.timestep + 1 - step
        self._baths[self._name] = BathProgress(self._offset, step, system)

    def random(self, step: int, ids: NDArray[Any]) -> NDArray[np.float64]:
        """Return the uniforms of that step."""
        noise = self._again if self._is_again(self._offset, step, self._resumes) else self._noise
        return noise.random(step + self._offset, ids)

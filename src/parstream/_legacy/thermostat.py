"""The noise of ``attach_langevin(by_id=True)``."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._generators.job import Job
from .._noise.thermostat import WIDTH, NoiseById
from .channels import Stage, channels_of
from .field import allow_field_repeats, field_on

__all__ = ["NoiseByChannel"]


class NoiseByChannel(NoiseById):
    """A `Field` that moves up its channel whenever the timestep goes back or its size changes."""

    def __init__(self, job: Job, channel: int, max_id: int | None, largest: int, step: int) -> None:
        super().__init__([channel, *(setting.identity for setting in job.settings().values())])
        self._job, self._channel, self._stages = job, channel, channels_of(job).stages
        last = self._stages.get(channel)
        if max_id is None and last and step >= last.step:
            largest = max(largest, last.n_items)  # a run that lost atoms goes on as it was
        self._n_items, self._origin = max_id or largest, 0
        self._resumes = (last.origin, last.step) if last and last.system is None else None
        self._field = field_on(job, channel, self._n_items, WIDTH, is_bath=True)
        channels_of(job).note_bath(channel, self._n_items)

    def begin(self, step: int, system: object) -> None:
        """Choose the field for a step."""
        last = self._stages.get(self._channel, Stage(self._n_items, 0, -1))
        origin = last.origin
        continues = self._continues(last.step, last.system, step, system)
        if not continues or last.n_items != self._n_items:
            origin = max(last.end - step * self._n_items * WIDTH, 0)
        self._stages[self._channel] = Stage(self._n_items, origin, step, system)
        if origin != self._origin:
            field = field_on(self._job, self._channel, self._n_items, WIDTH, origin, is_bath=True)
            self._field, self._origin = field, origin

    def random(self, step: int, ids: NDArray[Any]) -> NDArray[np.float64]:
        """Return the uniforms of that step."""
        if (largest := np.max(ids, initial=1)) > self._n_items:
            raise ValueError(
                f"atom ID {largest} is above max_id={self._n_items}: "
                "pass a max_id that leaves room for the atoms the run adds"
            )
        allow_field_repeats(self._field, self._is_again(self._origin, step, self._resumes))
        return self._field.random(step, ids - 1)

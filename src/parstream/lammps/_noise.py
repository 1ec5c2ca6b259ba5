"""A thermostat's noise by timestep and atom ID, which never goes back over used words."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._fields.channels import STAGE_WIDTH, Stage
from .._fields.field import allow_field_repeats
from .._generators.job import Job

__all__ = ["NoiseById"]


class NoiseById:
    """A field that moves up its channel whenever the timestep or its size would replay it."""

    def __init__(self, job: Job, channel: int, max_id: int | None, largest: int, step: int) -> None:
        last = job.channels.stages.get(channel)
        if max_id is None and last and step >= last.step:
            largest = max(largest, last.n_items)  # a run that lost atoms goes on as it was
        self._job, self._channel, self._origin, self._is_new = job, channel, 0, True
        self._resumes = (last.origin, last.step) if last and last.user is None else None
        self._field = job.noise(channel, max_id or largest, STAGE_WIDTH, is_bath=True)
        job.channels.note_bath(channel, self._field.n_items)

    def shares_words(self, other: object) -> bool:
        """Tell whether another bath's noise is from the same channel of the same job."""
        return isinstance(other, NoiseById) and self._source() == other._source()  # noqa: SLF001

    def _source(self) -> list[object]:
        return [self._channel, *(setting.identity for setting in self._job.settings().values())]

    def _continues(self, last: Stage, step: int, system: object) -> bool:
        if last.n_items != self._field.n_items or step != last.step:
            return last.n_items == self._field.n_items and step > last.step
        # A step comes again for a bath on another group, at the start of a run, and in a restart.
        return last.user in (system, None) or (self._is_new and step > 0)

    def begin(self, step: int, system: object) -> None:
        """Take the words of a step for `system`, which stands for one set of atoms."""
        stages, n_items = self._job.channels.stages, self._field.n_items
        last = stages.get(self._channel)
        if last is None:
            origin = 0
        elif self._continues(last, step, system):
            origin = last.origin
        else:
            origin = max(last.end - step * n_items * STAGE_WIDTH, 0)
        if origin != self._origin:
            self._field = self._job.noise(self._channel, n_items, STAGE_WIDTH, origin, is_bath=True)
        self._origin, self._is_new = origin, False
        stages[self._channel] = Stage(n_items, origin, step, system)

    def random(self, step: int, items: ArrayLike) -> NDArray[np.float64]:
        """Return three uniforms for each item, an atom's ID less 1, at the step that was begun."""
        if (largest := np.max(items, initial=0) + 1) > self._field.n_items:
            raise ValueError(
                f"atom ID {largest} is above max_id={self._field.n_items}: "
                "pass a max_id that leaves room for the atoms the run adds"
            )
        allow_field_repeats(self._field, (self._origin, step) == self._resumes)
        return self._field.random(step, items)

"""A thermostat's noise by timestep and atom ID, which never goes back over used values."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._fields.channels import STAGE_WIDTH, Stage
from .._fields.field import allow_field_repeats
from .._fields.noise import allow_noise_repeats
from .._generators.job import Job

__all__ = ["NoiseByChannel", "NoiseById", "NoiseByName"]


class NoiseById(ABC):
    """Noise that moves on whenever the timestep, or its size, would replay it."""

    def __init__(self, job: Job, source: int | str, n_items: int) -> None:
        self._job, self._source, self._n_items = job, source, n_items
        self._origin, self._is_new = 0, True
        last = job.channels.stages.get(source)
        self._resumes = (last.origin, last.step) if last and last.user is None else None

    def shares_words(self, other: object) -> bool:
        """Tell whether another bath's noise has the same name or channel of the same job."""
        return isinstance(other, NoiseById) and self._identity() == other._identity()  # noqa: SLF001

    def _identity(self) -> list[object]:
        return [self._source, *(setting.identity for setting in self._job.settings().values())]

    def _continues(self, last: Stage, step: int, system: object) -> bool:
        if last.n_items != self._n_items or step != last.step:
            return last.n_items == self._n_items and step > last.step
        # A step comes again for a bath on another group, at the start of a run, and in a restart.
        return last.user in (system, None) or (self._is_new and step > 0)

    def begin(self, step: int, system: object) -> None:
        """Take the values of a step for `system`, which stands for one set of atoms."""
        stages = self._job.channels.stages
        last = stages.get(self._source)
        if last is None:
            origin = 0
        elif self._continues(last, step, system):
            origin = last.origin
        else:
            origin = max(last.end - step * self._n_items * STAGE_WIDTH, 0)
        self._origin, self._is_new = origin, False
        stages[self._source] = Stage(self._n_items, origin, step, system)

    def random(self, step: int, ids: NDArray[Any]) -> NDArray[np.float64]:
        """Return three uniforms for each atom ID, at the step that was begun."""
        return self._random(step, ids, is_repeat=(self._origin, step) == self._resumes)

    @abstractmethod
    def _random(self, step: int, ids: NDArray[Any], is_repeat: bool) -> NDArray[np.float64]:
        """Do so. A restart is meant to repeat the step at which the run before it ended."""


class NoiseByName(NoiseById):
    """A `Noise` whose step is the timestep plus an offset."""

    def __init__(self, job: Job, name: str) -> None:
        super().__init__(job, name, 1)
        self._noise, self._again = job.noise(name, STAGE_WIDTH), job.noise(name, STAGE_WIDTH)
        allow_noise_repeats(self._again)

    def _identity(self) -> list[object]:
        return [self._source, self._job.key]

    def _random(self, step: int, ids: NDArray[Any], is_repeat: bool) -> NDArray[np.float64]:
        noise = self._again if is_repeat else self._noise
        return noise.random(step + self._origin // STAGE_WIDTH, ids)


class NoiseByChannel(NoiseById):
    """A `Field` that begins somewhere up its channel."""

    def __init__(self, job: Job, channel: int, max_id: int | None, largest: int, step: int) -> None:
        last = job.channels.stages.get(channel)
        if max_id is None and last and step >= last.step:
            largest = max(largest, last.n_items)  # a run that lost atoms goes on as it was
        super().__init__(job, channel, max_id or largest)
        self._channel, self._field_origin = channel, 0
        self._field = job.field(channel, self._n_items, STAGE_WIDTH, is_bath=True)
        job.channels.note_bath(channel, self._n_items)

    def begin(self, step: int, system: object) -> None:
        """Move the field too."""
        super().begin(step, system)
        if self._origin != self._field_origin:
            arguments = self._channel, self._n_items, STAGE_WIDTH, self._origin
            self._field, self._field_origin = (
                self._job.field(*arguments, is_bath=True),
                self._origin,
            )

    def _random(self, step: int, ids: NDArray[Any], is_repeat: bool) -> NDArray[np.float64]:
        if (largest := np.max(ids, initial=1)) > self._n_items:
            raise ValueError(
                f"atom ID {largest} is above max_id={self._n_items}: "
                "pass a max_id that leaves room for the atoms the run adds"
            )
        allow_field_repeats(self._field, is_repeat)
        return self._field.random(step, ids - 1)

"""What a job remembers of its field channels, so that no two uses get the same words."""

from dataclasses import dataclass, field
from typing import NamedTuple

from .. import _core
from .._generators.job import Job
from .._noise.thermostat import WIDTH
from .repeats import ChannelCalls, compare_shapes

__all__ = ["Channels", "Stage", "channels_of"]


class Stage(NamedTuple):
    """How far a thermostat has used a channel: a field with step 0 at its word `origin`."""

    n_items: int
    origin: int
    step: int  # the last that was used
    system: object = None  # the atoms that it was used for, if that was in this process

    @property
    def end(self) -> int:
        """The first word that this stage and all before it have left unused."""
        return self.origin + (self.step + 1) * self.n_items * WIDTH


@dataclass
class Channels:
    """The shape of the user's field on each channel, and each thermostat's last stage."""

    shapes: dict[int, tuple[int, int]] = field(default_factory=dict)
    stages: dict[int, Stage] = field(default_factory=dict)
    _calls: dict[int, ChannelCalls] = field(default_factory=dict, compare=False)

    def calls_on(self, channel: int) -> ChannelCalls:
        """Return the record that the fields on a channel have in common. It is never stored."""
        return self._calls.get(channel) or self._calls.setdefault(
            channel, ChannelCalls(f"channel {channel}")
        )

    def note_field(self, channel: int, shape: tuple[int, int]) -> None:
        """Note a user's field, and raise if the channel has had another shape."""
        stage = self.stages.get(channel)
        first = self.shapes.setdefault(channel, shape)
        compare_shapes(
            channel, (stage.n_items, WIDTH) if stage and first == shape else first, shape
        )

    def note_bath(self, channel: int, n_items: int) -> None:
        """Raise if a thermostat's noise would cut across a user's field."""
        shape = n_items, WIDTH
        compare_shapes(channel, self.shapes.get(channel, shape), shape)

    def __deepcopy__(self, memo: object) -> "Channels":
        """Return a copy of what is stored, and not of what belongs to this run."""
        return Channels(dict(self.shapes), {k: Stage(*s[:3]) for k, s in self.stages.items()})


def channels_of(job: Job) -> Channels:
    """Return the channels of a job."""
    channels: Channels = job.legacy or _core.set_once(job, "legacy", Channels())
    return channels

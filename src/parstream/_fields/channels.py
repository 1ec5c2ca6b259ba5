"""What a job remembers of its field channels, so that no two uses get the same words."""

from dataclasses import dataclass, field
from typing import NamedTuple

from .._guards.fields import ChannelCalls, compare_shapes

__all__ = ["STAGE_WIDTH", "Channels", "Stage"]

STAGE_WIDTH = 3


class Stage(NamedTuple):
    """A stretch of a thermostat's noise: a field with step 0 at word `origin` of the channel.

    For noise by name, it is one item whose words stand for the steps of that noise.
    """

    n_items: int
    origin: int
    step: int  # the last that was used
    user: object = None  # who used it, if that was in this process

    @property
    def end(self) -> int:
        """The first word that this stage and all before it have left unused."""
        return self.origin + (self.step + 1) * self.n_items * STAGE_WIDTH


@dataclass
class Channels:
    """The shape of the user's field on each channel, and each thermostat's last stage."""

    shapes: dict[int, tuple[int, int]] = field(default_factory=dict)
    stages: dict[int | str, Stage] = field(default_factory=dict)
    _calls: dict[int, ChannelCalls] = field(default_factory=dict, compare=False)

    def calls_on(self, channel: int) -> ChannelCalls:
        """Return the record that the fields on a channel have in common. It is never stored."""
        return self._calls.get(channel) or self._calls.setdefault(
            channel, ChannelCalls(f"channel {channel}")
        )

    def note_field(self, channel: int, shape: tuple[int, int]) -> None:
        """Note a user's field, with a warning if the channel has had another shape."""
        stage = self.stages.get(channel)
        first = self.shapes.setdefault(channel, shape)
        compare_shapes(
            channel, (stage.n_items, STAGE_WIDTH) if stage and first == shape else first, shape
        )

    def note_bath(self, channel: int, n_items: int) -> None:
        """Warn if a thermostat's noise would cut across a user's field."""
        shape = n_items, STAGE_WIDTH
        compare_shapes(channel, self.shapes.get(channel, shape), shape)

    def numbers(self) -> tuple[dict[int, tuple[int, int]], dict[int | str, tuple[int, int, int]]]:
        """Return the plain data from which `of` makes a copy."""
        return dict(self.shapes), {channel: stage[:3] for channel, stage in self.stages.items()}

    @classmethod
    def of(
        cls, shapes: dict[int, tuple[int, int]], stages: dict[int | str, tuple[int, int, int]]
    ) -> "Channels":
        """Undo `numbers`."""
        return cls(shapes, {channel: Stage(*numbers) for channel, numbers in stages.items()})

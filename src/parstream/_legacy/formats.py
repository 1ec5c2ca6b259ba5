"""Old stored formats, and the entries that checkpoints and pickles have for fields."""

from collections.abc import Iterator, Sequence
from typing import Any

from .._arguments import integer
from .._math.layout import CHANNELS
from .._noise.thermostat import WIDTH, BathProgress
from .channels import Channels, Stage

__all__ = [
    "KEYS",
    "channel_entries",
    "pickled_channels",
    "read_channels",
    "unpickle_channels",
    "upgrade_checkpoint",
    "upgrade_progress",
    "upgrade_ranmar",
]

KEYS = {"fields", "stages", "n_items", "width", "origin"}


def upgrade_checkpoint(content: dict[str, Any]) -> dict[str, Any]:
    """Fill in the entries that a checkpoint or a text of an older version lacks."""
    if content["version"] < 2:
        content = {"array_index": None, "fields": {}, "stages": {}, **content}
    return {**content, "baths": []} if content["version"] < 3 else content


def upgrade_progress(numbers: Sequence[Any]) -> Sequence[Any]:
    """Fill in a pickled `Progress`, which in format 1 has no offset and no threads."""
    return (*numbers, 0, ())[:5]


def upgrade_ranmar(saved: dict[str, Any]) -> None:
    """Fill in what the pickles of a Ranmar do not say in every release."""
    is_shared = bool(saved["block"]) and "the shared stream" in saved["block"][3]  # its label
    saved.setdefault("is_shared", is_shared)
    if saved["version"] == 1 and saved["block"] and not is_shared:
        saved.setdefault("lineage", (None, None))  # so that its copies are watched


def channel_entries(channels: Channels | None) -> dict[str, Any]:
    """Return the entries of a checkpoint."""
    shapes, stages = (channels.shapes, channels.stages) if channels else ({}, {})
    return {
        "fields": {str(k): {"n_items": str(n), "width": str(w)} for k, (n, w) in shapes.items()},
        "stages": {
            str(k): {"n_items": str(s.n_items), "origin": str(s.origin), "step": str(s.step)}
            for k, s in stages.items()
        },
    }


def read_channels(content: dict[str, Any]) -> Channels:
    """Undo `channel_entries`."""

    def rows(name: str, *keys: str) -> Iterator[tuple[int, list[int]]]:
        for channel, row in content[name].items():
            numbers = [integer(key, int(row[key]), 0) for key in keys]
            yield integer("channel", int(channel), 0, CHANNELS - 1), numbers

    return Channels(
        {k: (n, width) for k, (n, width) in rows("fields", "n_items", "width")},
        {k: Stage(n, at, step) for k, (n, at, step) in rows("stages", "n_items", "origin", "step")},
    )


def pickled_channels(channels: Channels | None, baths: dict[str, BathProgress]) -> Any:
    """Return that entry of a job's pickle. It holds a bath by name as a stage of one item."""
    shapes, stages = (channels.shapes, channels.stages) if channels else ({}, {})
    rows: dict[int | str, object] = {channel: stage[:3] for channel, stage in stages.items()}
    rows |= {name: (1, bath.offset * WIDTH, bath.timestep) for name, bath in baths.items()}
    return dict(shapes), rows


def unpickle_channels(saved: dict[str, Any]) -> tuple[Channels, dict[str, BathProgress]]:
    """Undo `pickled_channels`, from a whole pickle of a job. Format 1 lacks the entry."""
    shapes, stages = saved.get("channels", ({}, {}))
    channels, baths = Channels(shapes), {}
    for key, (n_items, origin, step) in stages.items():
        if isinstance(key, str):
            baths[key] = BathProgress(origin // WIDTH, step)
        else:
            channels.stages[key] = Stage(n_items, origin, step)
    return channels, baths

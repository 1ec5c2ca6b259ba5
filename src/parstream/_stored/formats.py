"""What older formats lack, and their entries for fields, which are carried along unused."""

from collections.abc import Sequence
from typing import Any

from .._generators.job import BathProgress, Channels

__all__ = [
    "channel_entries",
    "pickled_channels",
    "read_channels",
    "unpickle_channels",
    "upgrade_checkpoint",
    "upgrade_progress",
    "upgrade_ranmar",
]

_COLUMNS = {"fields": ("n_items", "width"), "stages": ("n_items", "origin", "step")}
_WIDTH = 3  # a pickle holds a bath by name as a stage of one item of this width


def upgrade_checkpoint(content: dict[str, Any]) -> dict[str, Any]:
    """Fill in the entries that a checkpoint or a text of an older version lacks."""
    if content["version"] < 2:
        content = {"array_index": None, "fields": {}, "stages": {}, **content}
    return {**content, "baths": []} if content["version"] < 3 else content


def upgrade_progress(numbers: Sequence[Any]) -> Sequence[Any]:
    """Fill in a pickled `Progress`, which in format 1 has no offset and no threads."""
    return (*numbers, 0, ())[:5]


def upgrade_ranmar(saved: dict[str, Any]) -> None:
    """Early pickles of a Ranmar show only by its label that it is the shared stream."""
    saved.setdefault("is_shared", bool(saved["block"]) and "the shared stream" in saved["block"][3])


def channel_entries(channels: Channels) -> dict[str, Any]:
    """Return the entries of a checkpoint."""
    return {
        name: {str(k): dict(zip(keys, map(str, row), strict=True)) for k, row in rows.items()}
        for (name, keys), rows in zip(_COLUMNS.items(), channels, strict=True)
    }


def read_channels(content: dict[str, Any]) -> Channels:
    """Undo `channel_entries`."""
    fields, stages = (
        {int(k): tuple(int(row[key]) for key in keys) for k, row in content[name].items()}
        for name, keys in _COLUMNS.items()
    )
    return fields, stages


def pickled_channels(channels: Channels, baths: dict[str, BathProgress]) -> Any:
    """Return that entry of a job's pickle."""
    by_name = [(name, (1, bath.offset * _WIDTH, bath.timestep)) for name, bath in baths.items()]
    return dict(channels[0]), dict([*channels[1].items(), *by_name])


def unpickle_channels(saved: dict[str, Any]) -> tuple[Channels, dict[str, BathProgress]]:
    """Undo `pickled_channels`, from a whole pickle of a job. Format 1 lacks the entry."""
    fields, stages = saved.get("channels", ({}, {}))
    names = [key for key in stages if isinstance(key, str)]
    baths = {name: BathProgress(stages[name][1] // _WIDTH, stages[name][2]) for name in names}
    return (fields, {key: row for key, row in stages.items() if key not in baths}), baths

"""Uses of one field channel that get the same words."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._errors import OverlapError

__all__ = ["ChannelCalls", "Ids", "compare_shapes"]

# The ids of a call: a run of them, an array, or the two arrays of its pairs.
Ids: TypeAlias = range | NDArray[np.int64] | tuple[NDArray[np.int64], NDArray[np.int64]]

_USES_KEPT, _CALLS_KEPT, _PAIRS_KEPT = 16, 4, 4096


def _numbered(pairs: tuple[NDArray[np.int64], NDArray[np.int64]]) -> NDArray[Any]:
    """Return a 64-bit hash of each pair, in either order."""
    low, high = np.minimum(*pairs).view(np.uint64), np.maximum(*pairs).view(np.uint64)
    numbers: NDArray[Any] = low * np.uint64(0x9E3779B97F4A7C15) + high
    return numbers


def _have_in_common(a: Ids, b: Ids) -> bool:
    if isinstance(a, tuple) or isinstance(b, tuple):  # a pair's words are not those of its ids
        are_pairs = isinstance(a, tuple) and isinstance(b, tuple)
        return are_pairs and bool(np.isin(_numbered(a), _numbered(b)).any())  # type: ignore[arg-type]
    if isinstance(b, range):
        if isinstance(a, range):
            return max(a.start, b.start) < min(a.stop, b.stop)
        return bool(((a >= b.start) & (a < b.stop)).any())
    return _have_in_common(b, a) if isinstance(a, range) else bool(np.isin(a, b).any())


def _kept(ids: Ids) -> Ids:
    """Return a copy, since the caller may write over its arrays."""
    if isinstance(ids, tuple):
        stride = len(ids[0]) // _PAIRS_KEPT + 1
        return ids[0][::stride].copy(), ids[1][::stride].copy()
    return ids if isinstance(ids, range) else ids.copy()


class ChannelCalls(_core.FirstCall):
    """The first few calls of each use at a channel's latest step. A use is a field's method."""

    def __init__(self, name: str) -> None:
        self._name = name

    def note(self, use: object, step: object, ids: Ids) -> None:
        """Raise if another use has had the words of one of these ids at this step."""
        if uses := self.earlier_calls(use, step, _kept(ids)):
            self.compare(uses, use, step, ids)

    def compare(self, uses: dict[object, list[Ids]], use: object, step: object, ids: Ids) -> None:
        """Do that for a call that is not the first of its step."""
        theirs = (call for other in list(uses) if other != use for call in uses[other])
        if any(_have_in_common(call, ids) for call in theirs):
            raise OverlapError(
                f"two fields or methods on {self._name} would give an id the same words at step "
                f"{step}, so their values would be equal or correlated: give each use its own "
                "channel="
            )
        calls = uses.setdefault(use, []) if len(uses) < _USES_KEPT else uses.get(use)
        if calls is not None and len(calls) < _CALLS_KEPT:
            calls.append(_kept(ids))


def compare_shapes(channel: int, old: tuple[int, int], new: tuple[int, int]) -> None:
    """Raise if a channel is cut into items and steps in two ways."""
    if old != new:
        raise OverlapError(
            f"channel {channel} has a field of {old[0]} items of width {old[1]}, and one of "
            f"{new[0]} items of width {new[1]} would repeat its values at other steps and ids: "
            "pass another channel=, or keep one n_items that has room for all items"
        )

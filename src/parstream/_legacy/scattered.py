"""Deciding when a field's scattered ids are worth remembering, and for how long."""

import threading
from collections import deque
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._math.sequence import State, polynomial

__all__ = ["ScatteredReader"]

Ids = NDArray[np.int64]
Rows = NDArray[np.uint64]

_SAMPLE = 32
_LONGEST_MEMORY = 16  # in calls; an id is kept if it was asked for in this step or the last
_CALLS_PER_REVIEW = 16


@lru_cache(maxsize=8)
def _tables(width: int) -> NDArray[np.uint32]:
    """Return the 3.7 MB of jump polynomials that reach any item of this width."""
    return _core.gather_tables(polynomial(3 * width))


class ScatteredReader:
    """Reads the words of scattered ids. Those that keep coming back go into a cache of ids."""

    def __init__(self, n_items: int, width: int) -> None:
        self._width, self._lock = width, threading.Lock()
        self._can_remember = _core.id_cache_suits(n_items, width)
        self._cache: _core.IdCache | None = None
        self._samples: deque[set[int]] = deque(maxlen=_LONGEST_MEMORY // 2)
        self._origin: State | None = None
        self._call = self._step_began = self._last_step_began = 0

    def read(self, origin: State, groups: list[Ids]) -> tuple[Rows, list[Ids]]:
        """Return rows of words and the row of each id, for the step whose item 0 is at `origin`."""
        # A thread that finds the cache busy does without, which also holds after a fork.
        if self._can_remember and self._lock.acquire(blocking=False):
            try:
                if found := self._from_cache(origin, groups):
                    return found
            except BaseException:
                self._cache = None  # it may be half grown
                raise
            finally:
                self._lock.release()
        distinct, rows = np.unique(np.concatenate(groups), return_inverse=True)
        words = np.empty((len(distinct), self._width), np.uint64)
        _core.gather(*origin, _tables(self._width), distinct, words)
        return words, np.split(rows.astype(np.int64, copy=False), len(groups))

    def _from_cache(self, origin: State, groups: list[Ids]) -> tuple[Rows, list[Ids]] | None:
        cache = self._begin(origin)
        found = [cache.find(ids) for ids in groups]
        if 2 * len(found[0][1]) > len(groups[0]) and not self._came_before(groups[0]):
            return None  # adding an id costs more than reading it once
        for ids, (slots, missing) in zip(groups, found, strict=True):
            cache.add(ids, slots, missing)
        return cache.words(*origin), [slots for slots, _ in found]

    def _came_before(self, ids: Ids) -> bool:
        """Guess from their lowest few whether most of these ids were in a recent call."""
        sample = set((np.partition(ids, _SAMPLE)[:_SAMPLE] if len(ids) > _SAMPLE else ids).tolist())
        familiar = any(2 * len(sample & earlier) >= len(sample) for earlier in self._samples)
        self._samples.append(sample)
        return familiar

    def _begin(self, origin: State) -> _core.IdCache:
        """Return the cache for a new call, which is a new one if much of the old lay idle."""
        self._call += 1
        if origin != self._origin:
            self._origin, self._last_step_began, self._step_began = (
                origin,
                self._step_began,
                self._call,
            )
        times = self._call % 2**32, max(self._last_step_began, self._call - _LONGEST_MEMORY) % 2**32
        if self._cache and self._call % _CALLS_PER_REVIEW == 0:
            self._cache.begin(*times)
            used, slots = self._cache.occupancy()
            if slots > 1.25 * used + 64:
                self._cache = None
        self._cache = self._cache or _core.IdCache(_tables(self._width), self._width)
        self._cache.begin(*times)
        return self._cache

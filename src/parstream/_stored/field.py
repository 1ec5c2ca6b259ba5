"""The noise by id of 0.4.0 and before, which now comes only out of a pickle."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._arguments import check_pickle_version, integer
from .._drawing.cursor import Cursor
from .._drawing.events import Unseen, report
from .._math.layout import Snapshot
from .._math.sequence import State
from .._noise.ids import paired, plain_ids, refuse_self_pairs

__all__: list[str] = []

_GAP = 4096  # ids that lie further apart are reached by a jump


@dataclass(frozen=True)
class Field:
    """The value for (step, id, component) is word ``(step * n_items + id) * width + component``.

    The word of a pair is the SplitMix64 finaliser of the sum of its two ids' words.
    """

    origin: State
    length: int
    n_items: int
    width: int

    @property
    def n_steps(self) -> int:
        return self.length // (3 * self.n_items * self.width)

    def _words(self, step: object, ids: NDArray[Any]) -> NDArray[np.uint64]:
        report(Unseen("field", "Field"))
        first = integer("step", step, 0, self.n_steps - 1) * self.n_items
        integer("an id", int(ids.max(initial=0)), 0, self.n_items - 1)
        distinct, rows = np.unique(ids.astype(np.int64), return_inverse=True)
        words = [np.empty((0, self.width), np.uint64)]
        for run in filter(len, np.split(distinct, np.flatnonzero(np.diff(distinct) > _GAP) + 1)):
            state = self.origin.after(3 * self.width * (first + int(run[0])))
            shape = int(run[-1] - run[0]) + 1, self.width
            words.append(Cursor(Snapshot(state), may_repeat=True).words(shape, None)[run - run[0]])
        return np.concatenate(words)[rows.ravel()].reshape(*ids.shape, self.width)

    def _values(self, is_normal: bool, step: object, *given: ArrayLike) -> NDArray[np.float64]:
        ids = tuple(map(plain_ids, given))
        refuse_self_pairs(*ids)
        if ids[1:]:
            words: NDArray[np.uint64] = np.add(*(self._words(step, each) for each in paired(*ids)))
            for shift, factor in (30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB), (31, 1):
                words = (words ^ words >> np.uint64(shift)) * np.uint64(factor)
        else:
            words = self._words(step, ids[0])
        if is_normal:
            return _core.normals_of(words.ravel()).reshape(words.shape)
        return (words >> np.uint64(11)).astype(np.float64) * 2.0**-53

    def random(self, step: object, ids: ArrayLike) -> NDArray[np.float64]:
        return _core.read_noise(self._values, False, step, ids)

    def normal(self, step: object, ids: ArrayLike) -> NDArray[np.float64]:
        return _core.read_noise(self._values, True, step, ids)

    def pair_random(self, step: object, first: ArrayLike, second: ArrayLike) -> NDArray[np.float64]:
        return _core.read_noise(self._values, False, step, first, second)

    def pair_normal(self, step: object, first: ArrayLike, second: ArrayLike) -> NDArray[np.float64]:
        return _core.read_noise(self._values, True, step, first, second)

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (1, self.origin.numbers(), self.length, self.n_items, self.width)


def _restore(version: int, origin: Any, *shape: int) -> Field:
    """Unpickle a Field. Pickles name this function; see `_pickles`."""
    check_pickle_version(version)
    _core.isa()
    return Field(State.checked(*origin), *shape)

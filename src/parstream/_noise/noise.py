"""Noise by name: values that belong to an id and a step, from a counter-based generator."""

from enum import IntEnum
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._arguments import check_pickle_version, integer, show
from .._drawing.events import Made, Restored, Storage, report
from .ids import LAST_ID, plain_ids, plain_pairs, self_pair_error

__all__ = ["Kind", "Noise", "checked_name", "key_of"]


class Kind(IntEnum):
    """The methods, by their part of the counter."""

    WORDS, RANDOM, NORMAL, PAIR_RANDOM, PAIR_NORMAL = _core.NOISE_KINDS


def checked_name(name: object, argument: str = "name") -> str:
    """Return the name of a noise, if it can be one."""
    if not isinstance(name, str):
        raise TypeError(f"{argument} must be a string such as 'langevin', not {show(name)}")
    if not name:
        raise ValueError(f"{argument} is empty: give each use of noise a name, such as 'langevin'")
    try:
        name.encode()
    except UnicodeEncodeError:
        raise ValueError(f"{argument} {show(name)} is not valid Unicode: use plain text") from None
    return str(name)


class Noise:
    """Random values that depend only on a step and an id, or a pair. `Stream.noise` makes one.

    It has no state. Any rank or thread may ask for any ids at any step, in any order, and gets the
    same values. Its five methods are independent of each other, and work inside ``numba.njit`` too.

    Steps and ids run from 0 to 2^64 - 1. Ids are an integer, a range, a list or an integer array.
    Each gets `width` values, so the result has the shape of the ids with one more axis. `out` is an
    array of that shape to write to.
    """

    def __init__(self, key: tuple[int, int], name: str, width: object) -> None:
        self._bind(key, name, width)
        report(Made(self._key))

    def _bind(self, key: tuple[int, int], name: str, width: object) -> None:
        self._width = integer("width", width, 1, _core.WIDEST_NOISE)
        self._numbers, self._name = key, name
        self._key = _core.NoiseKey(key)
        self._address = self._key.address  # for Numba

    @property
    def name(self) -> str:
        """The name that sets this noise apart from the others of its job."""
        return self._name

    @property
    def width(self) -> int:
        """The number of values per id or pair. A larger width only adds values."""
        return self._width

    def normal(
        self, step: SupportsIndex, ids: range | ArrayLike, out: NDArray[np.float64] | None = None
    ) -> NDArray[np.float64]:
        """Return standard normals."""
        return self._values(Kind.NORMAL, step, plain_ids(ids), None, out)

    def random(
        self, step: SupportsIndex, ids: range | ArrayLike, out: NDArray[np.float64] | None = None
    ) -> NDArray[np.float64]:
        """Return doubles in [0, 1)."""
        return self._values(Kind.RANDOM, step, plain_ids(ids), None, out)

    def words(
        self, step: SupportsIndex, ids: range | ArrayLike, out: NDArray[np.uint64] | None = None
    ) -> NDArray[np.uint64]:
        """Return unsigned 64-bit integers."""
        return self._values(Kind.WORDS, step, plain_ids(ids), None, out)

    def pair_normal(
        self,
        step: SupportsIndex,
        first: range | ArrayLike,
        second: range | ArrayLike,
        out: NDArray[np.float64] | None = None,
    ) -> NDArray[np.float64]:
        """Return standard normals for pairs of different ids. `first` and `second` broadcast.

        A pair gets the same values in either order, as dissipative particle dynamics needs.

        Examples
        --------
        >>> noise = parstream.Stream.for_rank(12345, 0).noise("dpd")
        >>> bool(noise.pair_normal(7, 42, 5) == noise.pair_normal(7, 5, 42))
        True
        """
        return self._values(Kind.PAIR_NORMAL, step, *plain_pairs(first, second), out)

    def pair_random(
        self,
        step: SupportsIndex,
        first: range | ArrayLike,
        second: range | ArrayLike,
        out: NDArray[np.float64] | None = None,
    ) -> NDArray[np.float64]:
        """Return doubles in [0, 1) for pairs, as `pair_normal` does normals."""
        return self._values(Kind.PAIR_RANDOM, step, *plain_pairs(first, second), out)

    def _values(
        self,
        kind: Kind,
        step: object,
        first: NDArray[Any],
        second: NDArray[Any] | None,
        out: NDArray[Any] | None,
    ) -> NDArray[Any]:
        step = integer("step", step, 0, LAST_ID)
        shape, dtype = (*first.shape, self._width), np.float64 if kind else np.uint64
        is_direct = out is not None and _takes_values(out, shape, dtype, first, second)
        values = out if out is not None and is_direct else np.empty(shape, dtype)
        if not self._key.fill(kind, step, first, second, self._width, values):
            assert second is not None
            raise self_pair_error(first, second)
        if out is None or is_direct:
            return values
        out[...] = values
        return out

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (1, self._numbers, self._name, self._width)

    def __repr__(self) -> str:
        return f"Noise({self._name!r}, width={self._width})"


def _takes_values(out: object, shape: tuple[int, ...], dtype: type, *ids: object) -> bool:
    """Check `out`, and tell whether the kernel can write straight into it."""
    if not isinstance(out, np.ndarray):
        raise TypeError(f"out must be a NumPy array, not {type(out).__name__}")
    if out.dtype != dtype:
        raise TypeError(f"out must have dtype {np.dtype(dtype)}, not {out.dtype}")
    if out.shape != shape:
        raise ValueError(f"out must have the shape {shape}, of the ids and width, not {out.shape}")
    if not out.flags.writeable:
        raise ValueError("out is read-only: pass a copy")
    return out.flags.carray and not any(np.may_share_memory(out, each) for each in ids)


def key_of(noise: Noise) -> _core.NoiseKey:
    """Return the compiled part of a noise."""
    return noise._key  # noqa: SLF001


def _restore(version: int, *saved: Any) -> Noise:
    """Unpickle a Noise. Pickles name this function; see `_pickles`."""
    check_pickle_version(version)
    noise = Noise.__new__(Noise)
    noise._bind(*saved)  # noqa: SLF001
    report(Restored(key_of(noise), Storage.PICKLE))
    return noise

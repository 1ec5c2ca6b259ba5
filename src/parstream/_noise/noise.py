"""Noise by name: values that belong to an id and a step, from a counter-based generator."""

from collections.abc import Callable, Iterable
from enum import IntEnum
from typing import Any, SupportsIndex, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from .. import _core
from .._arguments import check_pickle_version, integer, show
from .._drawing.events import Made, Restored, Storage, report
from .ids import (
    LAST_ID,
    common_shape,
    paired,
    plain_ids,
    refuse_self_pairs,
    self_pair_error,
    spread,
)
from .particles import ParticleGenerator

__all__ = ["Kind", "Noise", "checked_name", "class_for", "key_of", "libraries", "wrong_dtype"]

_Steps: TypeAlias = SupportsIndex | range | ArrayLike
_Ids: TypeAlias = range | ArrayLike
_Out: TypeAlias = NDArray[Any] | None

# By the name of a module that `xp` may be: a function that returns the class of its noises.
libraries: dict[str, Callable[[], type["Noise"]]] = {"numpy": lambda: Noise}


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


def class_for(xp: object) -> type["Noise"]:
    """Return the class whose noises take and return the arrays of a module."""
    name = "numpy" if xp is None else getattr(xp, "__name__", None)
    if name not in libraries or isinstance(xp, str):
        raise TypeError(f"xp must be the module jax.numpy, torch or numpy, not {show(xp)}")
    return libraries[name]()


def wrong_dtype(kind: Kind, dtype: object) -> TypeError:
    """Return the error for a type that a method does not make."""
    known = "float64 or float32" if kind else "uint64 or uint32"
    return TypeError(f"dtype of {kind.name.lower()} must be {known}, not {dtype}")


class Noise:
    """Random values that depend only on a step and an id, or a pair. `Stream.noise` makes one.

    Any rank or thread may ask for any ids at any step, in any order, and gets the same values. Its
    methods are independent of each other.

    A program that counts its steps from the start again would repeat them. So a method raises
    `OverlapError` if Python asks it for its first step and the same set of ids again, after later
    steps. `allow_repeats` turns that off.

    Notes
    -----
    Inside ``numba.njit`` the methods take one step, and no `dtype`.

    With ``xp=``, they take and return that library's arrays, on the device of the ids. Bad steps
    and ids raise where their values are at hand. Where they are traced or lie on a GPU, a negative
    one or an id that is paired with itself gives NaN, and for words all ones.
    """

    _XP = "numpy"  # the module whose arrays it takes

    def __init__(
        self,
        key: tuple[int, int],
        name: str,
        width: object,
        history: _core.StepHistory | None = None,
    ) -> None:
        self._bind(key, name, width, history or _core.StepHistory(name))
        report(Made(self._key))

    def _bind(
        self, key: tuple[int, int], name: str, width: object, history: _core.StepHistory
    ) -> None:
        self._width = integer("width", width, 1, _core.WIDEST_NOISE)
        self._numbers, self._name = key, name
        self._key = _core.NoiseKey(key, history)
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
        self, step: _Steps, ids: _Ids, out: _Out = None, *, dtype: DTypeLike | None = None
    ) -> NDArray[Any]:
        """Return standard normals. One in float32 is the double, rounded.

        Parameters
        ----------
        step : int, range or array_like of ints
            From 0 to 2^64 - 1. It broadcasts with the ids.
        ids : int, range or array_like of ints
            From 0 to 2^64 - 1.
        out : array, optional
            Where to write the result.
        dtype : {float64, float32}, optional
            By default the library's own float type, which for NumPy is float64.

        Returns
        -------
        array
            Of the shape of the steps and ids, with one more axis of `width` values.
        """
        return self._read(Kind.NORMAL, out, dtype, step, ids)

    def random(
        self, step: _Steps, ids: _Ids, out: _Out = None, *, dtype: DTypeLike | None = None
    ) -> NDArray[Any]:
        """Return floats in [0, 1), from the top 53 or 24 bits of a word.

        Parameters
        ----------
        step : int, range or array_like of ints
            From 0 to 2^64 - 1. It broadcasts with the ids.
        ids : int, range or array_like of ints
            From 0 to 2^64 - 1.
        out : array, optional
            Where to write the result.
        dtype : {float64, float32}, optional
            By default the library's own float type, which for NumPy is float64.

        Returns
        -------
        array
            Of the shape of the steps and ids, with one more axis of `width` values.
        """
        return self._read(Kind.RANDOM, out, dtype, step, ids)

    def words(
        self, step: _Steps, ids: _Ids, out: _Out = None, *, dtype: DTypeLike | None = None
    ) -> NDArray[Any]:
        """Return unsigned integers.

        Parameters
        ----------
        step : int, range or array_like of ints
            From 0 to 2^64 - 1. It broadcasts with the ids.
        ids : int, range or array_like of ints
            From 0 to 2^64 - 1.
        out : array, optional
            Where to write the result.
        dtype : {uint64, uint32}, optional
            uint32 gives the top half of each word. JAX's 32-bit mode has no other, and asks for it.

        Returns
        -------
        array
            Of the shape of the steps and ids, with one more axis of `width` values.
        """
        return self._read(Kind.WORDS, out, dtype, step, ids)

    def pair_normal(
        self,
        step: _Steps,
        first: _Ids,
        second: _Ids,
        out: _Out = None,
        *,
        dtype: DTypeLike | None = None,
    ) -> NDArray[Any]:
        """Return standard normals for pairs, as dissipative particle dynamics needs.

        Parameters
        ----------
        step : int, range or array_like of ints
            From 0 to 2^64 - 1. It broadcasts with the ids.
        first, second : int, range or array_like of ints
            The two different ids of each pair, in either order.
        out : array, optional
            Where to write the result.
        dtype : {float64, float32}, optional
            By default the library's own float type, which for NumPy is float64.

        Returns
        -------
        array
            Of the shape of the steps and ids, with one more axis of `width` values.

        Examples
        --------
        >>> noise = parstream.Stream.for_rank(12345, 0).noise("dpd")
        >>> bool(noise.pair_normal(7, 42, 5) == noise.pair_normal(7, 5, 42))
        True
        """
        return self._read(Kind.PAIR_NORMAL, out, dtype, step, first, second)

    def pair_random(
        self,
        step: _Steps,
        first: _Ids,
        second: _Ids,
        out: _Out = None,
        *,
        dtype: DTypeLike | None = None,
    ) -> NDArray[Any]:
        """Return floats in [0, 1) for pairs.

        Parameters
        ----------
        step : int, range or array_like of ints
            From 0 to 2^64 - 1. It broadcasts with the ids.
        first, second : int, range or array_like of ints
            The two different ids of each pair, in either order.
        out : array, optional
            Where to write the result.
        dtype : {float64, float32}, optional
            By default the library's own float type, which for NumPy is float64.

        Returns
        -------
        array
            Of the shape of the steps and ids, with one more axis of `width` values.
        """
        return self._read(Kind.PAIR_RANDOM, out, dtype, step, first, second)

    def generator(self, step: SupportsIndex, id: SupportsIndex) -> ParticleGenerator:
        """Return an endless sequence for one id at one step, whatever the noise's width.

        Use it for a history of unknown length, such as a photon's, or for a rejection loop. Make it
        once for each step and id, since a second call gives the same numbers again.

        Parameters
        ----------
        step, id : int
            From 0 to 2^64 - 1.

        Returns
        -------
        ParticleGenerator

        Examples
        --------
        >>> rng = parstream.Stream.for_rank(12345, 0).noise("photons").generator(0, 42)
        >>> while rng.random() < 0.9:
        ...     free_path = rng.exponential()
        """
        return _core.particle_generator(ParticleGenerator, self._key, step, id)

    def _read(self, kind: Kind, out: Any, dtype: Any, step: Any, *ids: Any) -> NDArray[Any]:
        if out is None and dtype is None:
            values = self._key.values_if_plain(kind, step, ids, self._width)
            if values is not None:
                return values
        read = _core.call_uncompiled if self._key.may_repeat else _core.read_noise
        return read(self._values, kind, out, dtype, step, *ids)

    def _note_step(self, kind: Kind, step: int, ids: Iterable[Any]) -> None:
        """Raise if the steps begin again. `ids` is read only if need be, as it may be on a GPU."""
        if self._key.needs_ids(kind, step):
            rows = [np.asarray(each).astype(np.uint64, order="C") for each in ids]
            self._key.note_step(kind, step, *(paired(*rows) if len(rows) > 1 else rows))

    def _values(
        self, kind: Kind, out: _Out, dtype: Any, step: Any, first: _Ids, *other: _Ids
    ) -> NDArray[Any]:
        ids = paired(plain_ids(first), plain_ids(other[0])) if other else (plain_ids(first),)
        shape, steps = ids[0].shape, None
        if type(step) is int or not (isinstance(step, range) or np.ndim(step)):
            step = integer("step", step, 0, LAST_ID)
        else:
            steps = plain_ids(step, "a step")
            shape = common_shape(steps.shape, *(each.shape for each in ids))
        wide, whole = np.float64 if kind else np.uint64, (*shape, self._width)
        dtype = wide if dtype is None else _checked_dtype(kind, dtype)
        is_direct = out is not None and _takes_values(out, whole, dtype, steps, *ids)
        if steps is None:
            self._key.note_step(kind, step, *ids)
        values = out if out is not None and is_direct else np.empty(whole, dtype)
        if steps is not None or dtype is not wide:
            refuse_self_pairs(*ids)
            steps = np.array(step, np.uint64) if steps is None else spread(steps, shape)
            rows = (spread(each, shape) for each in ids)
            _core.fill_arrays(self._key.as_array(), kind, values, steps, *rows)
        elif not self._key.fill(
            kind, step, ids[0], ids[-1] if other else None, self._width, values
        ):
            raise self_pair_error(ids[0], ids[-1])
        if out is None or is_direct:
            return values
        out[...] = values
        return out

    def __reduce__(self) -> tuple[Any, ...]:
        rest = (self._XP, True) if self._key.may_repeat else (self._XP,) * (self._XP != "numpy")
        return _restore, (1, self._numbers, self._name, self._width, *rest)

    def __repr__(self) -> str:
        library = f", xp={self._XP}" * (self._XP != "numpy")
        return f"Noise({self._name!r}, width={self._width}{library})"


def _checked_dtype(kind: Kind, dtype: Any) -> type:
    for known in (np.float64, np.float32) if kind else (np.uint64, np.uint32):
        if np.dtype(dtype) == known:
            return known
    raise wrong_dtype(kind, np.dtype(dtype))


def _takes_values(out: object, shape: tuple[int, ...], dtype: type, *ids: object) -> bool:
    """Check `out`, and tell whether the kernel can write straight into it."""
    if not isinstance(out, np.ndarray):
        raise TypeError(f"out must be a NumPy array, not {type(out).__name__}")
    if out.dtype != dtype:
        raise TypeError(f"out must have dtype {np.dtype(dtype)}, not {out.dtype}: or pass dtype=")
    if out.shape != shape:
        raise ValueError(f"out must have the shape {shape}, of the ids and width, not {out.shape}")
    if not out.flags.writeable:
        raise ValueError("out is read-only: pass a copy")
    return out.flags.carray and not any(np.may_share_memory(out, each) for each in ids)


def key_of(noise: Noise) -> _core.NoiseKey:
    """Return the compiled part of a noise."""
    return noise._key  # noqa: SLF001


def _restore(
    version: int,
    key: tuple[int, int],
    name: str,
    width: int,
    xp: str = "numpy",
    may_repeat: bool = False,
) -> Noise:
    """Unpickle a Noise. Pickles name this function; see `_pickles`."""
    check_pickle_version(version)
    noise = object.__new__(libraries[xp]())
    noise._bind(key, name, width, _core.StepHistory(name))
    if may_repeat:
        key_of(noise).allow_repeats()
    report(Restored(key_of(noise), Storage.PICKLE))
    return noise

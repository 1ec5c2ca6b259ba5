"""The methods of LAMMPS's RanMars class."""

import math
from functools import partial
from typing import Any, SupportsIndex, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._arguments import Size, check_pickle_version, integer, show
from .._drawing.cursor import Cursor
from .._drawing.events import Updates
from .._generators.inside import cursor_of, share_of
from .._generators.ranmar import Ranmar
from .._math.lammps_state import from_doubles, to_doubles
from .._math.layout import Snapshot
from .._math.seeds import LAST_LAMMPS_SEED
from .._stream import Stream

__all__ = ["RanMars"]

_RAYLEIGH_AT_ZERO = 1e300


def _in_sequence(snapshot: Snapshot) -> int:
    return snapshot.position + (snapshot.block.start if snapshot.block else 0)


class RanMars(_core.RanMarsBase):
    """LAMMPS's generator class, for porting code from LAMMPS or testing against it.

    `uniform` and `gaussian` match to the bit, given the same C library, and the other methods to
    rounding. With `size`, a method returns what that many single calls would. In place of
    ``RanMars(lmp, seed + me)``, pass a Stream.

    Parameters
    ----------
    seed_or_stream : int or Stream
        A seed from 1 to 900,000,000, or a Stream whose block to draw from, moving it along.

    Examples
    --------
    >>> mars = parstream.lammps.RanMars(12345)
    >>> mars.gaussian()
    -0.22060725448637514
    >>> mars.uniform(2).shape
    (2,)
    """

    _cursor: Cursor

    def __init__(self, seed_or_stream: SupportsIndex | Stream) -> None:
        if isinstance(seed_or_stream, Stream):
            self._bind(seed_or_stream)
        else:
            self._bind(Ranmar(integer("seed", seed_or_stream, 1, LAST_LAMMPS_SEED)))

    def _bind(self, source: Stream | Ranmar, phase: int = 96, spare: float | None = None) -> None:
        self._source = source
        self._bit_generator = source.bit_generator if isinstance(source, Stream) else source
        self._share = share_of(source) if isinstance(source, Stream) else None
        self._phase = phase  # LAMMPS's index of the oldest word at position 0
        self._spare = spare
        super().__init__(cursor_of(source))

    def _any_gaussian(self, mu: float, sigma: float, size: Size | None) -> Any:
        mu, sigma = float(mu), float(sigma)
        values = np.empty(1 if size is None else size)
        self._fill_gaussians(values.reshape(-1))
        return mu + sigma * (float(values[0]) if size is None else values)

    @overload
    def rayleigh(self, sigma: float, size: None = None) -> float: ...
    @overload
    def rayleigh(self, sigma: float, size: Size) -> NDArray[np.float64]: ...
    def rayleigh(self, sigma: float, size: Size | None = None) -> Any:
        """Return ``sigma * sqrt(-2 log u)``, or as in LAMMPS 1e300 for a draw of exactly 0.

        Parameters
        ----------
        sigma : float
            The scale.
        size : int or tuple of ints, optional
            The shape of the result. By default one value.
        """
        if not sigma > 0:
            raise ValueError(f"sigma must be positive, not {show(sigma)}")
        u = self.uniform(size)
        if size is None:
            return sigma * math.sqrt(-2 * math.log(u)) if u else _RAYLEIGH_AT_ZERO
        with np.errstate(divide="ignore"):
            return np.where(u == 0, _RAYLEIGH_AT_ZERO, sigma * np.sqrt(-2 * np.log(u)))

    @overload
    def besselexp(self, theta: float, alpha: float, cp: float, size: None = None) -> float: ...
    @overload
    def besselexp(
        self, theta: float, alpha: float, cp: float, size: Size
    ) -> NDArray[np.float64]: ...
    def besselexp(self, theta: float, alpha: float, cp: float, size: Size | None = None) -> Any:
        """Return the normal velocity after a Cercignani-Lampis wall collision.

        It takes two draws. A draw of exactly 0 can give NaN, as in LAMMPS, and NumPy then warns.

        Parameters
        ----------
        theta, alpha, cp : float
            As in LAMMPS.
        size : int or tuple of ints, optional
            The shape of the result. By default one value.
        """
        if not (theta >= 0 and 0 <= alpha <= 1):
            raise ValueError(f"theta must be >= 0 and alpha from 0 to 1, not {theta} and {alpha}")
        cp = float(cp)
        u = self.uniform((*np.broadcast_shapes(() if size is None else size), 2))
        energy = -2 * alpha * theta * np.log(u[..., 0])
        cross = 2 * abs(cp) * np.sqrt((1 - alpha) * energy) * np.cos(2 * np.pi * u[..., 1] + np.pi)
        speed = np.sqrt((1 - alpha) * cp**2 + energy + cross)
        velocity = speed if cp < 0 else -speed
        return float(velocity) if size is None else velocity

    def get_state(self) -> NDArray[np.float64]:
        """Return the 103 doubles that LAMMPS's ``set_state`` takes; they omit a kept Gaussian."""
        snapshot = self._cursor.snapshot_to_save()
        return to_doubles(snapshot.state, (self._phase - _in_sequence(snapshot)) % 97)

    def set_state(self, state: ArrayLike) -> None:
        """Continue from a state of LAMMPS, if it is valid.

        Parameters
        ----------
        state : array_like
            103 doubles, or the 105 of development versions, which include the kept Gaussian.
        """
        new, oldest, kept = from_doubles(state)

        def own_updates(snapshot: Snapshot) -> Updates:
            phase = (oldest + _in_sequence(snapshot)) % 97
            return [partial(setattr, self, "_phase", phase), partial(setattr, self, "_spare", kept)]

        self._cursor.assign(new, own_updates)

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (1, type(self), self._source, self._phase, self._spare)

    def __repr__(self) -> str:
        source = self._source
        return f"RanMars({source})" if isinstance(source, Stream) else "<RanMars>"


def _restore(version: int, cls: type[RanMars], *saved: Any) -> RanMars:
    """Unpickle a RanMars. Pickles name this function; see `_pickles`."""
    check_pickle_version(version)
    self = cls.__new__(cls)
    self._bind(*saved)
    return self

"""The standard library's `random.Random`, on a Stream."""

import random
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np

from .. import _core
from .._arguments import PICKLE_VERSION, check_pickle_version, integer, show
from .._generators.inside import cursor_of
from .._stream import Stream

__all__ = ["Random"]


class Random(random.Random):
    """A `random.Random` that draws from a Stream's block, moving the Stream along.

    It has no state of its own, so the Stream's checkpoint continues it. `random` and `gauss` are
    the Stream's `random` and `normal`; the other methods are Python's algorithms on its bits.

    Parameters
    ----------
    rng : Stream
        After a restart, make a new Random on the restored one.

    Examples
    --------
    >>> random = parstream.Random(parstream.Stream.for_rank(12345, 0))
    >>> random.random(), random.choice("ACGT")
    (0.944273045088031, 'T')
    """

    __slots__ = ("_plain_cursor",)

    def __new__(cls, *arguments: object, **options: object) -> "Random":
        return super().__new__(cls)

    def __init__(self, rng: Stream) -> None:
        if not isinstance(rng, Stream):
            raise TypeError(
                f"rng must be a parstream.Stream, such as Stream(seed), not {show(rng)}"
            )
        self._rng, self._cursor = rng, cursor_of(rng)
        self._plain_cursor = self._cursor if rng.random == Stream.random.__get__(rng) else None

    if not TYPE_CHECKING:  # it is compiled, in _core/methods.pxi
        random = _core.stdlib_random
        random.__module__, random.__qualname__ = "parstream", "Random.random"
        random.__name__ = "random"
        _core.share_among_threads(random)

    def getrandbits(self, k: int, /) -> int:
        """Return the first bits of the next words, as an int.

        Parameters
        ----------
        k : int
            How many.
        """
        if type(k) is int and 0 < k <= 64:
            word: int = self._cursor.words(None, None)
            return word >> 64 - k
        k = integer("the number of bits", k, 0)
        words = self._cursor.words(-(-k // 64), None)
        return int.from_bytes(words.astype(">u8").tobytes(), "big") >> -k % 64

    def gauss(self, mu: float = 0.0, sigma: float = 1.0) -> float:
        """Return a normal. Python's own would keep a second one, which no checkpoint holds.

        Parameters
        ----------
        mu, sigma : float, optional
            The mean and the standard deviation.
        """
        return mu + sigma * self._rng.standard_normal()

    def seed(self, *arguments: object, **options: object) -> NoReturn:
        """Refuse, since every rank would then draw the same numbers.

        Parameters
        ----------
        *arguments, **options
            Whatever `random.seed` takes.
        """
        raise RuntimeError(
            "a parstream.Random cannot be seeded, as that would put every rank on one stream: "
            "remove the call, and give the seed to parstream.Stream()"
        )

    def getstate(self) -> tuple[Any, ...]:
        """Return what the Stream's ``bit_generator.state`` holds, for `setstate`."""
        state = self._rng.bit_generator.state
        return tuple(state["state"]["x"]), state["state"]["c"], state["stream"]

    def setstate(self, state: tuple[Any, ...]) -> None:
        """Go to a position.

        Parameters
        ----------
        state : tuple
            What `getstate` returned.
        """
        if not (isinstance(state, (tuple, list)) and len(state) in (2, 3) and np.ndim(state[0])):
            raise ValueError(f"state must come from a parstream.Random, not be {show(state)}")
        x, c, rest = (*state, None)[:3]
        self._rng.bit_generator.state = {
            "bit_generator": "Ranmar",
            "state": {"x": x, "c": c},
            "stream": rest,
        }

    def __reduce__(self) -> tuple[Any, ...]:
        extra = {k: v for k, v in vars(self).items() if k not in ("_rng", "_cursor")}
        return _restore, (PICKLE_VERSION, type(self), self._rng), extra or None

    def __setstate__(self, extra: dict[str, Any]) -> None:
        vars(self).update(extra)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self._rng})"


_core.set_random_type(Random)


def _restore(version: int, cls: type[Random], rng: Stream) -> Random:
    """Unpickle a Random. Pickles name this function; see `_pickles`."""
    check_pickle_version(version)
    self = cls.__new__(cls)
    Random.__init__(self, rng)
    return self

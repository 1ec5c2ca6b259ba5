"""The NumPy Generator of one id at one step."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._arguments import Size, check_pickle_version, show

__all__ = ["ParticleGenerator"]


def _shape(size: Size | None, scale: ArrayLike, *others: ArrayLike) -> Size | None:
    """Check the arguments before anything is drawn, and return the size to draw."""
    is_plain = all(isinstance(each, float | int) for each in (scale, *others))
    if scale < 0 if isinstance(scale, float | int) else np.any(np.less(scale, 0)):
        raise ValueError(f"scale < 0: it is {show(scale)}")
    if is_plain:
        return size
    shape = np.broadcast(scale, *others).shape
    if size is None:
        return shape or None
    whole = np.broadcast_shapes(size)
    if np.broadcast_shapes(shape, whole) != whole:
        raise ValueError(f"the arguments have the shape {shape}, which does not fit size={size}")
    return size


class ParticleGenerator(np.random.Generator):
    """A `numpy.random.Generator` for one particle, which `Noise.generator` makes.

    Its words, doubles, normals and exponentials take one word each, and are the same in Numba, C,
    C++, Fortran and on a GPU. So the last two differ from those of NumPy's own methods.

    Notes
    -----
    A pickle, a copy or ``bit_generator.state`` goes on from the same point, so a particle can take
    its generator to another rank.

    Inside ``numba.njit`` it lives on the stack of the function that made it. Pass it to other
    functions as you like. To return it, store it or share it among the threads of a ``prange``
    does not compile.
    """

    # These are compiled, in _core/particles.pxi. Type checkers see NumPy's signatures for them.
    if not TYPE_CHECKING:
        random = _core.particles_random
        standard_normal = _core.particles_normal
        standard_exponential = _core.particles_exponential

        def normal(
            self, loc: ArrayLike = 0.0, scale: ArrayLike = 1.0, size: Size | None = None
        ) -> Any:
            """Return ``loc + scale * standard_normal()``, broadcast as in NumPy."""
            values = self.standard_normal(_shape(size, scale, loc))
            return _as_float(loc) + _as_float(scale) * values

        def exponential(self, scale: ArrayLike = 1.0, size: Size | None = None) -> Any:
            """Return ``scale * standard_exponential()``, broadcast as in NumPy."""
            return _as_float(scale) * self.standard_exponential(_shape(size, scale))

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (1, self.bit_generator.state)

    def __repr__(self) -> str:
        return "ParticleGenerator(step={step}, id={id})".format(**self.bit_generator.state["state"])

    __str__ = __repr__


def _as_float(value: Any) -> Any:
    return value if type(value) in (float, int) else np.asarray(value, np.float64)[()]


def _restore(version: int, state: dict[str, Any]) -> ParticleGenerator:
    """Unpickle one. Pickles name this function; see `_pickles`."""
    check_pickle_version(version)
    return ParticleGenerator(_core.ParticleBits(state))

"""What Dask looks for in the package of a bit generator."""

import numpy as np

from ._generators.ranmar import Ranmar
from ._math.seeds import SeedLike

__all__ = ["default_rng"]


def default_rng(seed: Ranmar | SeedLike = None) -> np.random.Generator:
    """Return a plain NumPy Generator on a `Ranmar`. It has no block: for ranks, use `Stream`."""
    return np.random.Generator(seed if isinstance(seed, Ranmar) else Ranmar(seed))

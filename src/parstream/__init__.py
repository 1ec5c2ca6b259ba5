"""Provably disjoint RANMAR streams for every rank of an MPI simulation."""

from numpy import arange as arange  # Dask's permutation takes it from here

from _parstream_start import setting as _setting
from _parstream_start import start as _enter

from . import _platform, lammps, slurm  # noqa: F401
from . import random as random
from ._adapters import numba as _numba  # noqa: F401
from ._adapters import tensors as _tensors  # noqa: F401
from ._adapters.stdlib import Random
from ._core import IS_AUDITED as _IS_AUDITED
from ._core import VERSION as _VERSION
from ._errors import (
    BlockExhaustedError,
    CheckpointError,
    CorrelationWarning,
    LaunchError,
    OverlapError,
    OverlapWarning,
    ParstreamError,
)
from ._generators.jump import Jump
from ._generators.ranmar import Ranmar
from ._guards.allowing import allow_repeats
from ._guards.listener import start_listening as _start_guards
from ._noise.noise import Noise
from ._noise.particles import ParticleGenerator
from ._overlap.check import check_overlap, distance
from ._overlap.report import Finding, OverlapReport
from ._paths import get_include
from ._pickles import keep_pickled_names as _keep_pickled_names
from ._stream import Stream

__version__ = _VERSION

__all__ = [
    "BlockExhaustedError",
    "CheckpointError",
    "CorrelationWarning",
    "Finding",
    "Jump",
    "LaunchError",
    "Noise",
    "OverlapError",
    "OverlapReport",
    "OverlapWarning",
    "ParstreamError",
    "ParticleGenerator",
    "Random",
    "Ranmar",
    "Stream",
    "allow_repeats",
    "check_overlap",
    "distance",
    "get_include",
    "lammps",
    "slurm",
]

# Tracebacks and pickles then give the public names, which never move.
for _name in __all__:
    if isinstance(_member := globals()[_name], type):
        _member.__module__ = __name__

_keep_pickled_names()
_start_guards()
if _IS_AUDITED:
    from ._audit.recording import start_listening as _start_audit

    _start_audit()
if _setting("PARSTREAM_RUN"):
    _enter()
    from ._replica.seeds import start as _start_replica

    _start_replica()

"""The names in released pickles, which stay the same wherever the code lives."""

import importlib
import sys

from ._generators.ranmar import pickle_upgrades
from ._stored.formats import upgrade_ranmar

__all__ = ["keep_pickled_names"]

# The module that pickles name, the one that now holds the code, and what they take from it.
_NAMES = [
    ("_field", "_stored.field", "_restore"),
    ("_job", "_restart.pickles", "_restore"),
    ("_noise", "_noise", "_restore"),
    ("_particles", "_noise.particles", "_restore"),
    ("_ranmar", "_generators.ranmar", "_restore"),
    ("_report", "_overlap.report", "Owner"),
    ("_stdlib", "_adapters.stdlib", "_restore"),
    ("_stream", "_stream", "_restore"),
    ("lammps._ranmars", "lammps._ranmars", "_restore"),
]


def keep_pickled_names() -> None:
    """Make old pickles find the code, and new ones use the old names."""
    pickle_upgrades.append(upgrade_ranmar)
    for pickled, actual, member in _NAMES:
        module = importlib.import_module(f"{__package__}.{actual}")
        getattr(module, member).__module__ = name = f"{__package__}.{pickled}"
        sys.modules[name] = module

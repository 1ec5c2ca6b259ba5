"""The names in released pickles, which stay the same wherever the code lives."""

import importlib
import sys

__all__ = ["keep_pickled_names"]

# The module that pickles name, the one that now holds the code, and what they take from it.
_NAMES = [
    ("_field", "_fields.field", "_restore"),
    ("_job", "_generators.job", "_restore"),
    ("_noise", "_fields.noise", "_restore"),
    ("_ranmar", "_generators.ranmar", "_restore"),
    ("_report", "_proof.report", "Owner"),
    ("_stdlib", "_adapters.stdlib", "_restore"),
    ("_stream", "_stream", "_restore"),
    ("lammps._ranmars", "lammps._ranmars", "_restore"),
]


def keep_pickled_names() -> None:
    """Make old pickles find the code, and new ones use the old names."""
    for pickled, actual, member in _NAMES:
        module = importlib.import_module(f"{__package__}.{actual}")
        getattr(module, member).__module__ = name = f"{__package__}.{pickled}"
        sys.modules[name] = module

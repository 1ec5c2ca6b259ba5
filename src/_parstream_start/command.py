"""The start of the ``parstream`` command."""

import sys
from importlib.util import find_spec, module_from_spec

__all__ = ["main"]


def main() -> int:
    """Run it. `run` and `lammps` start on every rank and draw nothing, so they skip the package's
    ``__init__``, which imports NumPy."""
    if sys.argv[1:2] in (["run"], ["lammps"]) and (spec := find_spec("parstream")):
        sys.modules.setdefault("parstream", module_from_spec(spec))
    from parstream import _cli

    return _cli.main()

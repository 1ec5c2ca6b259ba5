"""Show the version, the instruction set, the MPI library and the launcher.

examples:
  parstream info
  srun -n 2 parstream info      does this launcher match the MPI library?
"""

import argparse
import json
import platform
from importlib.metadata import version
from typing import Any

from .. import _core
from .._checks.warnings.launches import guard_launch
from .._errors import LaunchError
from .._ranks.group import library, world_rank_and_size
from .._ranks.launchers import launch

__all__ = ["add_arguments", "run"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Define the options."""
    parser.add_argument("--json", action="store_true", help="print JSON for scripts")


def run(options: argparse.Namespace) -> int:
    """Print the facts, once."""
    found = launch()
    facts: dict[str, Any] = {
        "parstream": version("parstream"),
        "instruction set": _core.isa(),
        "available": ", ".join(_core.available_isas()),
        "python": platform.python_version(),
        "numpy": version("numpy"),
        "mpi4py": version("mpi4py"),
        "launcher": f"{found.launcher.name} ({found.evidence})" if found else "none",
    }
    rank = 0
    try:
        rank, size = world_rank_and_size()
        facts |= {"MPI library": library(), "world size": size}
        if warning := guard_launch():
            facts["problem"] = warning
    except LaunchError as error:
        facts["problem"] = str(error)
    except RuntimeError as error:
        facts |= {"MPI library": "none", "problem": str(error)}
    if rank == 0 and options.json:
        print(json.dumps({key.lower().replace(" ", "_"): value for key, value in facts.items()}))
    elif rank == 0:
        print("\n".join(f"{key + ':':17}{value}" for key, value in facts.items()))
    return 0

"""Show the version, the instruction set, the MPI library, the launcher, and what cannot work here.

examples:
  parstream info
  srun -n 2 parstream info      does this launcher match the MPI library?
"""

import argparse
import json
import platform
import sys
import warnings
from collections import Counter
from collections.abc import Iterator
from importlib import metadata
from typing import Any

from .. import _core
from .._errors import LaunchError
from .._guards.launches import guard_launch
from .._paths import PRELOAD
from .._platform import IS_LINUX, calls, system
from .._ranks.group import Group, library
from .._ranks.launchers import launch
from .._ranks.neighbours import SharedMemory
from .._ranks.waiting import Call
from .._ranks.wire import why_no_mpi

__all__ = ["add_arguments", "run"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Define the options."""
    parser.add_argument("--json", action="store_true", help="print JSON for scripts")


def _version(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "none"


def _shows_other_users() -> bool:
    try:
        return bool(system.name_of(1))
    except OSError:
        return False


def _limits(memory: SharedMemory) -> Iterator[str]:
    with warnings.catch_warnings():  # fork warns of the idle threads of NumPy's BLAS
        warnings.simplefilter("ignore", DeprecationWarning)
        is_shared = memory.can_be_found()
    if not is_shared:
        reason = memory.failure or "processes may not open each other's files"
        yield f"the guard against copies compares only forks, not other workers or ranks ({reason})"
    if not PRELOAD.exists():
        yield "parstream lammps needs 64-bit Linux"
    elif not (IS_LINUX and is_shared):
        yield "parstream lammps does not see whether partitions draw the same noise"
    if not IS_LINUX:
        yield "a rank's child that is no fork or pool worker is not refused when it starts MPI"
        yield "the audit misses a child that clears its environment or outlives the program"
    if not (IS_LINUX and _shows_other_users()):
        yield "a job that sbatch submits from inside srun is taken for a task of that srun"


def _are_ranks_apart(group: Group, memory: SharedMemory) -> bool:
    """Tell rank 0 whether the ranks of some node have failed to find each other's memory."""
    is_first = calls.count_up(memory.words(), 0) == 0
    firsts = Counter(filter(None, group.gather(is_first and (platform.node() or "?"))))
    return max(firsts.values(), default=0) > 1


def run(options: argparse.Namespace) -> int:
    """Print the facts, once."""
    found, memory = launch(), SharedMemory("info", _core.LEDGER_BYTES)
    limits = list(_limits(memory))  # before MPI starts, since it forks
    facts: dict[str, Any] = {
        "parstream": _core.VERSION,
        "instruction set": _core.isa(),
        "available": ", ".join(_core.available_isas()),
        "python": platform.python_version(),
        "GIL": "on" if getattr(sys, "_is_gil_enabled", lambda: True)() else "off",
        "numpy": _version("numpy"),
        "mpi4py": _version("mpi4py"),
        "launcher": f"{found.launcher.name} ({found.evidence})" if found else "none",
    }
    group = Group()
    try:
        facts["MPI library"] = library()
        group = Group.meeting(None, Call.CHECK)
        facts["world size"] = group.size
        if reason := why_no_mpi():
            limits.append(f"without MPI a Stream has one rank ({reason})")
        if _are_ranks_apart(group, memory):
            limits.append("the guard against copies does not compare the ranks of this launch")
        if warning := guard_launch():
            facts["problem"] = warning
    except LaunchError as error:
        facts["problem"] = str(error)
    except RuntimeError as error:
        facts |= {"MPI library": "none", "problem": str(error)}
    if group.rank == 0 and options.json:
        facts["limits"] = limits
        print(json.dumps({key.lower().replace(" ", "_"): value for key, value in facts.items()}))
    elif group.rank == 0:
        rows = [*facts.items(), *(("limit", limit) for limit in limits)]
        print("\n".join(f"{key + ':':17}{value}" for key, value in rows))
    return 0

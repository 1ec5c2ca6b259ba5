"""Stopping a program before two of its processes, or two replicas, draw the same numbers."""

import sys

from ..follow import native
from ..frames import running_frames
from . import declarations, log
from .declarations import here

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import NoReturn

__all__ = [
    "claim_for_copy",
    "claim_for_rank",
    "is_pool_starting",
    "note_unreached",
    "refuse_ranks",
    "refuse_version",
    "stop",
]

# The functions in which workers wait for tasks, each with a variable that the first task sets.
_LOOPS = {"worker": "task", "_process_worker": "call_item", "_worker_loop": "r"}
_POOLS = ("multiprocess", "concurrent.futures", "joblib.", "loky.", "torch.utils.data")


def stop(message: str) -> "NoReturn":
    """Raise, and fail the run even if the program catches that."""
    from parstream import OverlapError

    log.note("refused")
    raise OverlapError(message)


def refuse_ranks(other: int, source: str, place: str) -> "NoReturn":
    """Stop a rank that has the numbers of another. `source` says where they are from."""
    first, second = sorted((other, log.rank))
    stop(
        f"ranks {first} and {second} draw the same numbers, from {source} at {place}. To give each "
        f"rank its own, pass --per-rank {place} to parstream run. If all ranks need the same, pass "
        f"--all-ranks {place}"
    )


def claim_for_rank(state: bytes, source: str, place: str) -> None:
    """Stop if another rank of this node has drawn from a state."""
    if other := native.claim(state, log.rank + 1):
        refuse_ranks(other - 1, source, place)


def claim_for_copy(state: bytes, holder: int, place: str) -> None:
    """Stop if another copy of a generator has drawn from a state."""
    if native.claim(state, holder % (2**native.HOLDER_BITS - 1) + 1):
        stop(
            f"two processes or tasks draw the same numbers, from copies of the generator that "
            f"got its state at {place}. A fork copies a generator, as does a pool's task, and a "
            "worker that imports the script seeds again. Seed each task by itself, as in "
            "np.random.default_rng([seed, task]). If the repeat is meant, pass --allow "
            f"{place} to parstream run"
        )


def is_pool_starting() -> bool:
    """Tell whether a worker has had no task yet. If it raised, its pool would start another."""
    process = sys.modules.get("multiprocessing.process")
    return bool(process and hasattr(process.current_process(), "_inheriting")) or any(
        str(frame.f_globals.get("__name__")).startswith(_POOLS)
        and (variable := _LOOPS.get(frame.f_code.co_name))
        and variable not in frame.f_locals
        for frame in running_frames()
    )


def refuse_version(name: str, error: Exception | None = None) -> None:
    """Stop a program whose library we know, but cannot reach in this version."""
    if not declarations.naming([name]):
        log.note("refused")
        raise RuntimeError(
            f"parstream run cannot reach the generators of this version of {name}, so all replicas "
            f"would draw alike from them: install another version, or pass --allow {name}"
        ) from error
    log.note(f"allow {name}")


def note_unreached(why: str, name: str) -> None:
    """`follow` has met a generator that has no tracker."""
    if why == "lammps":
        stop(
            "this LAMMPS lacks the LD_PRELOAD of parstream run, so it would run on stock numbers: "
            "put parstream run behind the launcher, and inside any container"
        )
    if why == "broadcast":
        log.warn(
            f"{here().name}: ASE gives all ranks the numbers of rank 0. For a system on each rank, "
            "first set ase.parallel.world.comm = DummyMPI()"
        )
    elif why == "version" and name in ("NumPy", "random", "Numba", "PyTorch"):
        refuse_version(name)
    elif why == "library" and name.split()[0] not in ("JAX", "OpenMM", "PyTorch"):
        if declarations.naming([name]):
            return log.note(f"allow {name}")
        log.warn(
            f"{name} is out of reach, so its seeds are the same in all replicas: add the variable "
            "PARSTREAM_REPLICA to them, or take them from parstream seeds"
        )

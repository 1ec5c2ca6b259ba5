"""The errors for a repeat that the ledger shows, for one with LAMMPS, and for `np.random`."""

import numpy as np

from .. import _core
from .._drawing.cursor import Cursor
from .._errors import OverlapError
from .._generators.inside import cursor_of, has_cursor
from .._math.layout import Block, Snapshot
from .authors import name_rank

__all__ = [
    "AT_IMPORT",
    "BY_COPY",
    "OVERTAKEN",
    "behind_np_random",
    "error_of_repeat",
    "is_of_same_run",
    "is_overtaken",
    "refuse_block_of_lammps",
]

OVERTAKEN = (
    "np.random still draws from the Stream that it had before {label} was loaded, so numbers would "
    "be drawn twice. Call np.random.set_bit_generator(rng.bit_generator) again after the load"
)


def behind_np_random() -> Cursor | None:
    """Return the cursor that `np.random` draws from, if it is one of ours."""
    bits = np.random.get_bit_generator()  # type: ignore[attr-defined]
    return cursor_of(bits) if has_cursor(bits) else None


def is_of_same_run(bound: Block | None, loaded: Block, names_job: bool) -> bool:
    """Tell whether a loaded Stream takes the place of the one behind `np.random`."""
    return bool(bound and bound.root == loaded.root and (bound.start == loaded.start or names_job))


def is_overtaken(bound: Block, position: int, loaded: Snapshot) -> bool:
    """Tell whether a draw at a position of `bound` comes before where such a load began."""
    assert loaded.block is not None
    return bound.start != loaded.block.start or position < loaded.position


BY_COPY, _BY_GROUP, _BY_RANK, _BY_LOAD = _core.REPEATS

AT_IMPORT = (
    "{label} is made when the main script is imported, which every worker of this pool does, and "
    "another process has drawn these numbers from its own. Make it under `if __name__ == "
    '"__main__":`, and send each task one Stream from rng.spawn(n)'
)
_WORDS = {
    BY_COPY: "{label} is about to draw numbers that a copy of it has drawn. A fork, a pool, a "
    "message and deepcopy all copy a Stream. Give each task or walker a Stream of its own from "
    "rng.spawn(n), or have the task return its Stream and send that next. Under MPI, make or load "
    "the Stream on every rank",
    _BY_GROUP: "{label} is about to draw numbers that a Stream on another communicator has drawn, "
    "since the two have one seed and one job. Give each communicator its own job=, such as "
    "job=job_index() * n_groups + group",
    _BY_RANK: "{label} is about to draw numbers that {rank} of this launch has drawn. Give each "
    "process its own rank or job=, and after a restart its own stored state. For numbers that all "
    "ranks need, use rng.shared",
    _BY_LOAD: "{label} is about to draw numbers that another task or process has drawn from the "
    "same stored state. Load it with a job= for each task, or send each a Stream from rng.spawn(n)",
}


def error_of_repeat(label: str, cause: int, rank: int, words: str | None) -> OverlapError:
    """Return the error for one of `_core.REPEATS`. `words` may say where a copy came from."""
    words = words if words and cause in (BY_COPY, _BY_LOAD) else _WORDS[cause]
    return OverlapError(
        f"{words.format(label=label, rank=name_rank(rank))}. If the repeat is meant, as for a task "
        "that may be retried, call parstream.allow_repeats(rng) first"
    )


def refuse_block_of_lammps(block: Block) -> None:
    """Raise if a LAMMPS under ``parstream lammps`` has drawn from a block."""
    if _core.lammps_has_block(block.root, block.start):
        raise OverlapError(
            f"{block.label} is about to draw the numbers that LAMMPS has drawn in this run, since "
            "the two have one seed and that job is the replica: give one of them another seed. If "
            "the repeat is meant, call parstream.allow_repeats(rng) first"
        )

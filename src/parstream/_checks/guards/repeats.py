"""The errors for a repeat that the ledger, or the library inside LAMMPS, has shown."""

from ... import _core
from ..._errors import OverlapError
from ..._math.layout import Block
from .authors import name_rank

__all__ = ["AT_IMPORT", "BY_COPY", "error_of_repeat", "refuse_block_of_lammps"]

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

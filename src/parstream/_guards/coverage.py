"""What a passing overlap check, or a checkpoint, would otherwise hide."""

from collections.abc import Hashable, Iterable, Sequence

from .._drawing.cursor import Cursor
from .._errors import OverlapError
from .._ranks.ancestry import is_worker
from .._ranks.group import name_ranks
from .listener import excludes_outsiders

__all__ = ["check_coverage", "check_shared"]

_MOST_LISTED = 4


def check_coverage(covered: int, running: int, cursors: Sequence[Cursor | None]) -> str | None:
    """Return a warning if a check without ``comm=`` has left out processes that matter."""
    lineages = {cursor.author.lineage for cursor in cursors if cursor and cursor.author}
    if (
        covered >= running
        or len(lineages) >= running  # every process's Stream has been sent to this one
        or all(cursor and excludes_outsiders(cursor) for cursor in cursors)
        or is_worker()  # a pool's worker has the launcher's variables, but is no rank
    ):
        return None
    return (
        f"this check covers {covered} of {running} running processes, and nothing keeps the others "
        "from holding the same numbers: call check_overlap(rng, MPI.COMM_WORLD) on every rank, or "
        "pass the communicator that you mean"
    )


def check_shared(copies: Iterable[tuple[int, Hashable, int]]) -> None:
    """Raise if shared streams have drifted. Each copy is a rank, job and position."""
    jobs: dict[Hashable, dict[int, list[int]]] = {}
    for rank, job, position in dict.fromkeys(copies):
        jobs.setdefault(job, {}).setdefault(position, []).append(rank)
    for snapshots in jobs.values():
        if len({rank for ranks in snapshots.values() for rank in ranks}) > 1 and len(snapshots) > 1:
            where = [f"{draws} on {name_ranks(ranks)}" for draws, ranks in snapshots.items()]
            raise OverlapError(
                "the shared streams have drifted apart, so the ranks no longer decide alike. Draws "
                f"used: {'; '.join(where[:_MOST_LISTED])}{'; ...' * (len(where) > _MOST_LISTED)}. "
                "Make the same calls of rng.shared on every rank, and draw from rng itself for "
                "what only some ranks do. If they are meant to be apart, call "
                "parstream.allow_repeats(rng.shared)"
            )

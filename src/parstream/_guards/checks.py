"""An overlap check that passes although ranks repeat each other."""

__all__ = ["doubt_coverage"]


def doubt_coverage(running: int, are_stray_copies: bool) -> str | None:
    """Judge a check that was given no communicator and found none."""
    if running == 1 or not are_stray_copies:
        return None
    return (
        f"this check covers 1 of {running} running processes, because a Stream that was "
        "broadcast or unpickled has no communicator. The other ranks may hold the same one: "
        "call check_overlap(rng, comm) on every rank"
    )

"""Uses of one field channel that get the same words."""

from .._errors import OverlapWarning, warn

__all__ = ["compare_shapes", "refuse_part_of_job", "refuse_twin_baths"]


def compare_shapes(channel: int, old: tuple[int, int], new: tuple[int, int]) -> None:
    """Warn if a channel is cut into items and steps in two ways."""
    if old != new:
        warn(
            f"channel {channel} has a field of {old[0]} items of width {old[1]}, and one of "
            f"{new[0]} items of width {new[1]} would repeat its values at other steps and ids: "
            "pass another channel=, or keep one n_items that has room for all items",
            OverlapWarning,
        )


def refuse_part_of_job(rank: int, job_size: int, run_size: int) -> None:
    """Raise if a LAMMPS run takes noise by ID from a job that other runs are part of too."""
    if max(job_size, rank + 1) > run_size:
        raise ValueError(
            f"rng is rank {rank} of a job with more ranks than this LAMMPS run, so by_id "
            "would give other runs the same noise: make the Stream on LAMMPS's communicator, "
            "or give each run its own job="
        )


def refuse_twin_baths(first: str, second: str, atoms_in_both: float) -> None:
    """Raise if two baths on one channel act on the same atom."""
    if atoms_in_both:
        raise ValueError(
            f"the baths {first!r} and {second!r} share atoms and a channel, so they would add the "
            "same noise twice and overheat them: give each its own channel="
        )

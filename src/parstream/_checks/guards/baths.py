"""Thermostats that would give atoms the same noise."""

__all__ = ["refuse_part_of_job", "refuse_twin_baths"]


def refuse_part_of_job(rank: int, job_size: int, run_size: int) -> None:
    """Raise if a LAMMPS run takes noise by ID from a job that other runs are part of too."""
    if max(job_size, rank + 1) > run_size:
        raise ValueError(
            f"rng is rank {rank} of a job with more ranks than this LAMMPS run, so noise by ID "
            "would give other runs the same noise: make the Stream on LAMMPS's communicator, "
            "or give each run its own job="
        )


def refuse_twin_baths(first: str, second: str, atoms_in_both: float) -> None:
    """Raise if two baths of one name or channel act on the same atom."""
    if atoms_in_both:
        raise ValueError(
            f"the baths {first!r} and {second!r} share atoms and a channel or name, so they would "
            "add the same noise twice and overheat them: give each its own noise= or channel="
        )

"""The likely cause of a repeat, and its mend."""

from ..._drawing.events import How
from .flags import Flag
from .records import Record, Repeat, Steps, run_within_leg

__all__ = ["ADVICE", "cause_of"]

# The names are part of the JSON output.
ADVICE = {
    "same block": (
        "Several ranks or runs have the same seed, job and rank, or spawn from the shared stream",
        "Make the Stream on all ranks together, or give each its own rank in for_rank or "
        "parstream_init. Give each communicator and each separate run its own job",
    ),
    "made in each worker": (
        "Each worker makes the same Stream, for instance when it imports a module",
        "Make one Stream in the main process, and send each task one from rng.spawn(n)",
    ),
    "made twice": (
        "One process made the same generator twice",
        "Keep the first and draw on, or give the second another job",
    ),
    "loaded twice": (
        "A checkpoint was loaded whose next numbers had been drawn already",
        "Save after the last draw and load that file, or give each branch its own job",
    ),
    "copy": (
        "A generator was copied, by a fork, a pickle, a broadcast or an assignment, and both "
        "copies were drawn from",
        "Give each task its own, from rng.spawn(n) or with another rank, or have it hand its "
        "generator back. In C and C++ pass it by pointer or reference",
    ),
    "moved": (
        "A generator was moved, or given a state, to numbers that others draw too",
        "Leave its state alone, and take more generators from rng.spawn(n) or rng.threads(n)",
    ),
    "rerun": (
        "A later run started from the same seed and job as an earlier one",
        "Continue from a checkpoint, or give each run its own job",
    ),
    "old checkpoint": (
        "A run continued from a point that an earlier one had gone past",
        "Save the generator with the last state that you keep, and load that. Runs that branch "
        "from one file each need their own job",
    ),
    "after a kill": (
        "A run was killed after its last checkpoint, and a later one did that work again",
        "That does no harm if you discard what the killed run wrote after the checkpoint. If the "
        "two are separate runs, give each its own job",
    ),
    "out of step": (
        "The ranks made different calls on the shared stream, so one gets the numbers that "
        "another had for something else",
        "Make the same calls on every rank, and use the rank's own Stream for all else",
    ),
    "steps again": (
        "The steps of this noise start again, as when production counts from 0 after equilibration",
        "Go on counting, or give each stage its own name, channel or job",
    ),
    "one step again": (
        "A run began with the step at which an earlier one ended",
        "Begin with the next. If you compute that step's forces again on purpose, do so from a "
        "second object that has been through parstream.allow_repeats",
    ),
    "same channel": (
        "Two noises have one name, or two fields or methods of a field are on one channel",
        "Give each use its own name or channel",
    ),
    "other shape": (
        "Fields of different sizes or widths lie on one channel",
        "Give each its own channel",
    ),
    "lammps rerun": (
        "Another LAMMPS run made this generator from the same seed or stored state",
        "Give each run its own --replica. Continue one with read_restart under --replica, and "
        "without reset_timestep. --job and --stock leave some generators the same in every run",
    ),
    "lammps seed": (
        "A script gives two generators the same numbers: by one seed in two commands or "
        "partitions, again after reset_timestep or clear, or under --stock by seeds that are close "
        "or that LAMMPS gives to all ranks",
        "Give each its own seed, and run with --replica",
    ),
}


def _is_another_run(first: Record, again: Record) -> bool:
    if first.process.leg != again.process.leg:
        return True
    runs = run_within_leg(first), run_within_leg(again)
    return first.process.rank == again.process.rank and None not in runs and runs[0] != runs[1]


def _of_steps(first: Steps, again: Steps) -> str:
    if _is_another_run(first, again):
        if first.steps[0] < first.steps[-1] == again.steps[0]:
            return "one step again"
    elif (first.visit[0], first.draws) != (again.visit[0], again.draws):
        return "same channel"
    return "steps again"


def cause_of(repeat: Repeat) -> str:
    """Return a key of `ADVICE`."""
    first, again, _, cause = repeat
    if cause:
        return cause
    if isinstance(first, Steps) and isinstance(again, Steps):
        return _of_steps(first, again)
    flags, hows = first.flags | again.flags, (first.how, again.how)
    if flags & Flag.IN_LAMMPS:
        return "lammps rerun" if _is_another_run(first, again) else "lammps seed"
    if _is_another_run(first, again):
        if again.how in (How.SEEDED, How.DERIVED) or again.process.is_fork:
            return "rerun"
        was_killed = not (first.process.is_closed or first.flags & Flag.IN_WORKER)
        return "after a kill" if was_killed else "old checkpoint"
    is_local = first.process.name == again.process.name or flags & Flag.IN_WORKER
    if flags & Flag.COPY or (is_local and How.COPIED in hows):
        return "copy"
    if How.MOVED in hows or How.ASSIGNED in hows:
        return "moved"
    if first.process.name == again.process.name:
        return "loaded twice" if again.how == How.RESTORED else "made twice"
    if flags & Flag.IN_WORKER or first.process.is_fork or again.process.is_fork:
        return "copy" if How.RESTORED in hows else "made in each worker"
    return "same block"

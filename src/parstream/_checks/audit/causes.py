"""The likely cause of a repeat."""

from ... import _core
from ..._drawing.events import How
from .flags import Flag
from .records import Record, Repeat, Sample, Steps, Stretch, Value, run_within_leg
from .restarts import Restarts

__all__ = ["cause_of"]


def _is_another_run(first: Record, again: Record) -> bool:
    if first.process.leg != again.process.leg:
        return True
    runs = run_within_leg(first), run_within_leg(again)
    return first.process.rank == again.process.rank and None not in runs and runs[0] != runs[1]


def _of_noise(repeat: Repeat, is_another_run: bool) -> str:
    first, again, common, _ = repeat
    if isinstance(first, Sample) and isinstance(again, Sample) and isinstance(common, Value):
        is_one_step = first.first_step < again.first_step == first.last_step
    elif isinstance(first, Steps) and isinstance(again, Steps):
        is_one_step = first.steps[0] < first.steps[-1] == again.steps[0]
        if not is_another_run and (first.visit[0], first.draws) != (again.visit[0], again.draws):
            return "same channel"
    else:
        is_one_step = False
    return "one step again" if is_another_run and is_one_step else "steps again"


def _in_lammps(first: Record, again: Record, is_another_run: bool) -> str:
    is_one_process = first.process.name == again.process.name
    if is_another_run and not is_one_process:
        if not again.flags & Flag.REPLICA:
            return "lammps rerun"
        return "lammps rerun: restart" if again.flags & Flag.RESUMED else "lammps rerun: replica"
    if is_one_process and first.instance == again.instance:
        return "lammps seed: again" if first.made == again.made else "lammps seed"
    are_apart = is_one_process or first.instance % _core.SLOTS == again.instance % _core.SLOTS
    return "lammps seed: instances" if are_apart else "lammps seed"


def _within_run(first: Record, again: Record) -> str:
    flags, hows = first.flags | again.flags, (first.how, again.how)
    is_one_process = first.process.name == again.process.name
    is_in_helper = flags & Flag.IN_WORKER or first.process.is_fork or again.process.is_fork
    if flags & Flag.COPY or ((is_one_process or flags & Flag.IN_WORKER) and How.COPIED in hows):
        if first.flags & again.flags & Flag.SHARED:
            return "copy: shared"
        return "copy: in one process" if is_one_process and not is_in_helper else "copy"
    if How.MOVED in hows or How.ASSIGNED in hows:
        return "moved"
    if is_one_process:
        return "loaded twice" if again.how == How.RESTORED else "made twice"
    if is_in_helper:
        return "copy" if How.RESTORED in hows else "made in each worker"
    return "same block"


def cause_of(repeat: Repeat, restarts: Restarts) -> str:
    """Return a key of `ADVICE`."""
    first, again, common, cause = repeat
    if isinstance(common, Steps) and not common.is_exact:
        return "unproved"
    if first.flags & again.flags & Flag.RECOMPUTES and first.process is again.process:
        return "recomputed"
    if cause == "read twice" and isinstance(first, Sample) and isinstance(again, Sample):
        uses = {(sample.made, sample.draws, sample.use) for sample in (first, again)}
        return "same channel" if len(uses) > 1 and first.process is again.process else cause
    if cause:
        return cause
    is_another_run = _is_another_run(first, again)
    if is_another_run and (question := restarts.cause_of(repeat)):
        return question
    if not isinstance(again, Stretch):
        return _of_noise(repeat, is_another_run)
    if (first.flags | again.flags) & Flag.IN_LAMMPS:
        return _in_lammps(first, again, is_another_run)
    if not is_another_run:
        return _within_run(first, again)
    is_from_seed = again.how in (How.SEEDED, How.DERIVED) or again.process.is_fork
    return "rerun" if is_from_seed else "old checkpoint"

"""The likely cause of a repeat, for every kind of generator."""

from ... import _core
from ..._drawing.events import How
from ..read.generators import Family
from ..read.records import Flag, Record, Sample, Steps, Stretch, is_helper
from .repeats import Repeat, Value
from .runs import FROM_SEED, LOADED, Runs

__all__ = ["cause_of"]


def _of_noise(repeat: Repeat, is_another_run: bool) -> str:
    first, again, common = repeat[:3]
    if isinstance(first, Sample) and isinstance(again, Sample) and isinstance(common, Value):
        is_one_step = first.first_step < again.first_step == first.last_step
    elif isinstance(first, Steps) and isinstance(again, Steps):
        is_one_step = first.steps[0] < first.steps[-1] == again.steps[0]
        if not is_another_run and (first.climb[0], first.draws) != (again.climb[0], again.draws):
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
    flags, hows = first.flags | again.flags, {first.how, again.how}
    is_one_process = first.process.name == again.process.name
    has_helper = is_helper(first) or is_helper(again)
    if again.generator.family is Family.LIBRARY and not hows <= FROM_SEED:
        # Such a generator shows that it got a state, but seldom from where.
        if How.INHERITED in hows:
            return "fork"
        if not (is_one_process or has_helper):
            return "one state"
        return (
            "moved" if is_one_process and hows.isdisjoint((How.COPIED, How.UNPICKLED)) else "copy"
        )
    if flags & Flag.COPY or ((is_one_process or flags & Flag.IN_WORKER) and How.COPIED in hows):
        if first.flags & again.flags & Flag.SHARED:
            return "copy: shared"
        return "copy: in one process" if is_one_process and not has_helper else "copy"
    if How.MOVED in hows or How.ASSIGNED in hows:
        return "moved"
    if is_one_process:
        return "loaded twice" if again.how == How.RESTORED else "made twice"
    if has_helper:
        return "copy" if How.RESTORED in hows else "made in each worker"
    return "same block"


def _is_from_checkpoint(first: Record, again: Stretch) -> bool:
    if again.how in FROM_SEED or again.process.is_fork or again.flags & Flag.OWN_STATE:
        return False
    starts_later = isinstance(first, Stretch) and first.start < again.start
    if again.how in (How.COPIED, How.MOVED) and not again.process.has_loaded:
        return again.how == How.MOVED and starts_later  # C restarts by a skip
    # A pool sends its tasks their generators as pickles.
    return starts_later or not (is_helper(again) and again.how in LOADED and first.how == again.how)


def _between_runs(repeat: Repeat, again: Stretch) -> str:
    if not repeat.is_seeded and _is_from_checkpoint(repeat.first, again):
        return "old checkpoint"
    return "seed plus rank" if repeat.is_new_rank else "rerun"


def cause_of(repeat: Repeat, runs: Runs) -> str:
    """Return the name of a piece of advice."""
    first, again, common, cause = repeat[:4]
    if isinstance(common, Steps) and not common.is_exact:
        return "unproved"
    if again.flags & Flag.GENERATORS_MADE and not runs.are_two(first, again):
        return "generator twice"
    if first.flags & again.flags & Flag.RECOMPUTES and first.process is again.process:
        return "recomputed"
    if cause == "read twice" and isinstance(first, Sample) and isinstance(again, Sample):
        uses = {(sample.made, sample.draws, sample.use) for sample in (first, again)}
        return "same channel" if len(uses) > 1 and first.process is again.process else cause
    if cause:
        return cause
    is_another_run, family = runs.are_two(first, again), again.generator.family
    if is_another_run and (question := runs.question_about(repeat)):
        return question
    if not isinstance(again, Stretch):
        return _of_noise(repeat, is_another_run)
    if Family.LAMMPS in (first.generator.family, family):
        return _in_lammps(first, again, is_another_run)
    cause = _between_runs(repeat, again) if is_another_run else _within_run(first, again)
    return f"{cause}: library" if family is Family.LIBRARY else cause

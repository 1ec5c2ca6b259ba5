"""Which records are of one run, and whether a run only does the last work of another again."""

from collections.abc import Hashable
from functools import cached_property
from operator import attrgetter

from ..._drawing.events import How
from ..read.generators import Family
from ..read.records import (
    Flag,
    Journals,
    Process,
    Record,
    Sample,
    Steps,
    Stretch,
    is_helper,
    run_within_leg,
)
from .repeats import Repeat, Value, grouped

__all__ = ["FROM_SEED", "LOADED", "Runs"]

FROM_SEED = frozenset((How.SEEDED, How.DERIVED))
LOADED = frozenset((How.RESTORED, How.UNPICKLED, How.ASSIGNED))
_KEYED = Flag.RESUMED | Flag.REPLICA  # LAMMPS's seed then tells the stored state


def _first_step(record: Sample | Steps) -> int:
    return record.first_step if isinstance(record, Sample) else record.steps.start


class Runs:
    """What the journals say about launches, checkpoints and kills."""

    def __init__(self, found: Journals) -> None:
        self._found = found

    @cached_property
    def _launches(self) -> dict[Process, Hashable]:
        """A leg may launch several runs, in turn or at once.

        Not every launcher names its launch. But on each node one process starts the ranks, and the
        first such process of one node belongs with the first of the others.
        """
        names: dict[Process, Hashable] = {}
        ranks = sorted(
            (r for r in self._found.ranks if r.process.size != 1), key=attrgetter("time")
        )
        for alike in grouped(ranks, attrgetter("process.leg", "process.size")):
            starts = set(map(attrgetter("process.rank", "process.host", "job", "starter"), alike))
            is_one = len(starts) == len({rank.process.rank for rank in alike})
            for node in grouped(alike, attrgetter("process.host", "job")):
                for turn, started in enumerate(grouped(node, attrgetter("starter"))):
                    for process, job, _, _ in started:
                        names[process] = process.leg, process.size, is_one or (job, turn)
        return names

    def launch_of(self, record: Record) -> Hashable:
        """Return a name for the launch of its process, which without one is a run by itself.

        Up to format 2, only the journals of other libraries said which launch they were of.
        """
        process = record.process
        alone = process.leg, process.size if process.size > 1 else process.name
        return self._launches.get(process, alone)

    @cached_property
    def _highest_ranks(self) -> dict[Hashable, int]:
        rising = sorted(self._launches, key=attrgetter("rank"))
        return {self._launches[process]: process.rank for process in rising}

    def size_of(self, record: Record) -> int:
        """Return the ranks of its launch, or as many as are known if the launcher does not say."""
        return record.process.size or self._highest_ranks.get(self.launch_of(record), 0) + 1

    def are_two(self, first: Record, again: Record) -> bool:
        """Tell whether two records are of different runs."""
        if first.process.leg != again.process.leg:
            return True
        is_one_rank = first.process.rank == again.process.rank
        if again.generator.family is not Family.LIBRARY:
            runs = run_within_leg(first), run_within_leg(again)
            return is_one_rank and None not in runs and runs[0] != runs[1]
        if is_helper(first) or is_helper(again):
            return False
        is_twice = is_one_rank and first.process.name != again.process.name
        return is_twice or self.launch_of(first) != self.launch_of(again)

    @cached_property
    def _killed_legs(self) -> set[int]:
        """Workers often end without closing their journals, so only other processes count."""
        helpers = {record.process.name for record in self._found.records() if is_helper(record)}
        unclosed = (p for p in self._found.processes if not (p.is_closed or p.is_fork))
        return {process.leg for process in unclosed if process.name not in helpers}

    @cached_property
    def _loading_legs(self) -> set[int]:
        return {process.leg for process in self._found.processes if process.has_loaded}

    @cached_property
    def _lowest_steps(self) -> dict[int, int]:
        records: list[Sample | Steps] = [*self._found.samples, *self._found.steps]
        groups = grouped(records, attrgetter("noise"))
        return {group[0].noise: min(map(_first_step, group)) for group in groups}

    @cached_property
    def _tails(self) -> dict[tuple[Process, int, int], tuple[int, int, bool]]:
        """For each stretch of a generator that was saved, by its process, origin and time.

        That is: how far it goes past the last save, the most draws between two saves, and whether
        the generator has drawn no more than that since.
        """
        tails, saves = {}, self._found.saves
        saved = (s for s in self._found.stretches if (s.process, s.sequence, s.origin) in saves)
        for group in grouped(saved, attrgetter("process", "sequence", "origin")):
            first, last, longest = saves[group[0].process, group[0].sequence, group[0].origin]
            if group[0].how in LOADED:  # which makes its start a checkpoint too
                longest = max(longest, first - group[0].start)
            is_short = max(stretch.end for stretch in group) - last <= longest
            for s in group:
                tails[s.process, s.origin, s.time] = s.end - last, longest, is_short
        return tails

    def _has_resumed(self, again: Stretch) -> bool:
        """Tell whether a stretch goes on from some stored point, and not from a seed."""
        if again.generator.family is Family.LAMMPS:
            return again.flags & _KEYED == _KEYED or again.how == How.RESTORED
        if again.how == How.DERIVED or is_helper(again):
            return again.process.leg in self._loading_legs
        return again.how != How.SEEDED and not again.flags & Flag.OWN_STATE

    def _of_stretches(self, first: Stretch, again: Stretch, common: Stretch, is_kill: bool) -> bool:
        if not self._has_resumed(again):
            return False
        if not (known := self._tails.get((first.process, first.origin, first.time))):
            return is_kill
        tail, longest, is_short = known
        # A kill may have come between taking the last checkpoint and writing it.
        redone = first.end - common.start
        return redone <= tail + longest if is_kill else is_short and redone <= tail

    def _of_noise(self, repeat: Repeat, again: Sample | Steps, is_kill: bool) -> bool:
        first, value = repeat.first, repeat.common
        if _first_step(again) == self._lowest_steps[again.noise]:
            return False
        if is_kill or not (isinstance(first, Sample) and isinstance(value, Value)):
            return is_kill
        is_last = first.interval == first.process.interval and value.visit >= first.first_visit
        return is_last and first.reads_in_interval <= first.longest_interval

    def was_killed(self, process: Process) -> bool:
        """Tell whether a process was stopped, with its run."""
        return not process.is_closed and process.leg in self._killed_legs

    def question_about(self, repeat: Repeat) -> str | None:
        """Return a cause to ask about, if the second run only redoes the end of the first."""
        first, again, common = repeat[:3]
        is_kill = self.was_killed(first.process)
        if not isinstance(again, Stretch):
            is_redone = self._of_noise(repeat, again, is_kill)
        elif isinstance(first, Stretch) and isinstance(common, Stretch):
            if again.flags & Flag.BEFORE_LOAD and not repeat.is_new_rank:
                return "before a load"
            is_redone = not repeat.is_seeded and self._of_stretches(first, again, common, is_kill)
        else:
            return None
        return ("after a kill" if is_kill else "redone") if is_redone else None

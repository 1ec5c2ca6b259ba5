"""Which runs go on from which.

The usual restart seeds and builds its system before it loads its checkpoint. What it has built is
thrown away, so those draws repeat nothing.
"""

from collections import defaultdict
from collections.abc import Iterator
from operator import attrgetter

from ... import _core
from ..._drawing.events import How
from ..read.records import Flag, Journals, Process, Stretch, counts, is_helper
from .overlaps import connected
from .runs import LOADED, Runs

__all__ = ["continued_legs", "flag_set_up", "is_loaded"]

_FROM_FILE = LOADED | {How.INHERITED}
_order = attrgetter("start", "process.leg", "time")


def is_loaded(stretch: Stretch) -> bool:
    """Tell whether a stretch goes on from a state that its process has not made itself."""
    return stretch.how in _FROM_FILE and not stretch.flags & Flag.OWN_STATE


def continued_legs(sequences: list[list[Stretch]]) -> dict[int, set[int]]:
    """Return, for each leg, the latest ones before it that drew up to the states it loaded."""
    found: defaultdict[int, set[int]] = defaultdict(set)
    for stretches in sequences:
        reaching: list[Stretch] = []
        for each in sorted(stretches, key=_order) if any(map(is_loaded, stretches)) else ():
            if is_loaded(each):
                reaching = [other for other in reaching if other.end >= each.start]
                legs = [other.process.leg for other in reaching if other.start < each.start]
                if earlier := [leg for leg in legs if leg < each.process.leg]:
                    found[each.process.leg].add(max(earlier))
            if not reaching or (reaching[-1].end, reaching[-1].process.leg) != (
                each.end,
                each.process.leg,
            ):
                reaching.append(each)
    return found


def _resumed(stretches: list[Stretch], runs: Runs) -> Iterator[Stretch]:
    """Yield those of a sequence that were loaded at a point which an earlier run had reached."""
    for group, _, _ in connected(stretches):
        first = min(group, key=_order)
        for each in group:
            is_later = first.start < each.start and _order(first)[1:] < _order(each)[1:]
            if is_loaded(each) and is_later and not is_helper(each) and runs.are_two(first, each):
                yield each


def flag_set_up(sequences: list[list[Stretch]], found: Journals, runs: Runs) -> list[Stretch]:
    """Flag each stretch from a seed that ended before its process went on from an earlier run.

    It is allowed if the loaded state lies further along its own sequence, and those are returned.
    Any other generator may have been meant to be restored too.
    """
    loads: defaultdict[Process, list[Stretch]] = defaultdict(list)
    for stretches in sequences if found.before_loads else ():
        for each in _resumed(stretches, runs) if stretches[1:] else ():
            loads[each.process].append(each)
    allowed = []
    for stretches in sequences if loads else ():
        for index, each in enumerate(stretches):
            time, draws = found.before_loads.get((each.process, each.time), (0, 0))
            if draws != each.end - each.start or not counts(each):
                continue
            later = [load for load in loads[each.process] if load.time >= time]
            if any(
                load.sequence == each.sequence and 0 <= load.start - each.end < _core.LARGEST_COUNT
                for load in later
            ):
                stretches[index] = each._replace(flags=each.flags | Flag.ALLOWED)
                allowed.append(each)
            elif later:
                stretches[index] = each._replace(flags=each.flags | Flag.BEFORE_LOAD)
    return allowed

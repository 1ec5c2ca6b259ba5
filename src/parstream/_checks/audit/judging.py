"""From a folder of journals to its findings."""

import os
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from ..._drawing.events import How
from .causes import cause_of
from .flags import Flag
from .folder import ShowProgress, read_folder
from .legacy import repeats_across_shapes
from .linking import in_common_coordinates
from .records import Journals, Record, Repeat, Steps, Stretch
from .steps import draws_in, repeats_of_steps
from .stretches import repeats_of_stretches
from .sweep import grouped, length_of

__all__ = ["AuditFinding", "Side", "Verdict", "judge"]

_VERBS = {
    How.RESTORED: "loaded",
    How.COPIED: "copied",
    How.MOVED: "moved",
    How.ASSIGNED: "given a state",
}
_SEPARATORS = str.maketrans("", "", " /")


class Side(NamedTuple):
    """One of the two places of a finding, and who drew there."""

    place: str
    legs: list[int]
    ranks: list[int]
    processes: int


class AuditFinding(NamedTuple):
    """All repeats with one cause and the same two places."""

    cause: str
    draws: int  # each counted once, however often it was drawn
    is_exact: bool  # if not, `draws` is a bound
    steps: tuple[int, int] | None  # the first and the last, for noise by step
    first: Side
    again: Side


@dataclass
class Verdict:
    """The findings, and what they are drawn from."""

    journals: Journals
    findings: list[AuditFinding]
    earlier: int  # findings that do not involve the leg in question
    allowed: int  # records that were left out


@cache
def _short(line: str) -> str:
    return line.removeprefix(os.getcwd() + os.sep)


def _place(record: Record, texts: dict[int, str]) -> str:
    """Say where a record was drawn: a line of Python, a style of LAMMPS, or else the program."""
    made, drew = (_short(texts.get(key, "")) for key in (record.made, record.place))
    if record.flags & Flag.IN_LAMMPS:
        return made or record.process.program
    if record.how == How.UNPICKLED:
        origin = "unpickled"
    elif record.how == How.INHERITED:
        source = "inherited by a fork" if record.process.is_fork else "copied from another process"
        origin = f"made at {made}, " * bool(made) + source
    elif record.flags & Flag.NAMED:
        origin = f"noise {made}"
    elif made:
        origin = f"{_VERBS.get(How(record.how), 'made')} at {made}"
    else:
        origin = _VERBS.get(How(record.how), "")
    return (drew or record.process.program) + f" ({origin})" * bool(origin)


def _site(record: Record) -> Hashable:
    return record.made, record.place, record.how, record.process.program, record.process.is_fork


def _side(records: list[Record], texts: dict[int, str]) -> Side:
    processes = {record.process for record in records}
    return Side(
        _place(records[0], texts),
        sorted({process.leg for process in processes}),
        sorted({process.rank for process in processes}),
        len({process.name for process in processes}),
    )


def _finding(repeats: list[Repeat], texts: dict[int, str]) -> AuditFinding:
    cause = cause_of(repeats[0])
    by_step = [repeat.common for repeat in repeats if isinstance(repeat.common, Steps)]
    draws, is_exact = draws_in(by_step)
    draws += length_of(repeat.common for repeat in repeats if isinstance(repeat.common, Stretch))
    steps = None
    if by_step and cause != "other shape":
        steps = min(part.steps[0] for part in by_step), max(part.steps[-1] for part in by_step)
    first = _side([repeat.first for repeat in repeats], texts)
    again = _side([repeat.again for repeat in repeats], texts)
    return AuditFinding(cause, draws, is_exact, steps, first, again)


def _is_named(place: str, name: str) -> bool:
    """Tell whether a place has a name as whole words, so that md.py:1 is not in md.py:12."""
    words = f" {place} ".translate(str.maketrans("(),", "   "))
    if name.startswith(("Fix", "Pair")) and name.lower() == place.translate(_SEPARATORS):
        return True  # a LAMMPS style may be named by its class, as unknown ones are
    return any(before + name + after in words for before in " /" for after in " :")


def _allowed_sites(
    records: Iterable[Record], names: Sequence[str], texts: dict[int, str]
) -> set[Hashable]:
    examples = {_site(record): record for record in records} if names else {}
    places = {site: _place(record, texts) for site, record in examples.items()}
    return {site for site, place in places.items() if any(_is_named(place, n) for n in names)}


def judge(folder: Path, leg: int | None, allow: Sequence[str], progress: ShowProgress) -> Verdict:
    """Judge a folder, or only what involves one leg. `allow` names places that may repeat."""
    found = read_folder(folder, progress)
    sites = _allowed_sites(chain(found.stretches, found.steps), allow, found.texts)

    def counts(record: Record) -> bool:
        return not (record.flags & Flag.ALLOWED or (sites and _site(record) in sites))

    stretches, steps = list(filter(counts, found.stretches)), list(filter(counts, found.steps))
    repeats = chain(
        repeats_of_stretches(in_common_coordinates(found, stretches, progress), progress),
        repeats_across_shapes(steps, found.texts),
        repeats_of_steps(steps),
    )

    def is_wanted(repeat: Repeat) -> bool:
        return leg in (None, repeat.first.process.leg, repeat.again.process.leg)

    groups = grouped(repeats, lambda r: (is_wanted(r), cause_of(r), _site(r.first), _site(r.again)))
    findings = [_finding(group, found.texts) for group in groups if is_wanted(group[0])]
    findings.sort(key=lambda finding: (-finding.draws, finding.first, finding.again))
    allowed = len(found.stretches) + len(found.steps) - len(stretches) - len(steps)
    return Verdict(found, findings, len(groups) - len(findings), allowed)

"""From a folder of journals to its report."""

from collections.abc import Sequence
from pathlib import Path

from ..judge import judge
from ..read.declarations import Declaration, declare
from ..read.folder import ShowProgress, read_folder
from ..read.generators import GENERATORS, Family
from ..read.records import Flag, Journals, Stretch, counts
from .advice import ADVICE
from .data import Coverage, Finding, Gap, Report
from .findings import finding_of
from .gaps import gaps_in, is_answer, silent_ranks

__all__ = ["report_on"]

_OUR_REASONS = "device", "traced", "field"  # why our own numbers may not have been followed


def _draws(stretches: list[Stretch]) -> int:
    return sum(s.end - s.start for s in stretches if not s.flags & Flag.RACED)


def _coverage(found: Journals, set_up: list[Stretch]) -> Coverage:
    judged = list(filter(counts, found.records()))
    used = {record.generator.library for record in judged}
    draws = _draws([record for record in judged if isinstance(record, Stretch)]) - _draws(set_up)
    return Coverage(
        legs=len(found.legs),
        processes=len({process.name for process in {record.process for record in judged}}),
        draws=draws,
        libraries=list(dict.fromkeys(g.library for g in GENERATORS.values() if g.library in used)),
        stretches=len(found.stretches),
        noises=len({record.noise for record in judged if not isinstance(record, Stretch)}),
        allowed=sum(1 for _ in found.records()) - len(judged),
        allowed_draws=_draws(found.stretches) - draws - _draws(set_up),
        set_up_draws=_draws(set_up),
        incomplete=len({process.name for process in found.processes if not process.is_closed}),
        silent_ranks=silent_ranks(found),
    )


def _order(finding: Finding) -> tuple[object, ...]:
    sides = finding.first, finding.again
    return -finding.draws, *((str(s.site), *s[1:], list(s.site.lines())) for s in sides)


def report_on(
    folder: Path,
    leg: int | None,
    declarations: list[Declaration],
    progress: ShowProgress,
    running: Sequence[str] = (),
    only_ours: bool = False,
) -> Report:
    """Judge a folder, or only what involves one leg.

    `running` names the programs that have outlived that leg.
    """
    found = read_folder(folder, progress)
    if only_ours:
        found.stretches = [s for s in found.stretches if s.generator.family is not Family.LIBRARY]
        found.notes = [note for note in found.notes if note.why in _OUR_REASONS]
    runs = [run for facts in found.legs.values() for run in facts.runs]
    given = [each for each in declarations if each.option != "per-rank"]  # which only run can use
    declarations = [*given, *{each: None for run in runs for each in run.declarations}]
    used = declare(found, declarations)
    cases, set_up, are_all_placed = judge(found, leg, progress)
    wanted = sorted((finding_of(c, found) for c in cases if c.involves_leg), key=_order)
    gaps = list(gaps_in(found, leg, running))
    if not are_all_placed:
        gaps.append(
            Gap(
                ADVICE["stored elsewhere"],
                "some loaded states were compared only with the first draws of the others",
            )
        )
    asked: dict[tuple[object, ...], Gap] = {}  # of several notes about one library, the first
    for gap in gaps:
        used.update(answers := [each for each in declarations if is_answer(each, gap)])
        if not answers:
            asked.setdefault((gap.advice, gap.name or gap.text), gap)
    return Report(
        [finding for finding in wanted if not finding.advice.is_question],
        [*(finding for finding in wanted if finding.advice.is_question), *asked.values()],
        found.problems,
        sum(not (case.involves_leg or ADVICE[case.cause].is_question) for case in cases),
        _coverage(found, set_up),
        [each for each in given if each not in used],
    )

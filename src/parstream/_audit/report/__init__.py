"""From a folder of journals to its report."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from ..judge import Case, Judgement, judge
from ..judge.restarts import continued_legs, is_loaded
from ..read.declarations import Declaration, declare
from ..read.folder import ShowProgress, read_folder
from ..read.generators import GENERATORS, Family
from ..read.records import Flag, Journals, Stretch, counts
from .advice import ADVICE
from .data import Campaign, Coverage, Finding, Gap, Report
from .findings import finding_of
from .gaps import gaps_in, is_answer, silent_ranks
from .legs import records_of
from .methods import methods_of

__all__ = ["Audit", "findings_of"]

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
    return -finding.draws, *((str(s.site), *s[1:-1], list(s.site.lines())) for s in sides)


def findings_of(cases: list[Case], found: Journals) -> list[Finding]:
    """Sum up each case that has repeats, and put the largest first."""
    return sorted((finding_of(case, found) for case in cases if case.repeats), key=_order)


def _involving(case: Case, leg: int | None) -> Case:
    if leg is None:
        return case
    return Case(
        case.cause, [r for r in case.repeats if leg in (r.first.process.leg, r.again.process.leg)]
    )


def _after_dropped(folder: Path, found: Journals, progress: ShowProgress) -> Iterator[Gap]:
    """A leg that has loaded a dropped one's state carries that one's numbers in its system."""
    if not any(s.process.leg > min(found.dropped) and is_loaded(s) for s in found.stretches):
        return
    whole = judge(read_folder(folder, progress, with_dropped=True), progress)
    for leg, earlier in sorted(continued_legs(whole.sequences).items()):
        if leg in found.legs and (gone := earlier & found.dropped.keys()):
            text = f"leg {leg} goes on from leg {max(gone)}, which was dropped"
            yield Gap(ADVICE["dropped leg"], text, leg=leg)


class Audit:
    """A folder that has been read and judged."""

    def __init__(
        self,
        folder: Path,
        declarations: list[Declaration],
        progress: ShowProgress,
        only_ours: bool = False,
    ) -> None:
        self._found = found = read_folder(folder, progress)
        if only_ours:
            found.stretches = [
                s for s in found.stretches if s.generator.family is not Family.LIBRARY
            ]
            found.legs = {n: leg._replace(is_following=False) for n, leg in found.legs.items()}
            found.notes = [note for note in found.notes if note.why in _OUR_REASONS]
        runs = [run for facts in found.legs.values() for run in facts.runs if run.command == "run"]
        self._given = [each for each in declarations if each.option != "per-rank"]  # only for run
        self._declarations = [*self._given, *{each: 0 for run in runs for each in run.declarations}]
        self._used = declare(found, self._declarations)
        self._judgement: Judgement = judge(found, progress)
        self._coverage = _coverage(found, self._judgement.set_up)
        self._gaps = list(_after_dropped(folder, found, progress)) if found.dropped else []
        if not self._judgement.are_all_placed:
            text = "some loaded states were compared only with the first draws of the others"
            self._gaps.append(Gap(ADVICE["stored elsewhere"], text))
        self._reports: dict[int | None, Report] = {}

    def report(self, leg: int | None = None, running: Sequence[str] = ()) -> Report:
        """Return the verdict on all legs, or on what involves one.

        `running` names the programs that have outlived the last leg.
        """
        found, cases, used = self._found, self._judgement.cases, set(self._used)
        involved, problems = [_involving(case, leg) for case in cases], list(found.problems)
        wanted = findings_of(involved, found)
        asked: dict[tuple[object, ...], Gap] = {}  # of several notes about one library, the first
        for gap in (*gaps_in(found, leg, running, problems), *self._gaps):
            used.update(answers := [each for each in self._declarations if is_answer(each, gap)])
            if not answers:
                asked.setdefault((gap.advice, gap.name or gap.text), gap)
        findings = [finding for finding in wanted if not finding.advice.is_question]
        report = self._reports[leg] = Report(
            findings,
            [*(finding for finding in wanted if finding.advice.is_question), *asked.values()],
            problems,
            sum(
                len(mine.repeats) < len(case.repeats) and not ADVICE[case.cause].is_question
                for mine, case in zip(involved, cases, strict=True)
            ),
            self._coverage,
            [each for each in self._given if each not in used],
            sorted(
                {number for finding in findings for number in finding.again.legs}
                | {gap.leg for gap in asked.values() if gap.leg}
                | self._unreadable_legs(leg)
            ),
            list(found.dropped),
        )
        return report

    def _unreadable_legs(self, leg: int | None) -> set[int]:
        """Return those that a problem names, and those in question that have ended with no draw."""
        found = self._found
        drawing = {record.process.leg for record in found.records()}
        words = {
            w.rstrip(",")
            for each in found.problems
            for part in each.split(os.sep)
            for w in part.split()
        }
        return {
            number
            for number, facts in found.legs.items()
            if f"leg-{number}" in words
            or (number not in drawing and facts.has_ended and leg in (None, number))
        }

    def campaign(self, running: Sequence[str] = ()) -> Campaign:
        """Return the record of all legs."""
        report = self._reports.get(None) or self.report(None, running)
        legs = records_of(self._found, self._judgement)
        used = [each for each in self._declarations if each not in report.unmatched]
        methods = methods_of(report, legs, self._found, self._judgement, used)
        return Campaign(report, legs, methods, self._found, self._judgement)

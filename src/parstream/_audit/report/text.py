"""A report in words."""

import re
import shlex
import textwrap
from collections.abc import Iterator, Sequence
from itertools import groupby

from ..read.places import printable
from .advice import Advice
from .data import Coverage, Finding, Gap, Report, Side

__all__ = ["as_text", "headline", "last_line", "lines_of", "many", "notes", "numbered", "sides_of"]

_MOST_SHOWN = 10
_CALL = re.compile(r"\w\((?:[^()]|\((?:[^()]|\([^()]*\))*\))*\)")  # is kept on one line
_LABELS = {"out of step": ("behind", "ahead"), "race": ("at",)}
_UNSURE = ("unproved", "same seed by atom")


def many(count: int, noun: str) -> str:
    """Return words such as "1,000 draws"."""
    return f"{count:,} {noun}{'' if count == 1 else 'es' if noun[-1] in 'sh' else 's'}"


def numbered(noun: str, numbers: Sequence[int]) -> str:
    """Return words such as "ranks 0-3, 7"."""
    runs = [[n for _, n in run] for _, run in groupby(enumerate(numbers), lambda p: p[1] - p[0])]
    words = [str(run[0]) if len(run) == 1 else f"{run[0]}-{run[-1]}" for run in runs]
    rest = f", ... ({len(numbers)} in all)" * (len(words) > _MOST_SHOWN)
    return f"{noun}{'s' * (len(numbers) > 1)} {', '.join(words[:_MOST_SHOWN])}{rest}"


def _side(label: str, side: Side, has_legs: bool) -> Iterator[str]:
    words = [str(side.site), numbered("rank", side.ranks)]
    if side.processes > len(side.ranks):
        words.append(many(side.processes, "process"))
    yield f"   {label + ':':7} {', '.join(words + [numbered('leg', side.legs)] * has_legs)}"
    for how, frames in (
        ("through", side.site.drew.inside_in_words()),
        ("called from", side.site.drew.callers),
        ("made from", side.site.makers),
    ):
        if frames:
            yield f"{'':13}{how} {', '.join(map(str, frames))}"


def _advice(advice: Advice) -> Iterator[str]:
    for label, words in (("cause", advice.cause), ("fix", advice.fix)):
        indent = f"   {label + ':':8}"
        glued = _CALL.sub(lambda call: call[0].replace(" ", "\0"), words + ".")
        lines = textwrap.fill(
            glued, 100, initial_indent=indent, subsequent_indent=" " * 11, break_long_words=False
        )
        yield lines.replace("\0", " ")


def headline(finding: Finding) -> str:
    """Say what has come twice."""
    count = float(f"{finding.draws:.2g}") if finding.precision == "about" else finding.draws
    noun = "generator" if finding.advice.kind == "generator twice" else "draw"
    draws = f"{finding.precision} {many(int(count), noun)}".lstrip()
    if finding.advice.kind == "out of step":
        return f"the shared stream ended {draws} apart"
    if finding.advice.kind == "race":
        calls = many(finding.draws, "time")
        return f"threads drew from one generator of {finding.libraries[0]} at once, {calls}"
    draws += f" of {' and '.join(finding.libraries)}" * bool(finding.libraries)
    words = [f"{draws} {'may be equal' if finding.advice.kind in _UNSURE else 'repeated'}"]
    if finding.witness:
        step, ids = finding.witness
        words.append(
            f"such as those of {f'pair {ids}' if ids[1:] else f'id {ids[0]}'} at step {step}"
        )
    if finding.steps and (finding.steps[0] < finding.steps[1] or not finding.witness):
        words.append("seen at steps {} to {}".format(*finding.steps))
    if finding.reads:
        words.append(f"with {finding.reads:,.1f} reads of a value on average")
    return ", ".join(words)


def sides_of(finding: Finding) -> list[tuple[str, Side]]:
    """Return the sides that are shown, each with its label."""
    labels = _LABELS.get(finding.advice.kind, ("first", "again"))
    return list(zip(labels, (finding.first, finding.again), strict=False))


def lines_of(title: str, item: Finding | Gap, has_legs: bool) -> Iterator[str]:
    """Yield the lines of a finding or a question."""
    if isinstance(item, Gap):
        yield f"{title}. {item.text}"
    else:
        yield f"{title}. {headline(item)}"
        for label, side in sides_of(item):
            yield from _side(label, side, has_legs)
    yield from _advice(item.advice)
    yield ""


def notes(report: Report) -> Iterator[str]:
    """Yield what bears on the verdict without changing it."""
    if count := report.coverage.incomplete:
        yield (
            f"Incomplete: the last moments of {many(count, 'process')} may be missing. Such a "
            "process was killed, ended through os._exit as pool workers do, or still runs."
        )
    if report.coverage.allowed:
        count = report.coverage.allowed_draws
        draws = many(count, "draw") if count else "values of a noise"
        yield f"Not judged: {draws} that may repeat on purpose."
    if count := report.coverage.set_up_draws:
        yield f"Not judged: {many(count, 'draw')} that restarts made before they loaded a state."
    if report.dropped:
        yield f"Not judged: the dropped {numbered('leg', report.dropped)}."
    for option, place, file in report.unmatched:
        name = f"{option} {place!r} in {file}" if file else f"--{option} {place!r}"
        yield printable(f"Unused: {name} names no place that drew, and no question.")
    if report.earlier:
        yield (
            f"Other legs have {many(report.earlier, 'finding')} among themselves: give --keep "
            "without a program to list them."
        )


def _scope(covered: Coverage) -> str:
    drawn = [many(covered.draws, "draw")] if covered.draws or not covered.noises else []
    drawn += [many(covered.noises, "noise")] * bool(covered.noises)
    legs = f" in {many(covered.legs, 'leg')}" * (covered.legs > 1)
    names = covered.libraries
    whose = f", from {', '.join(names)}" * bool(names)
    return f"{' and '.join(drawn)} by {many(covered.processes, 'process')}{legs}{whose}"


def last_line(report: Report) -> str:
    """Return the verdict, with what it covers."""
    scope = _scope(report.coverage)
    questions = many(len(report.questions), "question")
    if report.verdict == "failed":
        also = f" and {questions}" * bool(report.questions)
        return f"FAILED: {many(len(report.findings), 'finding')}{also} in {scope}"
    if report.verdict == "none":
        return f"NO VERDICT: not all of the run was seen, only {scope}"
    others = f"; other legs have {many(report.earlier, 'finding')}" * bool(report.earlier)
    if report.verdict == "check":
        return f"CHECK: {questions} in {scope}{others}"
    return f"OK: {'this leg adds ' * bool(others)}no repeat in {scope}{others}"


def as_text(report: Report, kept: str | None = None) -> str:
    """Return the report for a person. `kept` is the folder, unless that is temporary."""
    covered, problems = report.coverage, report.problems
    lines: list[str] = []
    for prefix, items in (("", report.findings), ("Question ", report.questions)):
        for number, item in enumerate(items[:_MOST_SHOWN], 1):
            lines += lines_of(f"{prefix}{number}", item, covered.legs + len(report.dropped) > 1)
    lines += (f"Problem: {printable(problem)}." for problem in problems[:_MOST_SHOWN])
    if max(len(report.findings), len(report.questions), len(problems)) > _MOST_SHOWN:
        lines.append("There are more, and --json lists all.")
    lines += notes(report)
    if any(isinstance(item, Finding) for item in (*report.findings, *report.questions)):
        lines.append(
            "If a repeat is meant, declare it: --all-ranks PLACE, --all-replicas PLACE or "
            "--allow PLACE."
        )
    if kept is not None and report.spoilt:
        drops = " ".join(f"--drop {number}" for number in report.spoilt[:_MOST_SHOWN])
        lines.append(
            f"If you discard the results of {numbered('leg', report.spoilt[:_MOST_SHOWN])}, run: "
            f"parstream audit --keep {printable(shlex.quote(kept))} {drops}"
        )
    return "\n".join([*lines, f"parstream audit: {last_line(report)}"])

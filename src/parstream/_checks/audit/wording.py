"""A verdict in words, and as JSON."""

import json
import textwrap
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

from .causes import ADVICE
from .judging import AuditFinding, Side, Verdict

__all__ = ["as_json", "as_text"]

_MOST_SHOWN = 10
_NOTHING = (
    "nothing was drawn from parstream, so nothing was checked. The program must use parstream, "
    "keep PARSTREAM_AUDIT in its environment, and have ended: give sbatch --wait"
)


def _many(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 'es' if noun[-1] in 'sh' else 's'}"


def _numbered(noun: str, numbers: Sequence[int]) -> str:
    """Return words such as "ranks 0-3, 7"."""
    runs = [[n for _, n in run] for _, run in groupby(enumerate(numbers), lambda p: p[1] - p[0])]
    words = [str(run[0]) if len(run) == 1 else f"{run[0]}-{run[-1]}" for run in runs]
    rest = f", ... ({len(numbers)} in all)" * (len(words) > _MOST_SHOWN)
    return f"{noun}{'s' * (len(numbers) > 1)} {', '.join(words[:_MOST_SHOWN])}{rest}"


def _coverage(verdict: Verdict) -> dict[str, Any]:
    found = verdict.journals
    drawers = {r.process for r in found.stretches} | {r.process for r in found.steps}
    launches: dict[tuple[int, int], set[int]] = {}
    for process in found.processes:
        launches.setdefault((process.leg, process.size), set()).add(process.rank)
    return {
        "legs": len(found.legs),
        "processes": len({process.name for process in drawers}),
        "draws": sum(stretch.end - stretch.start for stretch in found.stretches),
        "stretches": len(found.stretches),
        "noises": len({record.noise for record in found.steps}),
        "allowed": verdict.allowed,
        "incomplete": len({process.name for process in found.processes if not process.is_closed}),
        "silent_ranks": sum(max(size - len(ranks), 0) for (_, size), ranks in launches.items()),
    }


def _side(side: Side, has_legs: bool) -> str:
    words = [side.place, _numbered("rank", side.ranks)]
    if side.processes > len(side.ranks):
        words.append(_many(side.processes, "process"))
    return ", ".join(words + [_numbered("leg", side.legs)] * has_legs)


def _finding(number: int, finding: AuditFinding, has_legs: bool) -> Iterator[str]:
    draws = "up to " * (not finding.is_exact) + _many(finding.draws, "draw")
    if finding.cause == "out of step":
        yield f"{number}. the shared stream ended {draws} apart"
        labels = "behind", "ahead"
    else:
        first, last = finding.steps or (0, 0)
        steps = f"step {first}" if first == last else f"steps {first} to {last}"
        yield f"{number}. {draws} repeated" + f", at {steps}" * bool(finding.steps)
        labels = "first", "again"
    for label, side in zip(labels, (finding.first, finding.again), strict=True):
        yield f"   {label + ':':7} {_side(side, has_legs)}"
    for label, words in zip(("cause", "mend"), ADVICE[finding.cause], strict=True):
        yield textwrap.fill(
            words + ".", 100, initial_indent=f"   {label + ':':8}", subsequent_indent=" " * 11
        )


def _notes(verdict: Verdict, covered: dict[str, Any]) -> Iterator[str]:
    if count := covered["incomplete"]:
        yield (
            f"Incomplete: the last moments of {_many(count, 'process')} may be missing. Such a "
            "process was killed, ended through os._exit as pool workers do, or still runs."
        )
    if count := covered["silent_ranks"]:
        yield (
            f"Not covered: {_many(count, 'rank')} left no journal. Such a rank does not use "
            "parstream, or its node cannot see the folder."
        )
    if verdict.allowed:
        yield f"Not judged: {_many(verdict.allowed, 'stretch')} that may repeat on purpose."
    if verdict.earlier:
        yield (
            f"Other legs have {_many(verdict.earlier, 'finding')} among themselves: give --keep "
            "without a program to list them."
        )


def as_text(verdict: Verdict) -> str:
    """Return the verdict for a person."""
    covered, findings, problems = _coverage(verdict), verdict.findings, verdict.journals.problems
    has_legs, lines = covered["legs"] > 1, []
    for number, finding in enumerate(findings[:_MOST_SHOWN], 1):
        lines += [*_finding(number, finding, has_legs), ""]
    lines += (f"Problem: {problem}." for problem in problems[:_MOST_SHOWN])
    if max(len(findings), len(problems)) > _MOST_SHOWN:
        lines.append("There are more, and --json lists all.")
    lines += _notes(verdict, covered)
    drawn = [_many(covered["draws"], "draw")] if covered["draws"] or not covered["noises"] else []
    drawn += [f"{_many(covered['noises'], 'kind')} of noise by step"] * bool(covered["noises"])
    scope = (
        " and ".join(drawn)
        + f" by {_many(covered['processes'], 'process')}"
        + f" in {_many(covered['legs'], 'leg')}" * has_legs
    )
    if findings:
        lines.append("If a repeat is meant, use parstream.allow_repeats(rng) or --allow PLACE.")
        last = f"FAILED: {_many(len(findings), 'finding')} in {scope}"
    elif problems:
        last = f"NO VERDICT: the journals are not whole. What could be read has no repeat: {scope}"
    elif not covered["processes"]:
        last = _NOTHING
    else:
        last = f"OK: {'this leg adds ' * bool(verdict.earlier)}no repeat in {scope}"
    return "\n".join([*lines, f"parstream audit: {last}"])


def as_json(verdict: Verdict, status: int | None) -> str:
    """Return the verdict for a program, with large integers as strings."""
    findings = [
        {
            "kind": finding.cause,
            "draws": str(finding.draws),
            "exact": finding.is_exact,
            "steps": finding.steps and list(map(str, finding.steps)),
            "first": finding.first._asdict(),
            "again": finding.again._asdict(),
            "cause": ADVICE[finding.cause][0],
            "mend": ADVICE[finding.cause][1],
        }
        for finding in verdict.findings
    ]
    covered, problems = _coverage(verdict), verdict.journals.problems
    return json.dumps(
        {
            "ok": not (findings or problems),
            "status": status,
            **covered,
            "draws": str(covered["draws"]),
            "earlier": verdict.earlier,
            "problems": problems,
            "findings": findings,
        }
    )

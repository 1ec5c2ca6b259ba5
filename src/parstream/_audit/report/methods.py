"""A paragraph for a paper. Each sentence is written only if the campaign's record bears it out."""

from collections.abc import Iterator, Sequence

from ..._drawing.events import How
from ..judge import Judgement
from ..judge.overlaps import overlaps
from ..read.declarations import Declaration
from ..read.generators import IN_LAMMPS, OURS, Family, Generator
from ..read.places import printable
from ..read.records import Flag, Journals, Stretch, Topic, counts
from .data import Finding, LegRecord, Report
from .text import many

__all__ = ["methods_of"]

_PAPER = (
    'H. Haramoto and K. Suzuki, "Making the RANMAR pseudorandom number generator in LAMMPS up to '
    'four times faster, with an implementation of jump-ahead", arXiv:2512.00093 (2025)'
)
# batteries/README.md has the runs.
_TESTS = {
    Topic.WORDS: "The 64-bit words behind parstream's distributions, each mixed from three "
    "draws of RANMAR, pass TestU01's BigCrush.",
    Topic.PLAIN: "Plain 24-bit draws of RANMAR were used, which pass TestU01's Crush and fail "
    "PractRand.",
}
_MOST_NAMED = 5


def _listed(names: Sequence[str]) -> str:
    shown = [
        *names[:_MOST_NAMED],
        *[f"{len(names) - _MOST_NAMED} more"] * (len(names) > _MOST_NAMED),
    ]
    return " and ".join(filter(None, (", ".join(shown[:-1]), *shown[-1:])))


def _is_ours(stretch: Stretch) -> bool:
    is_replicas = stretch.generator is IN_LAMMPS and stretch.flags & Flag.REPLICA
    return stretch.generator is OURS or bool(is_replicas)


def _foreign_name(generator: Generator) -> str:
    return "LAMMPS" if generator.family is Family.LAMMPS else generator.library


def _sources(has_ours: bool, has_noise: bool, others: list[str], software: str) -> Iterator[str]:
    own = ["RANMAR with jump-ahead"] * has_ours + ["Philox4x64-10 by step and id"] * has_noise
    sources = [f"{software}, which uses {' and '.join(own)}"] * bool(own)
    sources += [f"the generators of {_listed(others)}"] * bool(others)
    if sources:
        yield f"Random numbers were drawn with {', and with '.join(sources)}."


def _disjointness(
    ours: list[list[Stretch]], noises: int, foreign: list[list[Stretch]]
) -> Iterator[str]:
    """The audit compares within a sequence, and takes it on trust that two seeds never meet."""
    blocks = (
        {s.origin for s in each if s.flags & Flag.FROM_SEED and s.how != How.ASSIGNED}
        for each in ours
    )
    if any(len(origins) > 1 for origins in blocks):
        yield (
            "The sequence of a seed is cut into blocks for replicas, ranks and threads, which are "
            "disjoint by construction."
        )
    if noises:
        yield "In one noise, the values of different steps and ids are disjoint by construction."
    unproved = sum(not each[0].generator.period for each in foreign) + len(ours)
    if unproved > 1 or noises > 1:
        things = [many(unproved, "sequence")] * (unproved > 1) + [many(noises, "noise")] * (
            noises > 1
        )
        yield (
            f"The {' and the '.join(things)} that were seeded separately are disjoint from each "
            "other with high probability, and not by construction."
        )


def _result(report: Report, legs: list[LegRecord], software: str) -> Iterator[str]:
    covered = report.coverage
    replicas = {replica for leg in legs for replica in leg.replicas}
    ranks = {leg.ranks for leg in legs if leg.ranks}
    scope = [many(covered.legs, "run")]
    scope += [f"of {many(len(replicas), 'replica')}"] * (len(replicas) > 1)
    if max(ranks, default=0) > 1:
        scope.append(f"on {'up to ' * (len(ranks) > 1)}{many(max(ranks), 'rank')}")
    compared = [many(covered.draws, "draw")] * bool(covered.draws or not covered.noises)
    compared += [f"samples of {many(covered.noises, 'noise')}"] * bool(covered.noises)
    start = f"The audit of {software} compared {' and '.join(compared)} from {' '.join(scope)}"
    if report.findings:
        yield f"{start}, and found that some numbers were drawn twice."
    elif report.problems:
        yield f"{start}, but did not see all that was drawn, and so has no verdict."
    elif any(isinstance(each, Finding) for each in report.questions):
        yield f"{start}, and found equal numbers that may or may not be intended."
    else:
        yield f"{start}, and found no unintended repeat among them."
    if unseen := [each.text for each in report.questions if not isinstance(each, Finding)]:
        yield f"It left open that {_listed(unseen)}."


def _exceptions(
    report: Report, judged: list[list[Stretch]], declarations: list[Declaration]
) -> Iterator[str]:
    alike = ([s for s in each if s.flags & (Flag.SHARED | Flag.ALIKE)] for each in judged)
    if any(any(overlaps(each, id)) for each in alike if each[1:]):
        yield "Numbers on which the ranks of a run must agree were equal on those ranks by design."
    named = [printable(each.place) for each in declarations if each.option != "per-rank"]
    if places := list(dict.fromkeys(named)):
        yield f"Exceptions were declared for {_listed(places)}."
    covered = report.coverage
    if draws := covered.allowed_draws + covered.set_up_draws:
        yield f"It left out {many(draws, 'draw')} that may repeat on purpose or were discarded."
    if report.dropped:
        yield f"It also left out {many(len(report.dropped), 'run')} that had been dropped."


def methods_of(
    report: Report,
    legs: list[LegRecord],
    found: Journals,
    judgement: Judgement,
    declarations: list[Declaration],
) -> str:
    """Return the paragraph for a report on all legs, with its references."""
    legs = [leg for leg in legs if not leg.is_dropped]
    versions = sorted({leg.version or "0.4.0 or earlier" for leg in legs})
    software = f"parstream {_listed(versions)}".rstrip()
    judged = [kept for each in judgement.sequences if (kept := list(filter(counts, each)))]
    ours = [each for each in judged if _is_ours(each[0])]
    foreign = [each for each in judged if not _is_ours(each[0])]
    others = sorted({_foreign_name(each[0].generator) for each in foreign})
    noises = report.coverage.noises
    sentences = list(_sources(bool(ours), bool(noises), others, software))
    if not any(isinstance(each, Finding) for each in (*report.findings, *report.questions)):
        sentences += _disjointness(ours, noises, foreign) if not report.problems else ()
    sentences += _result(report, legs, software)
    if not all(leg.is_following for leg in found.legs.values()):
        sentences.append("It did not follow the generators of other libraries in every run.")
    sentences += _exceptions(report, judged, declarations)
    sentences += (words for topic, words in _TESTS.items() if topic in found.uses)
    sentences += ["The noise passes PractRand to 64 GiB."] * bool(found.samples)
    if others:
        sentences.append(f"No statistical test is claimed here for {_listed(others)}.")
    references = [f"The parstream project, {software}", *[_PAPER] * bool(ours)]
    return f"{' '.join(sentences)} Reference{'s' * bool(ours)}: {'; '.join(references)}."

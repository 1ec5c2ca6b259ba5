"""Summing up the repeats that have one cause and the same two sites."""

from operator import attrgetter

from ..judge import Case
from ..judge.format1 import draws_in
from ..judge.noise import mean_reads
from ..judge.overlaps import connected
from ..judge.particles import MOST_REPEATS
from ..judge.repeats import Repeat, Value, grouped
from ..read.generators import Family, terms_of_compiled
from ..read.places import site_of
from ..read.records import Journals, Record, Sample, Steps, Stretch
from .advice import ADVICE, UNDER_RUN
from .data import Finding, Side, Witness

__all__ = ["finding_of"]


def _side(records: list[Record], texts: dict[int, str]) -> Side:
    processes = {record.process for record in records}
    return Side(
        site_of(records[0], texts),
        sorted({process.leg for process in processes}),
        sorted({process.rank for process in processes}),
        len({process.name for process in processes}),
        records[0].time,
    )


def _of_values(finding: Finding, repeats: list[Repeat], values: list[Value]) -> Finding:
    values = list({(value.noise, value.hash, value.step): value for value in values}.values())
    steps, shown = [value.step for value in values], min(values, key=lambda v: (v.step, v.ids))
    if sampled := [value for value in values if value.weight]:
        draws = round(sum(value.weight * value.draws for value in sampled))
        precision = "about" * any(value.weight != 1 for value in values)
    else:
        draws, precision = sum(value.draws for value in values), "at least"
    samples = {record for repeat in repeats for record in repeat[:2] if isinstance(record, Sample)}
    return finding._replace(
        draws=draws,
        precision=precision,
        steps=(min(steps), max(steps)),
        witness=Witness(shown.step, shown.ids),
        reads=mean_reads(samples)
        if finding.advice.kind in ("read twice", "same channel")
        else None,
    )


def _of_ranges(finding: Finding, parts: list[Steps]) -> Finding:
    draws, is_exact = draws_in(parts)
    finding = finding._replace(draws=finding.draws + draws, precision="up to" * (not is_exact))
    if finding.advice.kind == "other shape":
        return finding
    steps = min(part.steps[0] for part in parts), max(part.steps[-1] for part in parts)
    witness = Witness(parts[0].steps[0], (parts[0].ids[0],)) if parts[0].is_exact else None
    return finding._replace(steps=steps, witness=witness)


def _length(repeat: Repeat) -> int:
    return repeat.common.end - repeat.common.start if isinstance(repeat.common, Stretch) else 0


def finding_of(case: Case, found: Journals) -> Finding:
    """Sum up a case."""
    repeats, texts = case.repeats, found.texts
    generators = repeats[0].first.generator, repeats[0].again.generator
    if generators[1].family is Family.LIBRARY:  # which may have several sites: show the largest
        repeats = sorted(repeats, key=_length, reverse=True)
    parts = [repeat.common for repeat in repeats]
    stretches = (part for part in parts if isinstance(part, Stretch))
    ranges = [
        (group[0].sequence, start, end)
        for of_sequence in grouped(stretches, attrgetter("sequence"))
        for group, start, end in connected(of_sequence)
    ]
    again = repeats[0].again
    terms, is_placeless = generators[1].terms, not (again.place or texts.get(again.made))
    is_ours = generators[1].family is Family.OURS
    if is_ours and (is_placeless or not found.compiled.isdisjoint((again.made, again.place))):
        terms = terms_of_compiled(site_of(again, texts).drew.frame.name)
    advice = ADVICE[case.cause].in_terms(terms)
    if found.legs[again.process.leg].is_under_run and generators[1].family is not Family.LAMMPS:
        advice = advice._replace(fix=UNDER_RUN.get(advice.kind, advice.fix))
    finding = Finding(
        advice,
        _side([repeat.first for repeat in repeats], texts),
        _side([repeat.again for repeat in repeats], texts),
        tuple(dict.fromkeys(g.library for g in generators if g.family is Family.LIBRARY)),
        ranges,
        sum(end - start for _, start, end in ranges),
    )
    if any(generator.is_coarse for generator in generators):
        return finding._replace(precision="up to")
    if case.cause == "race":
        return finding._replace(ranges=[], draws=sum(map(_length, repeats)), precision="about")
    steps = [part for part in parts if isinstance(part, Steps)]
    values = [part for part in parts if isinstance(part, Value)]
    if values and not (steps and case.cause == "generator twice" and len(steps) <= MOST_REPEATS):
        return _of_values(finding, repeats, values)
    return _of_ranges(finding, steps) if steps else finding

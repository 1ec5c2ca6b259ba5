"""From fingerprints to findings, by hashing and sorting, with no work on pairs."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from operator import itemgetter
from typing import Literal

from .._arguments import show
from .._math.locate import FARTHEST
from .._math.sequence import PERIOD, Q
from .fingerprint import Fingerprint
from .frames import Span, exact_frames, low_bit_frames
from .report import Finding, OverlapReport, Owner

__all__ = ["merge"]


def _meetings(spans: Sequence[Span], modulus: int) -> Iterator[tuple[Span, Span]]:
    """Sweep sorted spans on a circle, pairing each with the one that reaches furthest into it."""
    start, end, at, index = max(spans, key=itemgetter(1))
    furthest = start - modulus, end - modulus, at - modulus, index
    for span in spans:
        if span[0] < furthest[1] and span[3] != furthest[3]:
            yield furthest, span
        if span[1] > furthest[1]:
            furthest = span


def _finding(
    kind: Literal["overlap", "correlated"],
    pair: tuple[Span, Span],
    modulus: int,
    owners: list[Owner],
) -> Finding:
    (first, first_at), (second, second_at) = sorted((owners[i], at) for _, _, at, i in pair)
    offset = (second_at - first_at + modulus // 2) % modulus - modulus // 2
    return Finding("identical" if kind == "overlap" and not offset else kind, first, second, offset)


def _with_bits(finding: Finding, prints: Mapping[Owner, Fingerprint]) -> Finding:
    """Count the tied bits. The low b bits of x repeat every 2^(b-1) Q draws, and Q is odd."""
    a, b = prints[finding.first], prints[finding.second]
    laps = (b.residue - a.residue - finding.offset) % 2**23 | 2**23 if a.cycle == b.cycle else 1
    return replace(finding, bits=(laps & -laps).bit_length())


def _group_identical(spans: list[Span], owners: list[Owner]) -> tuple[list[Finding], list[Span]]:
    """Report each set of equal states once, and return the spans with one left for each set."""
    if len(set(map(itemgetter(2), spans))) == len(spans):
        return [], spans
    groups, kept, findings = defaultdict(list), [], []
    for span in spans:
        if span[1] > span[2]:
            groups[span[2]].append(span)
        else:  # used up, so it may stand on its neighbour's first draw
            kept.append(span)
    for at, group in groups.items():
        members = sorted((span[3] for span in group), key=owners.__getitem__)
        kept.append((group[0][0], max(span[1] for span in group), at, members[0]))
        if len(members) > 1:
            first, second, *others = (owners[i] for i in members)
            findings.append(Finding("identical", first, second, 0, tuple(others)))
    return findings, sorted(kept)


def _trinomials(
    spans: list[Span], prints: list[Fingerprint], owners: list[Owner]
) -> Iterator[Finding]:
    """Find blocks k, k + 64 and k + 97 of a length that is a power of two."""
    rooted = [span for span in spans if prints[span[3]].root]
    # A split or a horizon hides the block length, but the gap to the next block shows it.
    strides = {stride for a, b in pairwise(rooted) for stride in (a[1] - a[0], b[0] - a[0])}
    if not any(stride.bit_count() == 1 for stride in strides):
        return
    blocks = {span[0]: span for span in rooted}
    for start, following in pairwise(blocks):
        _, end, at, index = blocks[start]
        for stride in {end - start, following - start}:
            b, c = blocks.get(start + 64 * stride), blocks.get(start + 97 * stride)
            if b and c and stride.bit_count() == 1:
                yield Finding("correlated", owners[index], owners[b[3]], b[2] - at, (owners[c[3]],))


def _refuse_unsettled(prints: Mapping[Owner, Fingerprint]) -> None:
    """Raise if a stretch too long for anchors shares its cycle with a state of unknown position."""
    frames = defaultdict(set)
    for owner, mine in prints.items():
        frames[mine.cycle].add(mine.root or owner)
    for owner, mine in prints.items():
        if mine.high - mine.low > FARTHEST and len(frames[mine.cycle]) > 1:
            raise ValueError(
                f"cannot check {owner} over {show(mine.high - mine.low)} draws: beyond 2^70, "
                "generators must be Streams in their own blocks or lie on different cycles; "
                "pass a horizon of at most 2**70"
            )


def merge(prints: Mapping[Owner, Fingerprint]) -> OverlapReport:
    """Return the report on all these generators."""
    owners, fingerprints = list(prints), list(prints.values())
    lengths = {mine.high - mine.low for mine in fingerprints}
    if max(lengths, default=0) > FARTHEST:
        _refuse_unsettled(prints)
    findings: list[Finding] = []
    related: list[Finding] = []
    repeats: set[Owner] = set()
    for frame in exact_frames(fingerprints, PERIOD):
        identical, spans = _group_identical(frame, owners)
        findings += identical
        repeats.update(owner for finding in identical for owner in finding.owners[1:])
        for pair in _meetings(spans, PERIOD):
            findings.append(_finding("overlap", pair, PERIOD, owners))
            repeats.add(owners[pair[1][3]])
        related += _trinomials(spans, fingerprints, owners)
    # What overlaps is trivially correlated too, so each such cluster takes part through one member.
    rest = (
        [i for i, owner in enumerate(owners) if owner not in repeats]
        if repeats
        else range(len(owners))
    )
    for frame in low_bit_frames(fingerprints, rest, Q):
        related += (
            _with_bits(_finding("correlated", pair, Q, owners), prints)
            for pair in _meetings(frame, Q)
        )
    named = {owner for finding in findings for owner in finding.owners}
    for owner, mine in prints.items():
        if mine.outside is not None and owner not in named:
            findings.append(Finding("overrun", owner, owner, mine.outside))
    pairs: dict[tuple[Owner, ...], Finding] = {}
    for finding in findings + related:
        pairs.setdefault(finding.owners, finding)
    return OverlapReport(
        tuple(sorted(pairs.values(), key=lambda f: (f.kind == "correlated", f.first, f.second))),
        len(prints),
        len({mine.cycle for mine in prints.values()}),
        min(lengths, default=0),
    )

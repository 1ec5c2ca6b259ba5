"""The picture of who drew which numbers, as rows of bars.

All the different numbers of a campaign are laid end to end, in the order of the rows that first
drew them. So a campaign without repeats is a staircase, and a repeat is a bar below another.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain, groupby
from math import ceil
from operator import attrgetter, itemgetter
from typing import NamedTuple, TypeAlias

from ..judge import Judgement
from ..judge.overlaps import common_part, overlaps
from ..read.records import Flag, Journals, Process, Stretch, counts
from .advice import ADVICE
from .legs import replicas_of
from .text import numbered

__all__ = ["WIDTH", "Row", "rows_of"]

WIDTH = 640  # pixels
_MOST_ROWS, _THINNEST = 32, 2
_LAYERS = "own", "meant", "asked", "repeated"  # each is painted over those before
_Range: TypeAlias = tuple[int, int]
_Who: TypeAlias = tuple[int, int, int]  # the replica or -1, the leg and the rank


class Row(NamedTuple):
    """Some ranks of some legs."""

    label: str
    is_new_replica: bool
    draws: int
    bars: list[tuple[str, int, int]]  # each with its layer, left end and width
    noise: str  # the layer of its noise by step, if it has read any


def _who(process: Process) -> _Who:
    replicas = replicas_of(process)
    return min(replicas) if len(replicas) == 1 else -1, process.leg, process.rank


def _in_rows(everyone: list[_Who], most: int = _MOST_ROWS, level: int = 0) -> list[list[_Who]]:
    """Ranks share rows first, then the legs of a replica, and then replicas."""
    groups = [list(group) for _, group in groupby(everyone, itemgetter(level))]
    if len(groups) <= most and level < 2:
        return [row for each in groups for row in _in_rows(each, most // len(groups), level + 1)]
    size = ceil(len(groups) / most)
    return [list(chain(*groups[at : at + size])) for at in range(0, len(groups), size)]


def _label(row: list[_Who]) -> str:
    words = []
    for noun, column in zip(("replica", "leg", "rank"), zip(*row, strict=True), strict=True):
        if numbers := sorted(set(column) - {-1}):
            is_run = numbers[-1] - numbers[0] < len(numbers)
            words.append(
                numbered(noun, numbers) if is_run or not numbers[2:] else f"{len(numbers)} {noun}s"
            )
    return ", ".join(words)


def _merged(ranges: Iterable[_Range]) -> list[_Range]:
    merged: list[_Range] = []
    for start, end in sorted(ranges):
        if merged and start <= merged[-1][1]:
            merged[-1] = merged[-1][0], max(merged[-1][1], end)
        else:
            merged.append((start, end))
    return merged


def _inside(ranges: list[_Range], start: int, end: int) -> Iterator[_Range]:
    """Yield the parts of merged ranges that lie between two positions."""
    for index in range(bisect_right(ranges, start, key=itemgetter(1)), len(ranges)):
        if ranges[index][0] >= end:
            break
        yield max(ranges[index][0], start), min(ranges[index][1], end)


def _overlapping(stretches: list[Stretch]) -> Iterator[tuple[list[Stretch], int]]:
    """Yield groups that overlap no other, each with its end."""
    group: list[Stretch] = []
    end = 0
    for stretch in sorted(stretches, key=attrgetter("start")):
        if group and stretch.start >= end:
            yield group, end
            group = []
        end = max(end, stretch.end) if group else stretch.end
        group.append(stretch)
    if group:
        yield group, end


def rows_of(found: Journals, judgement: Judgement) -> list[Row]:
    """Return the rows, of which there are few however large the campaign is."""
    who = {process: _who(process) for process in {r.process for r in found.records() if counts(r)}}
    rows = _in_rows(sorted(set(who.values()))) if who else []
    index = {each: number for number, row in enumerate(rows) for each in row}
    row_of = {process: index[each] for process, each in who.items()}
    noises = {
        row_of[r.process]: 0 for r in found.records() if not isinstance(r, Stretch) and counts(r)
    }
    marked: defaultdict[tuple[int, int], list[_Range]] = defaultdict(list)  # by layer and sequence
    for cause, repeats in judgement.cases:
        layer = 2 if ADVICE[cause].is_question else 3
        for first, again, common, *_ in repeats:
            if not isinstance(common, Stretch):
                for row in row_of[first.process], row_of[again.process]:
                    noises[row] = max(noises[row], layer)
            elif not common.flags & Flag.RACED:
                marked[layer, common.sequence].append((common.start, common.end))
    marks = {key: _merged(ranges) for key, ranges in marked.items()}
    groups: list[list[tuple[list[Stretch], int]]] = [[] for _ in rows]  # by their first rows
    total = 0
    for stretches in judgement.sequences:
        for group, end in _overlapping(list(filter(counts, stretches))):
            first_row = (
                min(row_of[s.process] for s in group) if group[1:] else row_of[group[0].process]
            )
            groups[first_row].append((group, end))
            total += end - group[0].start
    pixels: defaultdict[tuple[int, int], set[_Range]] = defaultdict(set)  # by row and layer
    draws, laid = [0] * len(rows), 0

    def paint(row: int, layer: int, start: int, end: int) -> None:
        left = min(start * WIDTH // total, WIDTH - _THINNEST)
        pixels[row, layer].add((left, max(end * WIDTH // total, left + _THINNEST)))

    for group, end in (each for of_row in groups for each in of_row):
        shift, of_rows = laid - group[0].start, defaultdict(list)
        laid = end + shift
        for stretch in group:
            draws[row := row_of[stretch.process]] += stretch.end - stretch.start
            paint(row, 0, stretch.start + shift, stretch.end + shift)
            of_rows[row].append((stretch.start, stretch.end))
        if not group[1:]:
            continue
        equal = _merged(common_part(a, b)[:2] for a, b in overlaps(group, id))
        layers = [equal, *(marks.get((layer, group[0].sequence), []) for layer in (2, 3))]
        for row, own in of_rows.items():
            for start, stop in _merged(own):
                for layer, ranges in enumerate(layers, 1):
                    for left, right in _inside(ranges, start, stop):
                        paint(row, layer, left + shift, right + shift)
    return [
        Row(
            _label(row),
            number > 0 and row[0][0] != rows[number - 1][-1][0],
            draws[number],
            [
                (name, left, right - left)
                for layer, name in enumerate(_LAYERS)
                for left, right in _merged(pixels[number, layer])
            ],
            _LAYERS[noises[number]] if number in noises else "",
        )
        for number, row in enumerate(rows)
    ]

"""A campaign as one page, which needs no other file. `page.html` is its template."""

import os
import shlex
from collections.abc import Callable
from functools import cache
from operator import attrgetter
from pathlib import Path
from typing import TypeAlias

import jinja2

from ..._platform import calls
from ..judge.repeats import grouped
from ..read.places import Frame, printable
from . import text
from .data import Campaign, Finding, Side
from .gaps import ending
from .picture import WIDTH, rows_of

__all__ = ["as_html"]

_MOST_ITEMS = 50  # findings, and as many questions and problems
_ROOM_FOR_LEGS = 600_000  # characters of the user's, each of which escaping can make five
_AROUND = 2  # lines of source on each side
_LONGEST_SOURCE = 2**24
# A file, and some lines: each with its number, and whether it seeded or drew.
_Listing: TypeAlias = tuple[str, list[tuple[int, bool, str]]]


def _lines_around(frames: list[Frame], time: int, lines_in: Callable[[str], list[str]]) -> _Listing:
    """Return those of one file, unless it may have changed since it drew."""
    name, marked = frames[0].name, {frame.line or 0 for frame in frames}
    facts = os.stat(name) if os.path.isfile(name) else None
    is_same = facts and facts.st_mtime_ns <= time and facts.st_size <= _LONGEST_SOURCE
    lines = lines_in(name) if is_same else []
    numbers = sorted({line + k for line in marked for k in range(-_AROUND, _AROUND + 1)})
    shown = [(n, lines[n - 1].expandtabs()[:200]) for n in numbers if 0 < n <= len(lines)]
    return printable(name), [(n, n in marked, printable(line)) for n, line in shown]


def _source(side: Side, lines_in: Callable[[str], list[str]]) -> list[_Listing]:
    frames = [each.frame for each in (side.site.made, side.site.drew) if each.frame.line]
    return [
        _lines_around(each, side.time, lines_in) for each in grouped(frames, attrgetter("name"))
    ]


def _lines_in(file: str) -> list[str]:
    try:
        return Path(file).read_text("utf-8-sig", "replace").removesuffix("\n").split("\n")
    except OSError:
        return []


def as_html(campaign: Campaign) -> str:
    """Return the page. It leaves out what would make it too long, and says where."""
    report, lines_in = campaign.report, cache(_lines_in)
    pages = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters.update(quoted=shlex.join, ending=ending, printable=printable)
    verdict, _, scope = text.last_line(report).partition(": ")
    return pages.get_template("page.html").render(
        report=report,
        verdict=verdict,
        scope=scope,
        legs=campaign.legs,
        methods=campaign.methods,
        repeats=[item for item in report.questions if isinstance(item, Finding)],
        gaps=[item for item in report.questions if not isinstance(item, Finding)],
        rows=rows_of(campaign.found, campaign.judgement),
        width=WIDTH,
        most=_MOST_ITEMS,
        room=_ROOM_FOR_LEGS // (4 * len(campaign.legs) or 1),  # for each of a leg's four texts
        source=lambda side: _source(side, lines_in),
        text=text,
        version=calls.VERSION,
    )

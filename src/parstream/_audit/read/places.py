"""Where in the program a record was drawn, as data, in words, and as a declaration names it."""

import os
import re
from collections.abc import Hashable, Iterator
from functools import cache
from typing import NamedTuple

from _parstream_start import frames

from ..._drawing.events import How
from .generators import Family
from .records import Flag, Record

__all__ = [
    "Frame",
    "Place",
    "Site",
    "is_named",
    "place_in",
    "printable",
    "site_key",
    "site_of",
]

_VERBS = {
    How.RESTORED: "loaded",
    How.COPIED: "copied",
    How.MOVED: "moved",
    How.ASSIGNED: "given a state",
}
_SEPARATORS = str.maketrans("", "", " /")


def printable(text: str) -> str:
    """Escape whatever is not plain text, so that no name can forge a line or steer a terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


class Frame(NamedTuple):
    """A line of a file or a notebook's cell. Without a line it is a program, a style or a noise."""

    name: str = ""
    line: int | None = None
    function: str = ""  # only in compiled code

    def __str__(self) -> str:
        if self.line is None:
            return printable(self.name)
        inside = f" in {self.function}" * bool(self.function)
        return printable(f"{self.name.removeprefix(os.getcwd() + os.sep)}:{self.line}{inside}")


class Place(NamedTuple):
    """A frame, those that led to it, and those of libraries that it led to; inner ones first."""

    frame: Frame = Frame()
    callers: tuple[Frame, ...] = ()
    inside: tuple[Frame, ...] = ()

    def inside_in_words(self) -> list[str]:
        """Return the last kind, each from the name of its package on."""
        return [str(frame).rpartition("-packages/")[2] for frame in self.inside]


class Site(NamedTuple):
    """Where a generator drew, and where it was made or last moved."""

    drew: Place
    made: Place = Place()
    origin: str = ""  # words for how that was, with {} for the frame

    def __str__(self) -> str:
        return f"{self.drew.frame}" + f" ({self.origin.format(self.made.frame)})" * bool(
            self.origin
        )

    @property
    def makers(self) -> list[Frame]:
        """The callers of the frame that made the generator, where they are not those of `drew`."""
        return [frame for frame in self.made.callers if frame not in self.drew.callers]

    def lines(self) -> Iterator[str]:
        """Yield all that a declaration can name."""
        yield str(self)
        for place in self.drew, self.made:
            yield from map(str, (place.frame, *place.callers))
            yield from place.inside_in_words()


def _frames(lines: list[str]) -> Iterator[Frame]:
    for each in lines:
        parts = re.fullmatch(r"(?s)(.*):([0-9]+)(?: in (\S+))?", each)
        yield Frame(parts[1], int(parts[2]), parts[3] or "") if parts else Frame(each)


@cache
def place_in(text: str) -> Place:
    """Take apart the text that a journal has for a place."""
    outside, inside = frames.lines_in(text)
    frame, *callers = list(_frames(outside)) or [Frame()]
    return Place(frame, tuple(callers), tuple(_frames(inside)))


def site_of(record: Record, texts: dict[int, str]) -> Site:
    """Return the lines of the program, or the style of LAMMPS, or else the program."""
    text, program = texts.get(record.made, ""), Place(Frame(record.process.program))
    if record.generator.family is Family.LAMMPS:
        return Site(Place(Frame(text)) if text else program)
    drew = place_in(texts.get(record.place, ""))
    drew = drew if drew.frame.name else program
    made = Place(Frame(text)) if record.flags & Flag.NAMED else place_in(text)
    verb = "seeded" if record.generator.family is Family.LIBRARY else "made"
    if record.how == How.UNPICKLED:
        return Site(drew, origin="unpickled")
    if record.how == How.INHERITED:
        source = "inherited by a fork" if record.process.is_fork else "copied from another process"
        return Site(drew, made, f"{verb} at {{}}, " * bool(text) + source)
    if record.flags & Flag.NAMED:
        return Site(drew, made, "noise {}")
    how = How(record.how)
    return Site(drew, made, f"{_VERBS.get(how, verb)} at {{}}" if text else _VERBS.get(how, ""))


def site_key(record: Record) -> tuple[Hashable, ...]:
    """Return something that is equal for records with one site. Its first item is for `drew`."""
    generator, process = record.generator, record.process
    place = 0 if generator.family is Family.LAMMPS else record.place
    return place, record.made, record.how, generator.library, process.program, process.is_fork


def is_named(line: str, name: str) -> bool:
    """Tell whether a declaration names a line. A LAMMPS style may be named by its class too."""
    is_class = name.startswith(("Fix", "Pair")) and name.lower() == line.translate(_SEPARATORS)
    return is_class or frames.is_named(line, name)

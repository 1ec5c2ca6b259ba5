"""A report, from which the text, the JSON and the page are made."""

from dataclasses import dataclass
from typing import NamedTuple

from ..judge import Judgement
from ..read.declarations import Declaration
from ..read.places import Site
from ..read.records import Journals
from .advice import Advice

__all__ = [
    "Campaign",
    "Coverage",
    "Finding",
    "Gap",
    "LegRecord",
    "Report",
    "Seeding",
    "Side",
    "Witness",
]


class Side(NamedTuple):
    """One of the two sites of a finding, and who drew there."""

    site: Site
    legs: list[int]
    ranks: list[int]
    processes: int
    time: int  # of one of its records, in ns since 1970


class Witness(NamedTuple):
    """A step, and an id or a pair, that really were read twice."""

    step: int
    ids: tuple[int, ...]


class Finding(NamedTuple):
    """Draws that came twice, or for a question may have or may be meant to."""

    advice: Advice
    first: Side
    again: Side
    libraries: tuple[str, ...]  # whose generators drew, if not ours
    ranges: list[tuple[int, int, int]]  # those draws, unless of a noise: a sequence, start and end
    draws: int  # each counted once, however often it was drawn
    precision: str = ""  # if that is not exact: "about", "at least" or "up to"
    steps: tuple[int, int] | None = None  # for a noise, the first and the last that are known
    witness: Witness | None = None
    reads: float | None = None  # of each value of a noise at these sites, on average


class Gap(NamedTuple):
    """A question about processes or libraries that may have drawn unseen."""

    advice: Advice
    text: str
    name: str = ""  # of the library, and the lines that used it; a declaration can name either
    lines: tuple[str, ...] = ()
    leg: int | None = None  # if dropping that one would answer it


class Coverage(NamedTuple):
    """What a report is drawn from. The JSON explains each."""

    legs: int
    processes: int
    draws: int
    libraries: list[str]
    stretches: int
    noises: int
    allowed: int
    allowed_draws: int
    set_up_draws: int
    incomplete: int
    silent_ranks: int


@dataclass
class Report:
    """The result of an audit."""

    findings: list[Finding]
    questions: list[Finding | Gap]
    problems: list[str]
    earlier: int  # findings that do not involve the leg in question
    coverage: Coverage
    unmatched: list[Declaration]
    spoilt: list[int]  # the legs that repeat others or themselves, have failed, or cannot be read
    dropped: list[int]

    @property
    def verdict(self) -> str:
        """The verdict in a word, as the JSON has it."""
        if self.findings:
            return "failed"
        return "none" if self.problems else "check" if self.questions else "ok"


class Seeding(NamedTuple):
    """The seeds that one place has given in a leg."""

    place: str
    library: str
    seeds: list[str]  # in the order of the ranks
    has_more: bool


class LegRecord(NamedTuple):
    """What is known of a leg. The JSON explains each."""

    number: int
    name: str | None
    command: list[str] | None
    date: str | None
    status: int | None
    version: str | None
    is_dropped: bool
    replicas: list[int]
    ranks: int
    draws: int
    seeds: list[Seeding]
    restored_from: list[str]
    continues: list[int]
    declarations: list[str]
    options: list[str]


class Campaign(NamedTuple):
    """A whole folder, whichever leg was in question."""

    report: Report
    legs: list[LegRecord]
    methods: str
    found: Journals
    judgement: Judgement

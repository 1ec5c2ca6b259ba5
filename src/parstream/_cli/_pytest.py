"""``pytest --parstream-audit``: the audit's judge, on what each test has drawn by itself."""

import os
import warnings
from collections.abc import Generator, Iterable
from pathlib import Path
from typing import Any

import pytest

from _parstream_start.follow import native

from .. import _core
from .._arguments import Declaration
from .._audit.judge import judge
from .._audit.read.declarations import declare
from .._audit.read.folder import RunningLeg
from .._audit.read.places import printable
from .._audit.read.records import Journals
from .._audit.recording import start_listening
from .._audit.report import findings_of
from .._audit.report.data import Finding, Gap
from .._audit.report.gaps import is_answer, noted_gaps
from .._audit.report.text import lines_of
from .._errors import OverlapWarning
from .._paths import HOOKS, entering, preloading
from .._ranks.group import Group
from .._ranks.launchers import running
from .._ranks.waiting import Call
from ._declarations import declared_in_file

__all__ = ["EachTest"]

_MOST_SHOWN = 5
_IF_MEANT = "If the repeat is meant, mark the test with @pytest.mark.allow_repeats."
_Wrapper = Generator[None, Any, None]


def _quietly(items: Iterable[Any], *_: object) -> Iterable[Any]:
    return items


def _in_words(items: Iterable[Finding | Gap]) -> str:
    numbered = enumerate(list(items)[:_MOST_SHOWN], 1)
    return "\n".join(line for k, item in numbered for line in lines_of(str(k), item, False))


class EachTest:
    """The plugin. A test is judged with its own fixtures, and a fixture of many tests alone."""

    def __init__(self, leg: Path, environment: dict[str, str]) -> None:
        self._leg = RunningLeg(1, leg)
        self._added = entering("PARSTREAM_AUDIT", str(leg)) | preloading(HOOKS)
        self._before = {name: environment.get(name) for name in self._added}
        self._pieces: list[Journals] = []  # of the running test, and not yet judged
        self._notes = Journals()
        self._declared: list[Declaration] = []

    def start(self) -> None:
        """Take in child processes too."""
        if not _core.IS_AUDITED:  # a filter for one of our warnings has had parstream imported
            _core.start_journal()
            _core.IS_AUDITED = True
            start_listening()
        try:
            self._declared = declared_in_file()
        except ValueError as error:
            raise pytest.UsageError(str(error)) from None
        os.environ.update(self._added)

    def leave_children_out(self) -> None:
        """Undo that."""
        for name, value in self._before.items():
            os.environ.pop(name, None)
            os.environ.update({} if value is None else {name: value})

    @pytest.hookimpl(optionalhook=True)
    def pytest_xdist_setupnodes(self) -> None:
        """Each worker starts an audit of its own."""
        self.leave_children_out()

    def _next_piece(self) -> Journals:
        native.look()
        native.search_files()
        piece = self._leg.next_piece()
        self._notes.take_in(Journals(notes=piece.notes, problems=piece.problems))
        return piece

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_logstart(self) -> None:
        """Pass over what was drawn between the tests."""
        self._next_piece()
        self._pieces = []

    @pytest.hookimpl(hookwrapper=True)
    def pytest_fixture_setup(self, fixturedef: "pytest.FixtureDef[Any]") -> _Wrapper:
        """Keep apart what a fixture draws for many tests."""
        yield
        if fixturedef.scope != "function":
            self._pieces.append(self._next_piece())

    def _findings(self, pieces: list[Journals], declared: list[Declaration]) -> list[Finding]:
        found = Journals()
        for piece in pieces:
            found.take_in(piece)
        declare(found, declared)
        return findings_of(judge(found, _quietly).cases, found)

    def _judge(self, item: pytest.Item) -> list[Finding]:
        """All ranks judge a test of pytest-mpi together, and so all fail it or none."""
        is_collective = item.get_closest_marker("mpi") and running()[1] > 1
        group = Group.meeting(None, Call.TEST) if is_collective else Group()
        marks = list(item.iter_markers("allow_repeats"))
        places = [Declaration("allow", str(place)) for mark in marks for place in mark.args]
        everyone = group.gather(self._next_piece())
        # Hypothesis seeds the global generators alike for each of a test's examples.
        if item.get_closest_marker("hypothesis") or not all(mark.args for mark in marks):
            return []
        declared = self._declared + places
        wider = group.gather([each for p in self._pieces for each in self._findings([p], declared)])
        return group.on_root(
            lambda: [*self._findings(everyone, declared), *next(filter(None, wider), [])]
        )

    @pytest.hookimpl(hookwrapper=True, tryfirst=True)
    def pytest_runtest_makereport(self, item: pytest.Item) -> _Wrapper:
        """Judge a test once, when its call has ended or will not be made."""
        report: pytest.TestReport = (yield).get_result()
        if report.when == "teardown" or (report.when == "setup" and report.passed):
            return
        repeats = self._judge(item)
        notes, self._notes = self._notes, Journals()
        gaps = noted_gaps(notes, None, notes.problems)
        questions: list[Finding | Gap] = [
            *(each for each in repeats if each.advice.is_question),
            *(gap for gap in gaps if not any(is_answer(each, gap) for each in self._declared)),
        ]
        failures = [f"NO VERDICT: {printable(problem)}." for problem in notes.problems[:1]]
        if findings := [each for each in repeats if not each.advice.is_question]:
            failures += [_in_words(findings), _IF_MEANT]
        try:
            if questions:
                text = f"parstream audit asks:\n{_in_words(questions)}".rstrip()
                warnings.warn_explicit(
                    text, OverlapWarning, str(item.path), (item.location[1] or 0) + 1
                )
        except OverlapWarning as error:
            failures.append(str(error))
        if failures and report.passed and not hasattr(report, "wasxfail"):
            report.outcome = "failed"
            report.longrepr = "\n".join(["parstream audit: FAILED", *failures])
        elif failures:
            report.sections.append(("parstream audit", "\n".join(failures)))

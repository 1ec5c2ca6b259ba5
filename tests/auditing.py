"""Legs of an audit without the command, which saves starting it for each."""

import json
import sys

import pytest
from support import ROOT, run

from parstream._audit import report as reports
from parstream._audit.read.declarations import Declaration
from parstream._audit.read.folder import begin_leg, end_leg
from parstream._audit.report.json import as_json

# Where the guards cannot see a repeat, as on another node, the audit must still find it.
UNGUARDED = "parstream._core.use_ledger = parstream._core.StepHistory = lambda _: None"
START = f"""import copy, pickle, threading, numpy as np, parstream
from parstream import Ranmar, Stream, allow_repeats; {UNGUARDED}
rng = Stream.for_rank(12345, 0)
"""
RANKS = START + "from mpi4py import MPI\nworld = MPI.COMM_WORLD\n"


def about(draws):
    """An estimate from samples, whose standard error is 6 % or more."""
    return pytest.approx(draws, rel=0.35)


def quietly(items, total, label):
    return items


def report_on(folder):
    return reports.Audit(folder, [], quietly).report()


def check_random_programs(audit, kind):
    """Compare the findings on a kind of another library's generator with what it really gave."""
    audit.run(sys.executable, ROOT / "tests" / "libraries" / "random_programs.py", kind, 150)
    verdict, repeated = audit.verdict(), json.loads(audit.result.stdout)
    assert verdict["problems"] == verdict["questions"] == []
    assert 30 < sum(map(bool, repeated)) < 120
    found = [[] for _ in repeated]
    for finding in verdict["findings"]:
        (program,) = (line for line in finding["again"]["callers"] if line.startswith("program"))
        found[int(program[7:].partition(".")[0])].append(int(finding["draws"]))
    for number, (truth, counts) in enumerate(zip(repeated, found, strict=True)):
        assert max(counts, default=0) <= truth <= sum(counts), number


class Audit:
    """A kept folder, beside the files of its programs."""

    def __init__(self, home, is_following=False):
        self.home, self.folder, self.is_following = home, home / "kept", is_following
        self.running = []

    def begin(self):
        """Return the environment of a new leg, which ends with the next run or verdict."""
        _, self.leg = begin_leg(self.folder, self.is_following, [])
        self.running.append(self.leg)
        return {"PARSTREAM_AUDIT": str(self.leg)}

    def run(self, *arguments, env=None, **options):
        self.result = run(*arguments, cwd=self.home, env=self.begin() | (env or {}), **options)
        self.end()
        return self

    def end(self):
        while self.running:
            end_leg(self.running.pop(), 0)

    def python(self, code, *arguments, **options):
        (self.home / "main.py").write_text(code)
        return self.run(sys.executable, "main.py", *arguments, **options)

    def verdict(self, *allow):
        """Each of `allow` is a place, or else an option and a place."""
        self.end()
        pairs = (("allow", each) if isinstance(each, str) else each for each in allow)
        judged = reports.Audit(self.folder, [Declaration(*pair) for pair in pairs], quietly)
        text = as_json(judged.report(), judged.campaign(), None)
        return json.loads(text.replace(f"{self.home}/", ""))

    def findings(self, *allow, key="findings"):
        """Return the kind and the draws of each, from whole journals that are not empty."""
        verdict = self.verdict(*allow)
        assert verdict["problems"] == []
        return [(finding["kind"], int(finding.get("draws", 0))) for finding in verdict[key]]

    def questions(self, *allow):
        return self.findings(*allow, key="questions")

    def both(self, *allow):
        """Return the findings, and then the questions with a question mark after their kinds."""
        return self.findings(*allow) + [(f"{kind}?", n) for kind, n in self.questions(*allow)]

    def size(self):
        """Return the bytes in use, as the headers of the last leg give them."""
        headers = (path.read_bytes()[24:32] for path in self.leg.glob("*.journal"))
        return sum(int.from_bytes(header, "little") for header in headers)

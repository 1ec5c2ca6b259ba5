"""The verdict on programs that seed, draw, copy, store, fork and are killed, against their values.

PARSTREAM_TEST_PROGRAMS sets their number.
"""

import os
import sys
from collections import Counter
from pathlib import Path

import pytest
from auditing import report_on
from support import needs, run

from parstream._audit.read.folder import begin_leg, end_leg

pytestmark = [needs("numba"), needs("torch")]

PROGRAMS = int(os.environ.get("PARSTREAM_TEST_PROGRAMS", "60"))
SCRIPT = Path(__file__).with_name("mixed_programs.py")


def report_on_processes(audit, number, processes):
    _, leg = begin_leg(audit.home / str(number), True, [])
    for process in processes:
        for path in audit.leg.glob(f"*.{process}.?.journal"):
            path.rename(leg / path.name)
    end_leg(leg, 0)
    return report_on(leg.parent)


def draws_in(findings):
    ranges = (span for finding in findings for span in finding.ranges)
    return len({(sequence, at) for sequence, start, end in ranges for at in range(start, end)})


@pytest.mark.timeout(300 + PROGRAMS)
def test_the_verdict_agrees_with_the_values_that_were_drawn(audit):
    run(sys.executable, SCRIPT, cwd=audit.home)
    outcomes = Counter()
    for first in range(0, PROGRAMS, 500):  # so few that no ID of a process comes twice
        numbers = range(first, min(first + 500, PROGRAMS))
        audit.run(sys.executable, SCRIPT, numbers.start, numbers.stop, timeout=600)
        assert list(audit.leg.glob("*.unseen")) == []
        for number in numbers:
            said = {"process": [], "drew": [], "killed": []}
            for line in (audit.home / f"{number}.log").read_text().splitlines():
                kind, *words = line.split()
                said[kind] += words
            repeated = 2 * sum(times > 1 for times in Counter(said["drew"]).values())
            report = report_on_processes(audit, number, said["process"])
            asked = [question.advice.kind for question in report.questions]
            found = draws_in(report.findings)
            if "1" in said["killed"]:
                assert found <= repeated, number
                assert report.verdict != "ok", number
            else:
                assert (found, bool(report.problems)) == (repeated, not said["drew"]), number
            assert asked == ["last draws"] * bool(said["killed"]), number
            outcomes[report.verdict] += 1
    print(outcomes)
    assert min(outcomes[verdict] for verdict in ("ok", "check", "failed")) > PROGRAMS / 20

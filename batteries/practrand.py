"""Run PractRand's core tests on each input that has not been taken to its length yet.

PractRand reports at every doubling of the length, and each report is recorded as it comes. It
cannot go on from one, so an input that was stopped starts again. A result that PractRand calls
more than unusual is run five more times at that length, on fresh numbers.
"""

import argparse
import re
import subprocess
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from results import record, recorded

RERUNS = 5
# Of each input, log2 of its bytes. Those made from doubles have 32 bits per value.
LENGTHS = {"noise-ids": 36, "noise-steps": 36, "noise-pairs": 36, "ranpark-replicas": 36}
LENGTHS |= {"generators": 36, "64-ranks": 40}
NARROW = "noise-pairs", "ranpark-replicas"
FIRST_REPORT = 28
INPUTS = Path(__file__).with_name("inputs.py")
RESULTS = Path(__file__).with_name("practrand.tsv")


class Result(NamedTuple):
    """An anomaly among the `results` of one report, or without a `test` the report itself."""

    input: str
    run: int
    log2_bytes: int
    results: int
    test: str = ""
    p: str = ""
    verdict: str = ""


def reports(name: str, run: int, lines: Iterable[str]) -> Iterator[list[Result]]:
    """Yield the rows of each report in PractRand's output."""
    length, anomalies = 0, []
    for line in lines:
        if found := re.search(r"\(2\^(\d+) bytes\)", line):
            length, anomalies = int(found[1]), []
        elif found := re.match(r"\s+(\S+)\s+R=.*?p\s*[~=]+\s*(\S+)\s+(.*\S)", line):
            anomalies.append(found.groups())
        elif found := re.search(r"(\d+) test result", line):
            report = Result(name, run, length, int(found[1]) + len(anomalies))
            yield [report, *(Result(*report[:4], *anomaly) for anomaly in anomalies)]


def missing(results: list[Result]) -> Iterator[tuple[str, int, int]]:
    """Yield the input, the run and the length of each piece that is still to do."""
    done = {result[:3] for result in results}
    for name, length in LENGTHS.items():
        doubted = [
            result.log2_bytes
            for result in results
            if result[:2] == (name, 0) and result.verdict not in ("", "unusual")
        ]
        pieces = [(name, run, max(doubted)) for run in range(1, 1 + RERUNS * bool(doubted))]
        yield from (piece for piece in [(name, 0, length), *pieces] if piece not in done)


def run_piece(tester: Path, name: str, run: int, length: int) -> Iterator[list[Result]]:
    """Pipe an input into PractRand."""
    bits = 32 if name in NARROW else 64
    options = f"stdin{bits} -multithreaded -tlmin {FIRST_REPORT} -tlmax {length} -tlmaxonly"
    command = [tester, *options.split()]
    with (
        subprocess.Popen(
            [sys.executable, INPUTS, name, str(run)], stdout=subprocess.PIPE, pipesize=2**20
        ) as source,
        subprocess.Popen(command, stdin=source.stdout, stdout=subprocess.PIPE, text=True) as tests,
    ):
        yield from reports(name, run, tests.stdout)


def summary(results: list[Result]) -> Iterator[str]:
    """Yield a line for the last report of each run, and one for each anomaly on the way."""
    last = {result[:2]: result for result in results if not result.test}
    for (name, run), report in last.items():
        yield f"{name}, run {run}: 2^{report.log2_bytes} bytes, {report.results} results"
        for result in results:
            if result[:2] == (name, run) and result.test:
                yield f"  2^{result.log2_bytes}: {result.test}, p = {result.p}, {result.verdict}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tester", type=Path, nargs="?", help="RNG_test; without it, only report")
    parser.add_argument("--results", type=Path, default=RESULTS)
    parser.add_argument("--only", nargs="+", choices=LENGTHS, default=LENGTHS)
    options = parser.parse_args()
    results = recorded(options.results, Result)
    while options.tester and (
        piece := next((piece for piece in missing(results) if piece[0] in options.only), None)
    ):
        print("{}: run {}, to 2^{} bytes".format(*piece), flush=True)
        others, mine = [result for result in results if result[:2] != piece[:2]], []
        reached = max((r.log2_bytes for r in results if r[:2] == piece[:2]), default=0)
        for rows in run_piece(options.tester.absolute(), *piece):
            mine += rows
            if mine[-1].log2_bytes >= reached:
                record(options.results, results := others + mine)
        if not mine or mine[-1].log2_bytes != piece[2]:
            raise SystemExit("PractRand stopped early")
    print(*summary(results), sep="\n")


if __name__ == "__main__":
    main()

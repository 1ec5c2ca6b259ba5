"""Run TestU01's BigCrush and Crush test by test, going on from the recorded results.

Each test reads a part of the stream that no other reads. One with a suspect p-value is run five
more times, on further parts, unless it has plainly failed. Stop it at any time: only the test in
progress is lost.
"""

import argparse
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from results import record, recorded

SEED = 20261222
TESTS = {"words": 106, "packed": 96, "padded": 96}  # by the kinds of crush.c
RERUNS = 5
SUSPECT = 0.001  # TestU01's own bound, at either end
FAILED = 1e-10  # and that of its authors for a failure
PART = 10**13  # draws per rank; no test reads a hundredth of that
INPUTS = {
    "one-stream": ("words", 1),
    "64-ranks": ("words", 64),
    "draws-packed": ("packed", 1),
    "draws-packed-64-replicas": ("packed", 64),
    "draws-padded": ("padded", 1),
}
RESULTS = Path(__file__).with_name("crush.tsv")


class Result(NamedTuple):
    """One p-value. Run 0 of a test is that of the battery, and later ones are reruns."""

    input: str
    test: int
    run: int
    p: float
    statistic: str

    @property
    def is_suspect(self) -> bool:
        return not SUSPECT <= self.p <= 1 - SUSPECT


def missing(results: list[Result], inputs: list[str]) -> Iterator[tuple[str, int, int]]:
    """Yield the input, the test and the run of each piece that is still to do."""
    done = {result[:3] for result in results}
    doubted = {result[:2] for result in results if result.run == 0 and result.is_suspect}
    doubted -= {result[:2] for result in results if not FAILED < result.p < 1 - FAILED}
    for name in inputs:
        for test in range(1, TESTS[INPUTS[name][0]] + 1):
            for run in range(1 + RERUNS * ((name, test) in doubted)):
                if (name, test, run) not in done:
                    yield name, test, run


def run_piece(driver: Path, name: str, test: int, run: int) -> list[Result]:
    """Run one test on a piece's own words."""
    kind, streams = INPUTS[name]
    skip = (run * TESTS[kind] + test - 1) * PART
    command = [driver, *map(str, (kind, test, SEED, streams, skip))]
    report = subprocess.check_output(command, text=True)
    rows = [line.split("\t") for line in report.splitlines() if line.startswith("p\t")]
    if not rows:
        raise SystemExit(f"test {test} gave no p-value:\n{report}")
    return [Result(name, test, run, float(p), what.strip()) for _, p, what in rows]


def summary(results: list[Result]) -> Iterator[str]:
    """Yield a line per input, and one per suspect p-value with those of its reruns."""
    for name, (kind, _) in INPUTS.items():
        first = [result for result in results if result.input == name and result.run == 0]
        suspects = [result for result in first if result.is_suspect]
        tests = len({result.test for result in first})
        done = f"{tests} of {TESTS[kind]} tests"
        yield f"{name}: {done}, {len(first)} p-values, {len(suspects)} suspect"
        for suspect in suspects:
            again = [
                f"{result.p:.2g}"
                for result in results
                if result.run and result._replace(run=0, p=suspect.p) == suspect
            ]
            yield f"  {suspect.test} {suspect.statistic}: {suspect.p}; reruns {', '.join(again)}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("driver", type=Path, nargs="?", help="without it, only report")
    parser.add_argument("--results", type=Path, default=RESULTS)
    parser.add_argument("--only", nargs="+", choices=INPUTS, default=list(INPUTS))
    options = parser.parse_args()
    results = recorded(options.results, Result)
    while options.driver and (piece := next(missing(results, options.only), None)):
        print("{}: test {}, run {}".format(*piece), flush=True)
        results += run_piece(options.driver.absolute(), *piece)
        record(options.results, results)
    print(*summary(results), sep="\n")


if __name__ == "__main__":
    main()

"""Run a folder of LAMMPS's examples, shortened, as stock and as replicas, and list what is amiss.

It can be stopped at any time, and continues from the results that are already recorded.
"""

import argparse
import json
import math
import re
import statistics
import subprocess
import sys
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path

from example import Example, Output, RunError

FEW_SEEDS, MANY_SEEDS = 4, 24
DEVIATIONS = 5
PATIENCE = 10  # how many times as long as the limit for stock a later run may take


def outliers(replicas: list[Output], stock: list[Output]) -> Iterator[str]:
    """Name each average of a replica that lies far outside those of the stock runs."""
    for name in stock[0].columns:
        theirs = [statistics.fmean(run.columns.get(name, [math.nan])) for run in stock]
        if not all(map(math.isfinite, theirs)):
            continue
        mean, spread = statistics.fmean(theirs), statistics.stdev(theirs)
        for number, run in enumerate(replicas):
            ours = statistics.fmean(run.columns.get(name, [math.nan]))
            if not abs(ours - mean) <= DEVIATIONS * spread + 1e-7 * abs(mean):
                yield f"{name} is {ours:.6g} in replica {number}, not {mean:.6g} +- {spread:.2g}"


class Replicas:
    """Runs an example under the command, and follows the advice of each error that stops it."""

    def __init__(self, run: Callable[..., Output]) -> None:
        self._run = run
        self.allowed: list[str] = []

    def __call__(self, *options: str) -> Output:
        while True:
            flags = [word for style in self.allowed for word in ("--allow", style)]
            try:
                return self._run(sys.executable, "-m", "parstream", "lammps", *options, *flags)
            except RunError as error:
                advice = re.search(r"parstream: error.*?pass --allow (?:'(.*?)'|(\S+))", str(error))
                if not advice or (advice[1] or advice[2]) in self.allowed:
                    raise
                self.allowed.append(advice[1] or advice[2])


def judge(
    stock: Output, replica: Replicas, reseeded: Callable[[int], Output], ranks: int
) -> tuple[str, list[str]]:
    """Return the kind of result, and the entries for the list."""
    replicas, entries = [replica("--replica", str(number)) for number in range(3)], []
    if ranks == 1 and repr(replica("--stock").columns) != repr(stock.columns):
        entries.append("--stock is not stock")
    is_idle = "no-noise" in replica.allowed or "nothing in this run depended" in replicas[1].said
    if repr(replicas[1].columns) == repr(replicas[2].columns):
        if is_idle or "its own generator" in replicas[1].said:
            return "identical, and told", entries
        if replicas[1].atoms == replicas[2].atoms:
            also = repr(reseeded(1).columns) == repr(stock.columns)
            return "identical in silence", [*entries, "identical" + ", as are stock seeds" * also]
    if is_idle:
        entries.append("told that nothing depended on the replica, yet they differ")
    others = [stock, *map(reseeded, range(1, FEW_SEEDS))]
    if any(outliers(replicas, others)):  # so few runs often give too small a spread
        others += map(reseeded, range(FEW_SEEDS, MANY_SEEDS))
    return "different", [*entries, *outliers(replicas, others)]


def sweep_one(
    example: Example, program: str, options: argparse.Namespace, shim: Path
) -> Iterator[tuple[int, str, list[str], list[str]]]:
    """Yield the ranks, kind of result, entries and allowed styles of each way to run an example."""
    lmp = [program]
    for ranks in (1, 2) if example.partitions == 1 else (1,):
        try:
            stock = example.run(lmp, ranks, options.seconds * example.partitions)
        except RunError as error:
            yield ranks, "too slow" if "too slow" in str(error) else "fails in stock", [], []
            return

        def after(*prefix: str, ranks: int = ranks) -> Output:
            return example.run(
                [*prefix, *lmp], ranks, PATIENCE * options.seconds * example.partitions
            )

        replicas = Replicas(after)
        try:
            result = judge(
                stock, replicas, lambda k: after("env", f"LD_PRELOAD={shim}", f"RESEED={k}"), ranks
            )
        except RunError as error:
            result = "fails with other numbers", [str(error)]
        yield ranks, *result, replicas.allowed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("examples", type=Path)
    parser.add_argument("results", type=Path, help="a file of JSON lines, to add to")
    parser.add_argument(
        "--lmp", nargs="+", default=["lmp"], help="each is tried until one can run it"
    )
    parser.add_argument("--steps", type=int, default=50)
    parser.add_argument("--seconds", type=float, default=2, help="leave out slower examples")
    options = parser.parse_args()
    root = options.examples.resolve()
    if not (scripts := sorted(path for path in root.rglob("in.*") if path.is_file())):
        parser.error(f"{root} has no file named in.*: pass the examples folder of LAMMPS")
    options.results.touch()
    results = dict(map(json.loads, options.results.read_text().splitlines()))
    with tempfile.TemporaryDirectory() as built, options.results.open("a", buffering=1) as record:
        shim, source = Path(built, "reseed.so"), Path(__file__).with_name("reseed.c")
        subprocess.run(
            ["cc", "-Wall", "-Wextra", "-shared", "-fPIC", source, "-ldl", "-o", shim], check=True
        )
        for script in scripts:
            if (name := str(script.relative_to(root))) not in results:
                with tempfile.TemporaryDirectory() as scratch:
                    example = Example(script, root, Path(scratch), options.steps)
                    for program in options.lmp:
                        results[name] = list(sweep_one(example, program, options, shim))
                        if results[name][0][1] != "fails in stock":
                            break
                print(json.dumps([name, results[name]]), file=record)
    rows = [(name, *row) for name, found in results.items() for row in found]
    for (ranks, kind), count in sorted(Counter(row[1:3] for row in rows).items()):
        print(f"{ranks} rank{'s' * (ranks > 1)}: {count} {kind}")
    stopped: dict[str, set[str]] = {}
    for name, *_, allowed in rows:
        if allowed:
            stopped.setdefault(", ".join(allowed), set()).add(name)
    for styles, names in sorted(stopped.items()):
        print(f"{len(names)} need --allow for {styles}: {' '.join(sorted(names))}")
    listed = [
        f"{name} on {ranks}: {'; '.join(entries)}" for name, ranks, _, entries, _ in rows if entries
    ]
    print(*listed, sep="\n")
    return int(bool(listed))


if __name__ == "__main__":
    sys.exit(main())

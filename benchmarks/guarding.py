"""What the guards cost a single value, in processes that differ only in what those must watch."""

import copy
import importlib
import sys
from collections.abc import Iterator

import peers
from servers import serve, server
from timing import Row, compare

import parstream

CALLS = 100_000
# What a process has done before, and the least speed-up that is wanted.
CASES = {
    "a copy": ("with its draws in the ledger", 1 / 1.1),
    "jax": ("after `import jax`", 1 / 1.3),
    "torch": ("after `import torch`", 1 / 1.3),
    "jax torch": ("after both", 1 / 1.3),
}


def guarded_values() -> Iterator[Row]:
    """`random()` beside the same call in a process that has nothing to watch."""
    peers.optional("jax"), peers.optional("torch")
    with server(__file__, "") as plain:
        for case, (words, target) in CASES.items():
            with server(__file__, case) as ours:
                row = compare(f"`random()` {words}", ours, "without", plain, target)
            yield row.per(CALLS)


if __name__ == "__main__":
    rng = parstream.Stream.for_rank(12345, 0)
    if sys.argv[1] == "a copy":
        copy.deepcopy(rng)
    else:
        list(map(importlib.import_module, sys.argv[1].split()))
    names = {"rng": rng}
    exec(f"def work():\n for _ in range({CALLS // 10}): {'; '.join(['rng.random()'] * 10)}", names)
    serve(names["work"])

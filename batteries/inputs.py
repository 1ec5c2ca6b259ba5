"""Write one of PractRand's inputs to standard output, without end. Each run has other numbers.

python inputs.py NAME RUN
"""

import itertools
import os
import sys
from collections.abc import Iterator
from functools import partial

import numpy as np

from parstream import Noise, Stream

SEED = 20261223
AT_ONCE = 2**14
REPLICAS = 64


def top_halves(doubles: np.ndarray) -> np.ndarray:
    """Return the first 32 bits of each double, as the methods without words must be tested."""
    return (doubles * 2.0**32).astype("<u4")


def along_ids(run: int) -> Iterator[np.ndarray]:
    """Yield three words per id, for ids that count up at one step."""
    noise = Stream.for_rank(SEED, 0, job=run).noise("langevin", 3)
    for first in itertools.count(0, AT_ONCE):
        yield noise.words(0, range(first, first + AT_ONCE))


def along_steps(run: int) -> Iterator[np.ndarray]:
    """Yield three words per step: 64 steps of one id, then those of the next, for 1,024 ids."""
    noise = Stream.for_rank(SEED, 0, job=run).noise("steps", 3)
    ids, words = np.arange(1024), np.empty((1024, 64, 3), np.uint64)
    for first in itertools.count(0, 64):
        for step in range(64):
            noise.words(first + step, ids, words[:, step])
        yield words


def over_pairs(run: int) -> Iterator[np.ndarray]:
    """Yield a value for every pair among 300 ids, step by step."""
    noise = Stream.for_rank(SEED, 0, job=run).noise("dpd")
    pairs = [np.ascontiguousarray(ids) for ids in np.triu_indices(300, 1)]
    for step in itertools.count():
        yield top_halves(noise.pair_random(step, *pairs))


def short_generators(run: int) -> Iterator[np.ndarray]:
    """Yield 8 words of each id's generator, for ids that count up. 256 ids at a time take turns."""
    import numba
    from numba.np.random.generator_core import next_uint64

    @numba.njit
    def fill(noise: Noise, first: int, words: np.ndarray) -> None:
        for k in range(AT_ONCE):
            rng = noise.generator(0, first + k)
            for turn in range(8):
                words[k // 256, turn, k % 256] = next_uint64(rng.bit_generator)

    noise = Stream.for_rank(SEED, 0, job=run).noise("photons")
    words = np.empty((AT_ONCE // 256, 8, 256), np.uint64)
    for first in itertools.count(0, AT_ONCE):
        fill(noise, first, words)
        yield words


def ranpark_replicas(run: int) -> Iterator[np.ndarray]:
    """Yield the uniforms of RanPark(12345) in several replicas, interleaved.

    The command's help defines them as these, and tests/preload checks that LAMMPS gets them.
    """
    make = partial(Stream.for_rank, [0, 12345, 0], 0)
    replicas = [make(job=1 + run * REPLICAS + k) for k in range(REPLICAS)]
    while True:
        yield top_halves(np.column_stack([rng.random(1024) for rng in replicas]))


PIECES = {
    "noise-ids": along_ids,
    "noise-steps": along_steps,
    "noise-pairs": over_pairs,
    "generators": short_generators,
    "ranpark-replicas": ranpark_replicas,
}


def main(name: str, run: int) -> None:
    if name not in PIECES:
        draw = f"draw --seed {SEED} --job {run} --ranks 64 --kind words --format raw --endless"
        os.execv(sys.executable, [sys.executable, "-m", "parstream", *draw.split()])
    try:
        with open(sys.stdout.fileno(), "wb") as out:  # buffered, so that no write is cut short
            for piece in PIECES[name](run):
                out.write(piece.data)
    except BrokenPipeError:
        os._exit(0)


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))

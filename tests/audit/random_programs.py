"""random_programs.py LEG: random programs that print each stretch of positions that they draw.

Program k has a seed of its own and the file name "program k". It keeps its own count of where each
generator is. Leg 2 goes on from the texts of leg 1.
"""

import copy
import ctypes
import os
import pickle
import random
import sys
import warnings
from pathlib import Path

import numpy as np

import parstream
from parstream import BlockExhaustedError, Ranmar, Stream

parstream._core.use_ledger = lambda _: None  # the audit must find what the guards cannot see

PROGRAMS, LENGTH = 150, 20001
LIBRARY = ctypes.CDLL(parstream.get_include() + "/../lib/libparstream.so")


DRAWS = [
    "rng.random(n)",
    "[rng.random() for _ in range(n)]",
    "[rng.standard_normal() for _ in range(n)]",
    "rng.gamma(0.5, size=n)",
    "rng.integers(2**31 + 1, size=n)",
    "rng.uniform(1, 2, n)",
]
STREAM_DRAWS = [
    "rng.ranmar(n)",
    "[rng.ranmar() for _ in range(n)]",
    "parstream.lammps.RanMars(rng).gaussian(size=n)",
    "with rng.lend() as pointer: [LIBRARY.parstream_next_ranmar(pointer) for _ in range(n)]",
]


class Program:
    def __init__(self, number, leg):
        self.number, self.choose = number, random.Random(f"{number} {leg}")
        self.seed = number + 1 if number % 2 else [number, 7]
        self.held = []  # each generator, and the true position of what it counts as 0
        self.fresh()

    def fresh(self):
        rank = self.choose.randrange(4)
        rng = Stream.for_rank(self.seed, rank % 3, block_length=LENGTH)
        plain = np.random.Generator(Ranmar(self.seed)), 0
        self.held.append(plain if rank == 3 else (rng, rank * LENGTH))

    def draw(self, rng, zero):
        method = self.choose.choice(DRAWS + STREAM_DRAWS * isinstance(rng, Stream))
        n = self.choose.choice([0, 1, 1, 1, 2, 3, 33, 260, 700])
        before = position(rng)
        try:
            exec(compile(method, f"program {self.number}", "exec"), globals() | locals())
        finally:
            os.write(1, f"{self.number} {zero + before} {zero + position(rng)}\n".encode())

    def step(self, may_fork):
        index = self.choose.randrange(len(self.held))
        (rng, zero), (other, its_zero) = self.held[index], self.choose.choice(self.held)
        action = self.choose.randrange(16)
        if action == 0:
            self.fresh()
        elif action == 1:
            self.held.append((copy.deepcopy(rng), zero))
        elif action == 2:
            self.held.append((pickle.loads(pickle.dumps(rng)), zero))
        elif action in (3, 4):
            rng.bit_generator.advance(self.choose.choice([-3, -1, 1, 3, 800, -800, LENGTH - 900]))
        elif action == 5:
            true = its_zero + position(other)
            rng.bit_generator.state = other.bit_generator.state
            self.held[index] = rng, true - position(rng)
        elif action == 6 and isinstance(rng, Stream):
            rng.skip(self.choose.choice([0, 1, 2000]))
        elif action == 7 and may_fork:
            if (child := os.fork()) == 0:
                self.choose.random()
                self.run(3, may_fork=False)
                os._exit(0)
            assert os.waitpid(child, 0)[1] == 0
        else:
            self.draw(rng, zero)

    def run(self, steps, may_fork=True):
        for _ in range(steps):
            try:
                self.step(may_fork)
            except (BlockExhaustedError, parstream.OverlapError):  # the second for a foreign state
                continue


def position(rng):
    return rng.bit_generator._cursor.snapshot().position


warnings.simplefilter("ignore")
leg = int(sys.argv[1])
for number in range(PROGRAMS):
    program, path = Program(number, leg), Path(f"{number}.json")
    if leg == 1:
        saved = Stream.for_rank(program.seed, 1, block_length=LENGTH)
        program.held = [(saved, LENGTH)]
        program.draw(saved, LENGTH)
        path.write_text(saved.to_json())
    else:
        program.held = [(Stream.from_json(path.read_text()), LENGTH)]
    program.run(number % 25)

"""Random programs on all followed libraries: ``python mixed_programs.py FIRST LAST``.

Each runs in a fork, and writes to the file `N.log` its processes and the values that they drew.
`python mixed_programs.py` alone stores the states that they may load from outside the audit.
"""

import copy
import hashlib
import multiprocessing
import os
import pickle
import random
import signal
import sys
import threading
import traceback

import numba
import numpy as np
import torch

SEEDS, SIZES = range(1, 5), [1, 2, 5, 311, 312, 313, 700]

numba_seed = numba.njit(lambda seed: np.random.seed(seed))
numba_draw = numba.njit(lambda n: np.random.random(n), nogil=True)
numba_ufunc = numba.vectorize(["f8(f8)"])(lambda _: np.random.random())
numba_draw_from = numba.njit(lambda rng, n: rng.random(n))
numba_draw_first = numba.njit(lambda rngs, n: rngs[0].random(n))


@torch.jit.script
def script_draw(n: int):
    return torch.rand([n], dtype=torch.float64)


@torch.jit.script
def script_seed(seed: int):
    torch.manual_seed(seed)


class Kind:
    """A generator. `ways` draw n doubles, and `unseen_ways` do so with no call that reports it."""

    can_copy, unseen_ways = True, ()


class Modern(Kind):
    def __init__(self, name):
        self.rng = np.random.Generator(getattr(np.random, name)(0))

    def seed(self, seed):
        self.rng = np.random.Generator(type(self.rng.bit_generator)(seed))

    def get(self):
        return self.rng.bit_generator.state

    def put(self, state):
        self.rng.bit_generator.state = state

    def in_a_list(self, n):
        others = np.random.default_rng().spawn(9)
        return numba_draw_first(numba.typed.List([self.rng, *others]), n)

    ways = (lambda g, n: g.rng.random(n), lambda g, n: numba_draw_from(g.rng, n))
    unseen_ways = (in_a_list,)


class Legacy(Kind):
    def __init__(self, rng):
        self.rng, self.can_copy = rng, rng is not np.random

    def seed(self, seed):
        self.rng.seed(seed)

    def get(self):
        return self.rng.get_state()

    def put(self, state):
        self.rng.set_state(state)

    ways = (lambda g, n: g.rng.rand(n),)


class Standard(Legacy):
    def __init__(self, rng):
        self.rng, self.can_copy = rng, rng is not random

    def get(self):
        return self.rng.getstate()

    def put(self, state):
        self.rng.setstate(state)

    ways = (lambda g, n: [g.rng.random() for _ in range(n)],)


class Numbas(Kind):
    can_copy = False

    def seed(self, seed):
        numba_seed(seed)

    def get(self):
        return numba._helperlib.rnd_get_state(numba._helperlib.rnd_get_np_state_ptr())

    def put(self, state):
        numba._helperlib.rnd_set_state(numba._helperlib.rnd_get_np_state_ptr(), state)

    ways = (lambda _, n: numba_draw(n),)
    unseen_ways = (lambda _, n: numba_ufunc(np.zeros(n)),)


class Torchs(Kind):
    def __init__(self):
        self.rng = torch.Generator()

    def seed(self, seed):
        self.rng.manual_seed(seed)

    def get(self):
        return self.rng.get_state().numpy()

    def put(self, state):
        self.rng.set_state(torch.from_numpy(state))

    ways = (lambda g, n: torch.rand(n, generator=g.rng, dtype=torch.float64),)


class TorchsUsual(Torchs):
    can_copy = False

    def __init__(self):
        self.rng = torch.default_generator

    def seed(self, seed):
        (script_seed if seed % 2 else torch.manual_seed)(seed)

    ways = (*Torchs.ways, lambda _, n: script_draw(n))
    unseen_ways = (lambda _, n: torch.ops.aten.rand([n], dtype=torch.float64),)


KINDS = {
    **{n: lambda n=n: Modern(n) for n in ("PCG64", "PCG64DXSM", "Philox", "SFC64", "MT19937")},
    "RandomState": lambda: Legacy(np.random.RandomState(0)),
    "np.random": lambda: Legacy(np.random),
    "Random": lambda: Standard(random.Random(0)),
    "random": lambda: Standard(random),
    "Numba": Numbas,
    "torch.Generator": Torchs,
    "torch": TorchsUsual,
}


def store_outside():
    states = {name: [] for name in KINDS}
    for name, make in KINDS.items():
        for seed in SEEDS[:2]:
            (each := make()).seed(seed)
            for n in (3, 400, 624):
                each.ways[0](each, n)
                states[name].append(each.get())
    with open("outside", "wb") as file:
        pickle.dump(states, file)


class Program:
    def __init__(self, number, outside):
        self.log = os.open(f"{number}.log", os.O_WRONLY | os.O_CREAT | os.O_APPEND)
        self.dice, self.outside = Dice(number), outside
        self.names = [self.dice.choose(list(KINDS)) for _ in range(self.dice.choose([1, 2, 3]))]
        self.live, self.states, self.has_drawn_unseen = [], [], False

    def say(self, *words):
        os.write(self.log, " ".join(map(str, words)).encode() + b"\n")

    def new(self, _=None, __=None):
        name = self.dice.choose(self.names)
        self.live.append((name, each := KINDS[name]()))
        self.seed(name, each)

    def seed(self, _, each):
        each.seed(self.dice.choose(SEEDS))

    def draw(self, _, each):
        way = self.dice.choose([*each.ways, *each.unseen_ways])
        self.has_drawn_unseen |= way in each.unseen_ways
        self.say("drew", *map(float, way(each, self.dice.choose(SIZES))))

    def copy(self, name, each):
        if each.can_copy:
            way = self.dice.choose([copy.deepcopy, lambda g: pickle.loads(pickle.dumps(g))])
            self.live.append((name, way(each)))

    def store(self, name, each):
        self.states.append((name, each.get()))

    def load(self, name, each):
        if states := [state for kind, state in self.states if kind == name]:
            each.put(self.dice.choose(states))

    def swap(self, name, each):
        state = each.get()
        self.load(name, each)
        self.states.append((name, state))

    def load_outside(self, name, each):
        each.put(self.dice.choose(self.outside[name]))

    def thread(self, name, each):
        if name != "Numba":
            thread = threading.Thread(target=self.draw, args=(name, each))
        else:
            thread = threading.Thread(target=lambda: (self.seed(name, each), self.draw(name, each)))
        thread.start()
        thread.join()

    def fork(self, _=None, __=None, steps=3):
        self.dice.choose(SEEDS)
        if child := os.fork():
            assert os.waitpid(child, 0)[1] in (0, signal.SIGKILL, signal.SIGTERM)
            return
        try:
            self.work(steps)
            if number := self.dice.choose([0, 0, signal.SIGKILL, signal.SIGTERM]):
                self.say("killed", int(self.has_drawn_unseen))
                os.kill(os.getpid(), number)
            os._exit(0)
        except BaseException:
            traceback.print_exc()
            os._exit(1)

    def pool(self, _, __):
        global running
        running = self
        if not multiprocessing.current_process().daemon:
            with multiprocessing.get_context("fork").Pool(1) as pool:
                pool.apply(task)
        self.dice.choose(SEEDS)

    def work(self, steps):
        self.say("process", os.getpid())
        self.dice, self.has_drawn_unseen = Dice(self.dice.choose(range(2**32))), False
        while not self.live:
            self.new()
        weights = {self.draw: 8, self.store: 2, self.fork: steps > 3, self.pool: steps > 3}
        rare = self.new, self.seed, self.copy, self.load, self.swap, self.load_outside, self.thread
        actions = [*rare, *(action for action, n in weights.items() for _ in range(n))]
        for _ in range(steps):
            self.dice.choose(actions)(*self.dice.choose(self.live))


class Dice:
    """A generator of our own, which the audit does not see."""

    def __init__(self, seed):
        self.state = seed

    def choose(self, items):
        self.state = (self.state + 0x9E3779B97F4A7C15) % 2**64
        return items[hash_of(self.state) % len(items)]


def hash_of(number):
    return int.from_bytes(hashlib.blake2b(str(number).encode(), digest_size=8).digest(), "little")


def task():
    running.work(3)


if __name__ == "__main__":
    torch.set_num_threads(1)
    if not sys.argv[1:]:
        store_outside()
        sys.exit()
    for make in KINDS.values():  # so that the forks need not compile
        (each := make()).seed(99)
        for way in (*each.ways, *each.unseen_ways):
            way(each, 1)
    with open("outside", "rb") as file:
        outside = pickle.load(file)
    for number in range(int(sys.argv[1]), int(sys.argv[2])):
        program = Program(number, outside)
        program.fork(steps=12)
        os.close(program.log)

"""Random programs that read a noise and the shared stream on several ranks, and what they repeat.

Run this on RANKS ranks for each of LEGS. Each program has a job of its own.
"""

import random
import sys
from collections import Counter, defaultdict

LEGS, RANKS, PROGRAMS = (1, 2), 3, 240
SMALLEST_REPEAT, SAMPLE = 1 / 20, 256  # as the manual states them


def plan(number):
    """Return, by leg and rank, the calls of the noise and the stretch of the shared stream."""
    choose = random.Random(number)
    count, steps = choose.choice([(3, 9), (3, 70), (12, 2), (90, 2), (90, 70), (1500, 3)])
    is_pair, fault = choose.random() < 0.3, choose.choice([None] * 4 + list(range(9)))
    ids = choose.sample(range(2**62 if number % 2 else 2 * count), count)
    values = [tuple(sorted((i, i + 1 + k))) if is_pair else (i,) for k, i in enumerate(ids)]
    values, calls, shared = list(dict.fromkeys(values)), defaultdict(list), {}
    for leg in LEGS:
        first = (leg - 1) * (steps - (choose.randint(1, steps) if fault == 0 else 0))
        order = list(range(first, first + steps))
        if fault == 1:
            order += order[choose.randrange(steps) :]
        elif fault == 2:
            order = sorted(order + choose.choices(order, k=choose.randint(1, 3 * steps)))
        elif choose.random() < 0.3:
            choose.shuffle(order)
        for step in order:
            choose.shuffle(values)  # as atoms move between ranks
            for rank in range(RANKS):
                mine = values[rank::RANKS]
                if fault in (3, 4) and choose.random() < (0.02, 0.9)[fault - 3]:
                    mine = values
                cut = choose.randint(0, len(mine))
                calls[leg, rank] += [(step, mine[:cut]), (step, mine[cut:])]
        for rank in range(RANKS):
            start = 10 * (leg - 1) - (fault == 5 and leg == 2)
            shared[leg, rank] = [(start, 10 * leg - (fault == 6 and rank == 1))]
            shared[leg, rank] += [(start + 4, start + 6)] * (fault == 7 and rank == 2)
    return calls, shared


class Truth:
    """What a program really reads twice, by counting."""

    def __init__(self, number):
        calls, shared = plan(number)
        reads, self.most = defaultdict(list), 0
        for (leg, rank), made in calls.items():
            beat, last, own = 0, None, set()
            for step, values in filter(lambda call: call[1], made):
                beat, last = beat + (step != last), step
                own.update((step, value) for value in values)
                for value in values:
                    reads[step, value].append((leg, rank, beat))
            self.most = max(self.most, len(own))
        self.gone_back = {
            value
            for value, times in reads.items()
            if len({t[0] for t in times}) > 1 or len({t[:2] for t in times}) < len(set(times))
        }
        self.at_once = {
            value
            for value, times in reads.items()
            if max(Counter(t[0] for t in times).values()) > len(value[1])
        }
        had = Counter(
            (rank, at) for (_, rank), runs in shared.items() for run in runs for at in range(*run)
        )
        self.is_shared_twice = max(had.values()) > 1
        self.is_out_of_step = len({runs[0][1] for runs in shared.values()}) > len(LEGS)

    def must_be_seen(self, values):
        return bool(values) and (self.most < SAMPLE or len(values) >= SMALLEST_REPEAT * self.most)


def main(leg):
    import numpy as np
    from mpi4py import MPI

    import parstream

    rank = MPI.COMM_WORLD.rank
    for number in range(PROGRAMS):
        calls, shared = plan(number)
        rng = parstream.Stream.for_rank(1, rank, job=number)
        names = {"noise": rng.noise("a", 1 + number % 3)}
        source = "(noise.normal, noise.pair_random)[len(ids) - 1](step, *ids)"
        read = compile(source, f"program {number}", "exec")
        for step, values in filter(lambda call: call[1], calls[leg, rank]):
            exec(read, names | {"step": step, "ids": np.array(values, np.uint64).T})
        draw = compile("own.skip(start), own.ranmar(end - start)", f"program {number}", "exec")
        for start, end in shared[leg, rank]:
            own = parstream.Stream.for_rank(1, rank, job=number).shared
            exec(draw, {"own": own, "start": start, "end": end})


if __name__ == "__main__":
    main(int(sys.argv[1]))

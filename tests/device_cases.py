"""What devices/values.h must give."""

from functools import cache

import numpy as np
from support import stream


@cache
def expected():
    noise, step = stream(job=7).noise("langevin", 5), 2**64 - 2
    ids = range(0, 3000 << 52, 1 << 52), 2**62 + 1
    columns = [noise.words(step, ids[0])]
    for at, dtype in (step, "f8"), (step + 1, "f4"):
        columns += [noise.random(at, ids[0], dtype=dtype), noise.normal(at, ids[0], dtype=dtype)]
        columns += [call(at, *ids, dtype=dtype) for call in (noise.pair_random, noise.pair_normal)]
    generators = (noise.generator(step, id) for id in ids[0])
    values = [[(g.random(), g.normal(), g.exponential()) for _ in range(5)] for g in generators]
    columns.append(np.transpose(values, (0, 2, 1)).reshape(-1, 15))
    assert (abs(columns[2]) > 2.5).sum() > 100  # so the tails are tested too
    return np.hstack([each.view("u1") for each in columns]).tobytes()

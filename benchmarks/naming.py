"""Benchmarks of noise by name."""

import ctypes
from collections.abc import Iterator
from functools import partial

import numpy as np
import peers
from timing import Row, compare

import parstream

IDS = 10**4


def _id_by_id(noise: parstream.Noise, ids: np.ndarray, out: np.ndarray) -> None:
    for i in range(len(ids)):
        noise.normal(7, ids[i], out[i])


def noise_by_name() -> Iterator[Row]:
    """Scattered ids against as many plain normals."""
    rng, pcg = parstream.Stream.for_rank(12345, 0), np.random.default_rng(1)
    kicks, ids = rng.noise("langevin", 3), pcg.choice(10**7, IDS, False)
    plain, peer = partial(rng.standard_normal, (IDS, 3)), "`standard_normal`"
    yield compare("noise, 10^4 scattered ids", partial(kicks.normal, 7, ids), peer, plain, 0.5)
    few = partial(kicks.normal, 7, ids[:100]), partial(rng.standard_normal, (100, 3))
    yield compare("noise, 100 scattered ids", few[0], peer, few[1])
    first = pcg.integers(IDS, size=10**5)
    pairs = ids[first], ids[(first + pcg.integers(1, IDS, size=10**5)) % IDS]
    ours = partial(rng.noise("dpd").pair_normal, 7, *pairs)
    work = "noise, 10^5 pairs among scattered ids"
    yield compare(work, ours, peer, partial(rng.standard_normal, 10**5), 0.2)


def id_by_id() -> Iterator[Row]:
    """Three normals for one id at a time, and an array's words, against Random123's bare block."""
    kicks, out = parstream.Stream.for_rank(12345, 0).noise("langevin", 3), np.empty((IDS, 3))
    ids, words = np.random.default_rng(1).choice(10**7, IDS, False), out.view(np.uint64)
    address = [ctypes.c_void_p(array.ctypes.data) for array in (out, ids)]
    key, peer = (ctypes.c_uint64 * 2)(*kicks.__reduce__()[1][1]), "Random123's Philox4x64-10"
    loop = peers.compiled("random123.c", "-march=native").three_words
    theirs = partial(loop, address[0], key, address[1], ctypes.c_size_t(IDS))
    theirs()
    assert (words == kicks.words(7, ids)).all()
    yield compare("noise, words of 10^4 ids", partial(kicks.words, 7, ids, words), peer, theirs)

    loop = peers.compiled("one_id.c", "-march=native", *peers.library_flags()).one_by_one
    ours = partial(loop, *address, ctypes.c_size_t(IDS))
    assert ours() == 0
    yield compare("noise, id by id in C", ours, peer, theirs, 0.55).per(IDS)
    ours = partial(peers.optional("numba").njit(_id_by_id), kicks, ids, out)
    ours()
    yield compare("noise, id by id in `@njit`", ours, peer, theirs, 0.55).per(IDS)


def _histories(noise: parstream.Noise, out: np.ndarray, draws: int) -> None:
    for id in range(len(out)):
        rng, total = noise.generator(7, id), 0.0
        for _ in range(draws):
            total += rng.random()
        out[id] = total


def particles() -> Iterator[Row]:
    """Make a particle's generator and draw 20 doubles. The compiled loops give equal sums."""
    noise, work = parstream.Stream.for_rank(12345, 0).noise("photons"), "a generator and 20 doubles"
    ours, theirs = (
        (lambda: noise.generator(7, 42).random(20)),
        lambda: np.random.default_rng([12345, 42]).random(20),
    )
    yield compare(f"{work}, in Python", ours, "`default_rng([seed, id])`", theirs, 5)
    key, expected, out = (
        (ctypes.c_uint64 * 2)(*noise.__reduce__()[1][1]),
        np.empty(IDS),
        np.empty(IDS),
    )
    loop, count = peers.compiled("random123.c", "-march=native").histories, ctypes.c_size_t(IDS)
    theirs = partial(loop, ctypes.c_void_p(expected.ctypes.data), key, count, 20)
    theirs()
    loop = peers.compiled("one_id.c", "-march=native", *peers.library_flags()).histories
    for where, ours in (
        ("C", partial(loop, ctypes.c_void_p(out.ctypes.data), count, 20)),
        ("`@njit`", partial(peers.optional("numba").njit(_histories), noise, out, 20)),
    ):
        out[:] = 0
        ours()
        assert (out == expected).all()
        yield compare(f"{work}, in {where}", ours, "Random123's Philox4x64-10", theirs, 0.9).per(
            IDS
        )


def stream_per_event() -> Iterator[Row]:
    """A new generator for each event or task."""
    ours = partial(parstream.Stream.for_rank, [12345, 77], 0)
    theirs = partial(np.random.default_rng, [12345, 77])
    yield compare("`Stream.for_rank([seed, event], 0)`", ours, "`default_rng`", theirs, 1 / 1.5)

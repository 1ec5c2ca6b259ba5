"""A Stream where other libraries expect a NumPy generator."""

import numpy as np
import pytest
from scipy import stats
from scipy.stats import qmc
from support import needs, python, stream

import parstream


def test_scipy_rvs():
    rng = stream(1)
    assert (stats.norm.rvs(size=5, random_state=rng) == stream(1).standard_normal(5)).all()
    assert stats.kstest(stats.t(4).rvs(2000, random_state=rng), "t", (4,)).pvalue > 1e-3


@pytest.mark.parametrize("engine", [qmc.Sobol, qmc.Halton, qmc.LatinHypercube])
def test_every_owner_gets_its_own_scramble(engine):
    def scrambles():
        rng = stream()
        owners = [rng, *rng.split(2), rng.shared, stream(1), stream(job=1), *rng.spawn(1)]
        return [engine(2, seed=owner).random(4).tobytes() for owner in owners]

    assert len(set(scrambles())) == 7
    assert scrambles() == scrambles()


@pytest.fixture
def restored_global():
    before = np.random.get_bit_generator()
    yield
    np.random.set_bit_generator(before)


def test_legacy_functions(restored_global):
    rng = stream(1, block_length=3000)
    np.random.set_bit_generator(rng.bit_generator)
    assert (np.random.rand(4) == stream(1, block_length=3000).random(4)).all()
    twin = stream(1, block_length=3000)
    twin.skip(12)
    assert (np.random.randn(6) == np.random.RandomState(twin.bit_generator).randn(6)).all()
    with pytest.raises(parstream.BlockExhaustedError):
        np.random.rand(1000)


@pytest.fixture(scope="module")
def compiled():
    import numba

    @numba.njit
    def draw(rng, n):
        return np.array([rng.random() for _ in range(n)])

    return draw


@needs("numba")
def test_numba_advances_the_one_position(compiled):
    rng = stream(2)
    values = [rng.random(), *compiled(rng, 1000), *rng.random(3)]
    assert values == stream(2).random(1004).tolist()


@needs("numba")
def test_an_overrun_through_a_plain_generator_raises_afterwards(compiled):
    rng, neighbour = stream(block_length=300), stream(1, block_length=300)
    with pytest.raises(parstream.BlockExhaustedError, match="for this compiled code"):
        compiled(np.random.Generator(rng.bit_generator), 110)
    for call in (rng.random, rng.exponential, lambda: rng.skip(0)):
        with pytest.raises(parstream.BlockExhaustedError, match="3 or more draws past the end"):
            call()
    assert [(f.kind, f.offset) for f in parstream.check_overlap(rng).findings] == [("overrun", 3)]
    findings = parstream.check_overlap([rng, neighbour]).findings
    assert [(f.kind, f.offset) for f in findings] == [("overlap", -3)]


@needs("numba")
def test_prange_takes_a_stream_per_thread():
    import numba

    @numba.njit(parallel=True)
    def fill(streams, out):
        for k in numba.prange(len(streams)):
            mine = streams[np.int64(k)]
            for i in range(out.shape[1]):
                out[k, i] = mine.random()

    rng, out = stream(), np.empty((4, 10**5))
    fill(numba.typed.List(rng.threads(4)), out)
    assert (out == [thread.random(10**5) for thread in stream().threads(4)]).all()
    assert parstream.Stream.from_json(rng.to_json()).threads(4)[3].consumed == 3 * 10**5


@needs("dask")
def test_dask():
    import dask.array as da

    def values(rank, **options):
        rng = da.random.default_rng(stream(rank).bit_generator)
        arrays = [
            rng.random(6, chunks=2),
            rng.normal(size=6, chunks=3),
            rng.choice(10**9, 6, chunks=2),
        ]
        return [
            *np.concatenate(da.compute(*arrays, **options)),
            tuple(rng.permutation(20).compute()),
        ]

    assert values(0) == values(0, scheduler="sync")
    assert len({*values(0), *values(1)}) == 38


@needs("ase")
def test_a_stream_that_switches_ase_to_parallel_raises():
    start = "import ase.parallel as p, parstream\n"
    later = "import parstream; rng = parstream.Stream(1); import ase.parallel as p\n"
    for code in (f"{start}parstream.Stream(1)", f"{later}rng.random()"):
        assert "DummyMPI()" in python(code, ranks=2, status=1).stderr
    assert python(f"{later}p.world.comm = p.DummyMPI(); rng.random()", ranks=2).stderr == ""
    for mend in ("p.world.comm = p.DummyMPI()", "from mpi4py import MPI"):
        assert python(f"{start}{mend}\nparstream.Stream(1)", ranks=2).stderr == ""

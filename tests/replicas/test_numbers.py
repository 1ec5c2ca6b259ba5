"""What each seed gets."""

import random

import numpy as np
from support import needs

import parstream

ALGORITHMS = "MT19937", "PCG64", "PCG64DXSM", "Philox", "SFC64"
EVERY_KIND = f"""
import random, numpy as np, parstream
from numpy.random import Generator, RandomState, default_rng
def draws(seed):
    np.random.seed(seed), random.seed(seed)
    yield from (np.random.rand(), random.random(), default_rng(seed).random())
    yield from (parstream.Stream.for_rank(seed, 0, job=job).random() for job in (0, 5))
    yield parstream.Ranmar(seed + 1).random_raw()
    yield RandomState(seed + 1).rand()
    yield Generator(np.random.Philox(key=seed)).random()
    yield from (Generator(getattr(np.random, name)(seed + 1)).random() for name in {ALGORITHMS})
    yield from (child.random() for child in default_rng(seed).spawn(2))
    yield Generator(default_rng(seed).bit_generator.jumped()).random()
    yield Generator(default_rng(seed).bit_generator.advance(2**100)).random()
for seed in 42, 42, 44:
    print(list(draws(seed)))
"""


def test_replicas_legs_seeds_and_kinds_all_differ_and_the_same_command_repeats(program):
    runs = [program.write(EVERY_KIND).plain()]
    runs += map(program, ["", "--replica 1", "--replica 212077", "--replica 1 --leg 1"])
    assert program("--replica 0") == runs[1] == program(env={"SLURM_ARRAY_TASK_ID": "0"})
    assert program(env={"SLURM_ARRAY_TASK_ID": "1"}) == runs[2]
    assert all(first == second for first, second, _ in runs)
    values = [value for _, *rows in runs for row in rows for value in row]
    assert len(set(values)) == len(values)


def stream_of(kind, leg, words, replica):
    """The definition in docs/mathematics.md."""
    key = np.random.SeedSequence([kind, leg, *map(int, words)]).generate_state(3)
    return parstream.Stream.for_rank(key.tolist(), 0, job=replica)


def test_the_numbers_are_those_of_the_definition_and_never_change(program):
    program.write("""
        import random, numpy as np
        np.random.seed(42), random.seed(42)
        print([np.random.default_rng(42).normal(), np.random.randn(), random.random()])
    """)
    pcg = np.random.PCG64(42).state["state"]
    halves = b"".join(pcg[name].to_bytes(16, "little") for name in ("state", "inc"))
    twister = np.random.RandomState(42).get_state()[1:3]
    words = stream_of(0, 2, random.Random(42).getstate()[1], 7).bit_generator.random_raw(312)
    (own := random.Random()).setstate((3, (*words.view("u4").tolist(), 624), None))
    expected = [
        stream_of(64 + 3, 2, np.frombuffer(halves, "u4"), 7).normal(),
        stream_of(64, 2, [*twister[0], twister[1]], 7).standard_normal(),
        own.random(),
    ]
    assert program("--replica 7 --leg 2") == [expected]
    assert program.write(EVERY_KIND)("--replica 7")[0] == RELEASED


def test_what_agreed_still_agrees_or_the_log_says_so(program):
    program.write("""
        import numpy as np
        from numpy.random import PCG64, Generator, Philox, SeedSequence, default_rng
        def alike(*generators):
            print(len({tuple(Generator(getattr(g, "bit_generator", g)).random(9)) for g in generators}))
        alike(default_rng(1), default_rng([1]), default_rng(SeedSequence(1)))
        alike(default_rng(2).spawn(2)[1], default_rng(SeedSequence(2).spawn(2)[1]))
        alike(fresh := default_rng(), default_rng(fresh.bit_generator.seed_seq.entropy))
        alike(Philox(key=3, counter=5), Philox(key=3).advance(5))
        alike(keyed := Philox(key=3), Philox(key=keyed.state["state"]["key"]))
        for make in (lambda: default_rng(4).bit_generator, lambda: PCG64(5)):
            alike(make().jumped(2), make().jumped().jumped())
            alike(make().advance(2**90).advance(-(2**90) + 7), make().advance(7))
            (drawn := make()).random_raw(7)
            alike(drawn, make().advance(7))
        alike(default_rng(6), PCG64(6))
    """)  # noqa: E501
    assert program.plain() == program("--keep-algorithms") == [1] * 12
    assert "warning" not in program.log
    assert program() == [1] * 11 + [2]
    (warning,) = (line for line in program.log.splitlines() if "warning" in line)
    assert "default_rng(6) at md.py:15 and PCG64(6) at md.py:15 give the same" in warning


def test_every_function_keeps_its_types_its_errors_and_its_distribution(program):
    program.write("""
        import inspect, pickle, numpy as np
        from scipy import stats
        np.random.seed(1)
        rng = np.random.default_rng(1)
        for call in '''rand() rand(2,3) rand(0) rand(-1) rand(2.5) randn() randn(2) random(()) ranf(2)
            normal([1,2],3) normal(0,-1) normal(size=2) uniform(2,1) uniform([0,1],2) uniform(0,np.inf)
            randint(5) randint(5,size=2) randint([1,2],9) randint(0) randint(5,dtype="u1") randint(2**70)
            randint(2,dtype=bool) randint(5,dtype=float) exponential(-1) exponential([1,2]) bytes(3)
            standard_exponential(2) standard_normal(size=(1,2)) choice(5) choice(5,2,False) poisson(3)
            permutation(4) lognormal() multivariate_normal([0,0],np.eye(2)) random(dtype="f4")'''.split():
            try:
                value = eval("np.random." + call)
                print(repr((call, type(value).__name__, str(np.result_type(value)), np.shape(value))))
            except Exception as error:
                print(repr((call, type(error).__name__)))
        samples = {
            "norm": [np.random.randn, rng.standard_normal, lambda n: np.log(np.random.lognormal(size=n))],
            "uniform": [np.random.rand, rng.random, lambda n: np.random.randint(2**40, size=n) / 2**40],
            "expon": [np.random.standard_exponential, lambda n: rng.gamma(1, size=n)],
        }
        print([bool(stats.kstest(f(10**5), name).pvalue > 1e-4) for name in samples for f in samples[name]])
        print([type(rng).__name__, type(rng.bit_generator).__name__, np.random.get_state()[0]])
        print([np.random.randn.__name__, rng.normal.__doc__, np.random.seed.__doc__])
        print(repr(type(pickle.loads(pickle.dumps(np.random.rand))()).__name__))
    """)  # noqa: E501
    assert program() == program.plain()


UNSEEDED = """
import os, random, subprocess, sys, numpy as np, parstream
def draws():
    rng = np.random.default_rng()
    values = [np.random.rand(), random.random(), random.Random().random(), rng.random()]
    values += [rng.spawn(1)[0].random(), np.random.RandomState().rand(), np.random.SFC64().random_raw()]
    print([*values, parstream.Stream.for_rank(None, 0).random()], flush=True)
draws()
if not sys.argv[1:]:
    for _ in range(2):
        subprocess.run([sys.executable, "md.py", "child"], check=True)
        if not os.fork():
            os._exit(draws() or 0)
        os.wait()
    draws()
"""  # noqa: E501


def test_without_a_seed_nothing_repeats_unless_the_command_gives_one(program):
    program.write(UNSEEDED)
    flags = ["", "", "--seed 5", "--seed 6", "--seed 5 --leg 1", "--seed 5 --replica 1"]
    runs = list(map(program, flags))
    assert "md.py:4: NumPy without a seed draws from --seed" in program.log
    assert "draws anew in each forked process" in program.log
    values = [value for rows in runs for row in rows for value in row]
    assert len(set(values)) == len(values) == 6 * 6 * 8
    assert program("--seed 5") == runs[2]
    assert program("--seed 5", "child", env={"SLURM_RESTART_COUNT": "1"})[0][0] not in values
    assert len({row[0] for row in program("--seed 5", "child", ranks=2)}) == 2


@needs("ase")
def test_the_seeds_of_libraries_for_their_own_ends_stay(program):
    site = program.folder / "site-packages"
    site.mkdir()
    (site / "tables.py").write_text(
        "import numpy as np\nrng = np.random.default_rng(1)\nTABLE = rng.random(2).tolist()"
    )
    program.write("""
        import tempfile, numpy as np, tables
        from ase.dft.bee import BEEFEnsemble
        from scipy import optimize
        found = optimize.shgo(lambda x: (x[0] - 0.3) ** 2, [(0, 1)], sampling_method="sobol")
        ensemble = BEEFEnsemble(e=0, contribs=np.ones(32), xc="BEEF-vdW", verbose=False)
        print([tables.TABLE, found.x.tolist(), ensemble.get_ensemble_energies(3).tolist()])
        print(tables.rng.random())
    """)
    options = {"env": {"PYTHONPATH": str(site)}}
    plain, replica = program.plain(**options), program("--replica 3", **options)
    assert (replica[0], replica[1] != plain[1]) == (plain[0], True)


RELEASED = [
    0.2324738509466835,
    0.7371383854448725,
    0.2661386161040761,
    0.20650793606714257,
    0.4768934483948397,
    5759381002211155841,
    0.9088986857992932,
    0.9735441960477966,
    0.9320545000124143,
    0.6676664156494665,
    0.37954955868953344,
    0.5136574624201402,
    0.11507686232096326,
    0.26492703734797485,
    0.9281198642090294,
    0.7009406151176688,
    0.43449166987240573,
]

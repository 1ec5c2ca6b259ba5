"""Stored states, and seeds that build the system."""

import shutil

import pytest
from support import needs

# Each way to store and load is a line. A second argument stops the run early.
RESTARTS = """
import copy, json, os, pickle, random, sys, h5py, numpy as np, parstream
from numpy.random import PCG64, Generator, RandomState, default_rng
from scipy import stats

def by_json(rng, new):
    return lambda: json.dumps(rng.bit_generator.state, default=np.ndarray.tolist), lambda text: put(new, json.loads(text))
def put(rng, state):
    rng.bit_generator.state = state
    return rng
def by_pickle(rng):
    return lambda: pickle.dumps(rng), pickle.loads
def in_hdf5(state):
    with h5py.File("state.h5", "w") as file:
        file["key"], file.attrs["rest"] = state[1], state[2:]
def from_hdf5(_):
    with h5py.File("state.h5") as file:
        position, has_gauss, gauss = file.attrs["rest"]
        np.random.set_state(("MT19937", file["key"][:], int(position), int(has_gauss), gauss))
    return np.random
def legacy(state):
    (rng := RandomState()).set_state(state)
    return rng
def stdlib(state):
    random.setstate((state[0], tuple(state[1]), state[2]))
    return random

seed = eval(sys.argv[1])
other = lambda k: seed and seed + k
np.random.seed(seed), random.seed(seed)
ways = [(np.random, lambda: in_hdf5(np.random.get_state()), from_hdf5)]
ways += [(random, lambda: json.loads(json.dumps(random.getstate())), stdlib)]
ways += [(r := default_rng(other(1)), *by_json(r, default_rng()))]
ways += [(r := default_rng(other(2)), *by_json(r, Generator(PCG64())))]
ways += [(r := Generator(PCG64(other(3))), *by_json(r, default_rng(5)))]
ways += [(r := RandomState(other(4)), r.get_state, legacy)]
ways += [(r, *by_pickle(r)) for r in (default_rng(other(5)), RandomState(other(6)), random.Random(other(7)))]
for name in "MT19937 PCG64DXSM Philox SFC64".split():
    make = getattr(np.random, name)
    ways += [(r := Generator(make(other(8))), *by_json(r, Generator(make())))]
ways += [(r := stats.norm(), *by_pickle(r))]
r.random_state = default_rng(other(9))
Stream = parstream.Stream
ways += [(r := Stream.for_rank(other(10), 0), r.to_json, Stream.from_json)]
ways += [(r := Stream.for_rank(other(11), 0, job=3), *by_pickle(r))]
ways += [(r := Stream(other(12)), lambda r=r: r.save("stream.json"), lambda _: Stream.load("stream.json"))]

def step(rng):
    if hasattr(rng, "rvs"):
        return float(rng.rvs())
    if hasattr(rng, "gauss"):
        return rng.gauss(0, 1) + rng.random()
    return float(rng.normal() + rng.lognormal() + rng.choice(100) + rng.random())

generators = [way[0] for way in ways]
if os.path.exists("saved"):
    generators = [way[2](state) for way, state in zip(ways, pickle.load(open("saved", "rb")))]
else:
    list(map(step, generators))
    pickle.dump([way[1]() for way in ways], open("saved", "wb"))
print([step(rng) + step(rng) for rng in generators])
"""  # noqa: E501


def all_differ(*runs):
    values = [value for (row,) in runs for value in row]
    return len(set(values)) == len(values)


@needs("h5py")
@pytest.mark.parametrize("seed", [42, None])
def test_a_replica_restarts_exactly_and_others_branch_from_its_states(program, seed):
    unbroken = program.write(RESTARTS)("--replica 1", seed)
    assert program("--replica 1", seed) == unbroken == program("--replica 1 --leg 1", seed)
    assert "a state of this replica goes on" in program.log or "further places" in program.log
    branches = [program(f"--replica {number}", seed) for number in (0, 2)]
    assert all_differ(unbroken, *branches)
    assert program("--replica 2", seed) == branches[1]


@needs("h5py")
def test_replicas_branch_from_the_checkpoint_of_a_plain_run(program):
    unbroken = program.write(RESTARTS).plain(42)
    assert program.plain(42) == unbroken
    assert all_differ(unbroken, program("", 42), program("--replica 1", 42))


def test_the_state_of_np_random_goes_on_in_a_random_state_and_back(program):
    program.write("""
        import pickle, numpy as np
        from scipy import stats
        np.random.seed(1)
        np.random.lognormal()
        (own := np.random.RandomState()).set_state(np.random.get_state())
        frozen = pickle.loads(pickle.dumps(stats.norm()))
        print(len({frozen.rvs(), own.standard_normal(), np.random.standard_normal()}))
        print(own.lognormal() == np.random.lognormal())
        np.random.set_state((own := np.random.RandomState(2)).get_state())
        print(own.randn() == np.random.randn())
    """)
    assert program() == program.plain() == [1, True, True]


SYSTEM = """
import random, sys, numpy as np
np.random.seed(42), random.seed(42)
rng, old = np.random.default_rng(42), np.random.RandomState(7)
def draws():
    return [np.random.randn(), random.gauss(0, 1), rng.normal(), old.randn()]
print(draws())
print(draws() + draws())
print(draws())
print(np.random.default_rng(9).random(2).tolist())
"""


def test_the_lines_that_build_the_system_are_as_without_the_command(program):
    plain = program.write(SYSTEM).plain()
    flags = "--all-replicas md.py:6 --all-replicas md.py:8 --all-replicas md.py:9"
    runs = [program(f"{flags} {more}") for more in ("", "--replica 1", "--leg 1")]
    assert "md.py:9: default_rng(9) stays as it is" in program.log
    for run in runs:
        assert (run[0], run[2], run[3]) == (plain[0], plain[1][:4], plain[3])
    assert all_differ(plain[:2][1:], *(run[1:2] for run in runs))


def test_a_system_that_takes_all_the_noise_or_has_no_seed_is_an_error(program):
    assert "nothing in this run depended" in program.write(SYSTEM).stopped("--all-replicas md.py")
    program.write("import numpy as np\nx = np.random.rand(3)\nprint(1)")
    assert "has no seed that all replicas share" in program.stopped("--all-replicas md.py:2")
    assert program.result.stdout == ""


REBUILDS = """
import os, pickle, numpy as np
rng = np.random.default_rng(42)
couplings = rng.random()
if os.path.exists("saved"):
    rng.bit_generator.state = pickle.load(open("saved", "rb"))
noise = rng.random()
pickle.dump(rng.bit_generator.state, open("saved", "wb"))
print([couplings, noise])
"""


def test_a_restart_that_builds_another_system_than_its_checkpoints_is_told(program):
    ((couplings, _),) = program.write(REBUILDS).plain()
    shutil.copy(program.folder / "saved", program.folder / "first")
    assert program()[0][0] != couplings
    assert (
        "warning: the state at md.py:5 is from another run, but the seed at md.py:2" in program.log
    )
    shutil.copy(program.folder / "first", program.folder / "saved")
    legs = [program("--all-replicas md.py:3")[0] for _ in range(3)]
    assert ({leg[0] for leg in legs}, len({leg[1] for leg in legs})) == ({couplings}, 3)
    assert "warning" not in program.log


def test_copies_of_a_generator_that_stays_as_it_is_do_too(program):
    program.write("""
        import copy, random, numpy as np
        kept = np.random.default_rng(1), np.random.RandomState(1), random.Random(1)
        print([copy.deepcopy(rng).random() for rng in kept])
    """)
    assert program("--all-replicas md.py:2 --allow no-noise") == program.plain()

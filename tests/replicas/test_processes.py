"""Ranks, pools and child processes."""

import sys

import pytest
from support import needs

KINDS = {
    "np.random": "np.random.seed(SEED); draw = np.random.rand",
    "default_rng": "draw = np.random.default_rng(SEED).random",
    "Philox": "draw = np.random.Generator(np.random.Philox(SEED)).random",
    "random": "random.seed(SEED); draw = random.random",
}
ON_RANKS = """
import random, sys, numpy as np
from mpi4py import MPI
rank = MPI.COMM_WORLD.rank; SEED = eval(sys.argv[1])
{}
values = MPI.COMM_WORLD.gather(draw() if rank in eval(sys.argv[2]) else rank)
rank or print(values)
"""


@pytest.mark.parametrize("kind", KINDS)
def test_one_seed_on_two_ranks_stops_and_both_offers_work(program, kind):
    program.write(ON_RANKS.format(KINDS[kind]))
    log = program.stopped("", 42, "1,2", ranks=3)
    assert "ranks 1 and 2 draw the same numbers" in log
    assert "pass --per-rank md.py:4 to parstream run. If all ranks need the same, pass --all" in log
    assert program.result.stdout == ""
    (apart,) = program("--per-rank md.py:4", 42, "0,1,2", ranks=3)
    assert (len(set(apart)), program.log.count("md.py:4")) == (3, 1)
    assert program("--all-ranks md.py:4", 42, "0,1", ranks=2) == [[apart[0]] * 2]


def test_seeds_that_differ_or_that_one_rank_uses_need_nothing(program):
    program.write(ON_RANKS.format(KINDS["np.random"]))
    assert len(set(*program("", "42 + rank", "0,1", ranks=2))) == 2
    assert len(set(*program("", 42, "1,", ranks=2))) == 2
    assert len(set(*program("", None, "0,1", ranks=2))) == 2
    assert "warning" not in program.log


def test_in_front_of_the_launcher_it_does_the_same(program):
    program.write(ON_RANKS.format(KINDS["np.random"]))
    line = ["mpiexec", "-n", 2, sys.executable, "md.py", 42, "0,1"]
    front = program.start("parstream", "run", "--replica", 3, "--per-rank", "md.py:4", *line)
    assert (front, program.log) == (
        program("--replica 3 --per-rank md.py:4", 42, "0,1", ranks=2),
        program.log,
    )
    program.start("parstream", "run", *line, status=None, timeout=60)
    assert (program.result.returncode != 0, "ranks 0 and 1" in program.log) == (True, True)


def test_a_state_that_all_ranks_load_stops_too_and_swaps_do_not(program):
    program.write("""
        import sys, numpy as np
        from mpi4py import MPI
        world = MPI.COMM_WORLD
        rng = np.random.default_rng([1, world.rank])
        for _ in range(3):
            rng.random()
            rng = world.bcast(rng) if sys.argv[1:] else world.sendrecv(rng, 1 - world.rank)
        values = world.gather(rng.random())
        world.rank or print(len(set(values)))
    """)
    assert program(ranks=2) == [2]
    assert "the state that is loaded at md.py:7" in program.stopped("", "bcast", ranks=2)
    assert program("--per-rank md.py:7", "bcast", ranks=2) == [2]
    assert program("--all-ranks md.py:7", "bcast", ranks=2) == [1]


def test_the_children_of_a_generator_keep_its_declaration(program):
    line = "rng = np.random.default_rng(SEED)"
    program.write(ON_RANKS.format(line).replace("draw() if", "rng.spawn(1)[0].random() if"))
    assert len(set(*program("--per-rank md.py:4", 42, "0,1", ranks=2))) == 2
    assert len(set(*program("--all-ranks md.py:4", 42, "0,1", ranks=2))) == 1


POOL = """
import multiprocessing, os, sys, time, numpy as np
np.random.seed(42)
table = np.random.rand()
def seeded(task): return np.random.default_rng([42, task // 2]).random()
def given(rng): return rng.random()
def inherited(_): return time.sleep(0.3) or np.random.rand()
def start(): np.random.seed(os.getpid() + np.random.randint(1000))
if __name__ == "__main__":
    rng = np.random.default_rng(1)
    with multiprocessing.get_context(sys.argv[1]).Pool(2, eval(sys.argv[2])) as pool:
        print(eval(sys.argv[3]))
"""


@pytest.mark.parametrize("method", ["fork", "forkserver", "spawn"])
def test_workers_are_reached_and_their_copies_stop(program, method):
    work = "pool.map(seeded, range(4)) + pool.map(given, rng.spawn(2))"
    (first,), (second,) = (program.write(POOL)(f"--replica {k}", method, None, work) for k in "12")
    assert [first] == program(
        "--replica 1", method, None, "[*map(seeded, range(4)), *map(given, rng.spawn(2))]"
    )
    assert len({*first, *second}) == 8
    copies = "pool.map(inherited, range(2), 1)"
    assert "If the repeat is meant, pass --allow md.py:2" in program.stopped(
        "", method, None, copies
    )
    assert len(set(*program("--allow md.py:2", method, None, copies))) == 1
    assert len(set(*program("", method, "start", copies))) == 2


def test_one_generator_that_is_sent_to_two_tasks_stops(program):
    work = "pool.map(given, [rng] * 2, 1)"
    assert "from copies of the generator" in program.write(POOL).stopped("", "fork", None, work)
    assert len(set(*program("--allow md.py:9", "fork", None, work))) == 1
    again = "[pool.apply(given, [np.random.default_rng(1)]) for _ in range(2)]"
    assert len(set(*program("", "fork", None, again))) == 1


def test_tasks_on_ranks_may_spell_out_one_seed(program):
    program.write("""
        import time, numpy as np
        from mpi4py.futures import MPICommExecutor
        def task(_): return time.sleep(0.2) or np.random.default_rng(1).random()
        with MPICommExecutor() as pool:
            pool and print(len(set(pool.map(task, range(4)))))
    """)
    assert program(ranks=3) == [1]


def test_threads_and_forks_may_come_in_the_middle_of_seeding(program):
    program.write("""
        import os, threading, numpy.random, numpy as np
        def work():
            while True:
                np.random.seed(1), np.random.randn(999), np.random.set_state(np.random.get_state())
        for _ in range(2):
            threading.Thread(target=work, daemon=True).start()
        for _ in range(100):
            if not os.fork():
                np.random.seed(2), np.random.lognormal(), os._exit(0)
            assert os.wait()[1] == 0
        print(1, flush=True), os._exit(0)
    """)
    assert program("--allow md.py", timeout=60) == [1]


@needs("sklearn")
@needs("emcee")
@needs("ase")
def test_common_libraries_repeat_and_differ_between_replicas(program):
    program.write("""
        import emcee, numpy as np
        from ase import units
        from ase.build import bulk
        from ase.calculators.emt import EMT
        from ase.md.langevin import Langevin
        from scipy import optimize, stats
        from sklearn import datasets, ensemble, model_selection
        np.random.seed(1)
        x, y = datasets.make_regression(40, 2, random_state=1)
        forest = ensemble.RandomForestRegressor(3, random_state=np.random.RandomState(2))
        values = [model_selection.cross_val_score(forest, x, y, cv=2).sum()]
        sampler = emcee.EnsembleSampler(6, 1, lambda x: -x @ x)
        values += [sampler.run_mcmc(np.linspace(0, 1, 6)[:, None], 9).coords.sum()]
        values += [stats.qmc.Sobol(1, seed=3).random(2).sum(), stats.gamma.rvs(2), stats.nchypergeom_fisher.rvs(10**6, 10**5, 10**5, 2)]
        values += [optimize.differential_evolution(np.sum, [(0, 1)], maxiter=2, polish=False, seed=4).fun]
        (atoms := bulk("Cu", cubic=True)).calc = EMT()
        Langevin(atoms, units.fs, temperature_K=300, friction=0.1, fixcm=False).run(2)
        print([float(value) for value in (*values, atoms.get_kinetic_energy())])
    """)  # noqa: E501
    (first,), (second,) = program(), program("--replica 1")
    assert ([first], len({*first, *second})) == (program(), 14)

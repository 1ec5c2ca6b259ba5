"""correct.py START_METHOD: programs with worker processes, in the styles of real codes.

None repeats a number by mistake, so none may raise or warn. Each prints its name when it is done.
"""

import copy
import multiprocessing as mp
import pickle
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial

import numpy as np

import parstream
from parstream import Stream

PROGRAMS = []
worker_rng = None


def program(function):
    PROGRAMS.append(function)
    return function


def assert_distinct(values):
    flat = np.hstack(list(values))
    assert len(np.unique(flat)) == len(flat) > 1


@dataclass
class Walker:
    rng: Stream
    x: float = 0.0

    def energy(self):
        return self.x**2

    def move(self, steps=5):
        self.x += self.rng.normal(size=steps).sum()
        return self


@program
def diffusion_monte_carlo_that_measures_moves_and_branches(pool):
    walkers = [Walker(rng) for rng in Stream.for_rank(1, 0).spawn(4)]
    for _ in range(4):
        best = walkers[np.argmin(pool.map(Walker.energy, walkers))]
        walkers[-1] = Walker(best.rng.spawn(1)[0], best.x)
        walkers = pool.map(Walker.move, walkers, chunksize=1)
    assert_distinct(walker.x for walker in walkers)


@program
def parallel_tempering_that_swaps_its_chains(pool):
    rng = Stream.for_rank(1, 0)
    chains = [Walker(part) for part in rng.split(3)]
    for _ in range(5):
        chains = pool.map(Walker.move, chains, chunksize=1)
        rng.shuffle(chains)
    assert_distinct(chain.x for chain in chains)


@dataclass
class Model:
    rng: Stream

    def log_likelihood(self, theta):
        return -(theta**2)


@program
def an_ensemble_sampler_whose_model_carries_the_stream(pool):
    model = Model(Stream.for_rank(1, 0))
    assert_distinct(pool.map(model.log_likelihood, model.rng.normal(size=8), 1) for _ in range(5))


def populate(cell):
    count, rng = cell
    return np.hstack([rng.standard_normal(count), rng.gamma(2, size=count)]), rng


@program
def a_particle_code_with_empty_cells(pool):
    rngs, found = Stream.for_rank(1, 0).spawn(2), []
    for counts in ([0, 3], [0, 0], [2, 3]):
        pool.map(populate, [(0, rng) for rng in rngs], 1)
        values, rngs = zip(*pool.map(populate, zip(counts, rngs, strict=True), 1), strict=True)
        found += values
    assert_distinct(found)


def resample(rng):
    return rng.choice(np.arange(50.0) ** 0.5, 50).mean()


@program
def a_bootstrap_that_is_run_twice_to_show_that_it_is_reproducible(pool):
    first, second = (pool.map(resample, Stream.for_rank(1, 0).spawn(6), 1) for _ in range(2))
    assert first == second


@program
def a_parameter_scan_on_common_random_numbers(pool):
    assert len(set(pool.map(resample, [Stream.for_rank(1, 0) for _ in range(4)], 1))) == 1


def with_checkpoints(seed):
    rng = Stream.for_rank(seed, 0)
    for _ in range(3):
        rng.random(9), pickle.dumps(rng), rng.to_json()
    return rng.random()


@program
def tasks_that_seed_themselves_alike_and_write_checkpoints(pool):
    assert len(set(pool.map(with_checkpoints, [1] * 4, 1))) == 1


def finite_difference(rng):
    twin, again = parstream.allow_repeats(copy.deepcopy(rng)), Stream.from_json(rng.to_json())
    again.random()
    return rng.normal(1.0), twin.normal(0.0)


@program
def a_gradient_from_twin_runs_inside_each_task(pool):
    pairs = pool.map(finite_difference, Stream.for_rank(1, 0).spawn(3), 1)
    assert np.allclose([a - b for a, b in pairs], 1)


def from_offset(rng, index):
    rng.skip(30 * index)
    return [rng.random() for _ in range(10)]


@program
def chunks_that_skip_to_where_the_last_one_ends(pool):
    rng = Stream.for_rank(1, 0)
    values = np.hstack(pool.map(partial(from_offset, rng), range(4), 1))
    rng.skip(120)
    assert [*values, rng.random()] == Stream.for_rank(1, 0).random(41).tolist()


def state_after(rng):
    return rng.random(7), rng.bit_generator.state


@program
def stages_that_hand_back_only_the_state(pool):
    rng, found = Stream.for_rank(1, 0), []
    for _ in range(3):
        values, rng.bit_generator.state = pool.apply(state_after, [rng])
        found += [values, rng.random(2)]
    assert_distinct(found)


def leg(text):
    rng = Stream.from_json(text)
    return rng.random(5), rng.to_json()


@program
def a_workflow_that_passes_texts_from_leg_to_leg(pool):
    texts, found = [Stream.for_rank(1, 0, job=job).to_json() for job in range(2)], []
    for _ in range(3):
        values, texts = zip(*pool.map(leg, texts, 1), strict=True)
        found += values
    assert_distinct(found)


def kicks(noise, ids):
    return noise.normal(3, ids).ravel()


@program
def domains_that_read_one_noise_and_the_shared_stream(pool):
    rng = Stream.for_rank(1, 0)
    assert_distinct(pool.map(partial(kicks, rng.noise("a", 3)), [range(10), range(10, 20)], 1))
    assert len(set(pool.map(resample, [rng.shared] * 3, 1))) == 1


def take_own(parts):
    global worker_rng
    worker_rng = parstream.Random(parts.get())


def roll(_):
    return worker_rng.random()


@program
def workers_that_each_take_a_part_when_they_start(_):
    parts = mp.Queue()
    for part in Stream.for_rank(1, 0).split(2):
        parts.put(part)
    with ProcessPoolExecutor(2, initializer=take_own, initargs=[parts]) as pool:
        assert_distinct(pool.map(roll, range(10)))


def serve(jobs, results):
    for number, walker in iter(jobs.get, None):
        results.put((number, walker.energy()))


@program
def a_queue_of_jobs_that_hold_the_whole_simulation(_):
    jobs, results, walker = mp.Queue(), mp.Queue(), Walker(Stream.for_rank(1, 0))
    server = mp.Process(target=serve, args=(jobs, results))
    server.start()
    for number in range(6):
        jobs.put((number, walker)), jobs.put((number, walker.move()))
    jobs.put(None)
    assert len([results.get(timeout=60) for _ in range(12)]) == 12
    server.join()


@program
def a_run_that_writes_its_snapshots_in_the_background(_):
    walker = Walker(Stream.for_rank(1, 0))
    writers = [mp.Process(target=pickle.dumps, args=[walker.move()]) for _ in range(2)]
    for writer in writers:
        writer.start(), walker.move()
    assert [(writer.join(), writer.exitcode) for writer in writers] == [(None, 0)] * 2


if __name__ == "__main__":
    mp.set_start_method(sys.argv[1])
    with mp.Pool(2) as workers:
        for each in PROGRAMS:
            each(workers)
            print(each.__name__, flush=True)
        workers.close(), workers.join()

"""Numba, PyTorch, JAX and OpenMM under `parstream run`."""

import json


def check_replicas(program, *arguments):
    """Return replica 1, whose values must differ from those of replica 2."""
    first, others = program("--replica 1", *arguments), program("--replica 2", *arguments)
    values = [value for row in first + others for value in row]
    assert len(set(values)) == len(values)
    return first


NUMBA = """
import os, pickle, random, sys, numba, numpy as np
from numba import _helperlib as helpers
@numba.njit(cache=True)
def seed(s): np.random.seed(s), random.seed(s + 1)
@numba.njit(cache=True)
def draws(): return [np.random.randn(), random.random(), np.random.poisson(1e12)]
@numba.njit(cache=True)
def given(rng): return rng.random()
seed(1)
print(draws())
address = helpers.rnd_get_np_state_ptr()
if sys.argv[1:]:
    helpers.rnd_set_state(address, pickle.load(open("saved", "rb")))
else:
    draws(), pickle.dump(helpers.rnd_get_state(address), open("saved", "wb"))
print(draws()[::2])
rng, same = np.random.default_rng(3), np.random.default_rng(3)
print([given(rng), rng.random()])
assert given(rng) == same.random(3)[2]
"""


def test_numba(program):
    plain = program.write(NUMBA).plain()
    assert check_replicas(program, "from the plain run")[1] != plain[1]
    assert "md.py:9: a seed in Numba gets a state of this replica" in program.log
    assert program("--replica 1") == program("--replica 1", "restart")
    built = program("--all-replicas md.py:10")
    assert (built[0], built[1] != plain[1]) == (plain[0], True)
    log = program.stopped(ranks=2)
    assert "from a seed in Numba at md.py:9. To give each rank its own" in log
    rows = program("--per-rank md.py:9 --per-rank md.py:17", "restart", status=None, ranks=2)
    assert "from a seed in Numba" in program.log  # both have loaded one state
    rows = program("--per-rank md.py", ranks=2)
    assert len({value for row in rows for value in row}) == 14


def test_numbas_threads_and_a_numba_without_a_seed(program):
    program.write("""
        import numba, numpy as np
        @numba.njit(parallel=True, cache=True)
        def packets(n):
            values = np.empty(n)
            for i in numba.prange(n):
                np.random.seed(i)
                values[i] = np.random.rand()
            return values
        print([numba.njit(lambda: np.random.rand())()])
        print(packets(8).tolist())
    """)
    first = program("--seed 1")
    assert first == program("--seed 1")
    assert len({value for row in first + program("--replica 1") for value in row}) == 18


TORCH = """
import copy, pickle, sys, torch
torch.manual_seed(1)
print(torch.randn(2).tolist())
own = torch.Generator().manual_seed(2)
if sys.argv[1:]:
    state, own = torch.load("saved", weights_only=False)
    torch.set_rng_state(state)
else:
    torch.randn(1), torch.save([torch.get_rng_state(), own], "saved")
print([torch.randn(1).item(), torch.rand(1, generator=own).item()])
assert torch.rand(1, generator=copy.deepcopy(own)) == torch.rand(1, generator=own)
print([torch.rand(1, generator=torch.Generator()).item()])
layer, x = torch.nn.Dropout(), torch.ones(99, requires_grad=True)
(y := torch.utils.checkpoint.checkpoint(layer, x, use_reentrant=False)).sum().backward()
assert (x.grad == y).all() and torch.initial_seed() == 1
@torch.jit.script
def scripted():
    torch.manual_seed(3)
    return torch.rand(1)
print([scripted().item()])
assert scripted() == scripted()
""".replace("sys, torch", "sys, torch.utils.checkpoint")


def test_pytorch(program):
    first = program.write(TORCH)("--replica 1")
    assert check_replicas(program, "restart") == first
    assert program("--all-replicas md.py:3")[0] == program.plain()[0]
    assert "from manual_seed(1) at md.py:2" in program.stopped(ranks=2)


def test_torch_compile(program):
    program.write("""
        import random, numpy as np, torch
        torch.manual_seed(1), np.random.seed(1), random.seed(1)
        @torch.compile(backend="aot_eager")
        def step(x):
            noise = torch.randn_like(x) + float(np.random.rand()) + random.random()
            torch.manual_seed(2)
            return noise, torch.rand(1)
        noise, seeded = step(torch.zeros(1))
        print([noise.item(), seeded.item(), step(torch.zeros(1))[0].item()])
        assert seeded == torch.rand(1, generator=torch.Generator().manual_seed(2))
    """)
    assert check_replicas(program) == program("--replica 1")


def test_jax(program):
    program.write("""
        import jax, numpy as np
        draw = lambda key: float(jax.random.normal(key))
        print([draw(jax.random.key(1)), draw(jax.random.PRNGKey(2)), draw(jax.random.key(3, impl="rbg"))])
        traced = jax.jit(jax.vmap(lambda seed: jax.random.normal(jax.random.key(seed))))
        assert traced(np.arange(2))[1] == draw(jax.random.key(1))
        np.random.seed(1)
        print([float(jax.jit(lambda x: x + np.random.rand())(0.0))])
    """)  # noqa: E501
    check_replicas(program)
    assert (
        "md.py:3: jax.random.key(1) gets a key of this replica; a stored key stays" in program.log
    )
    assert len({row[0] for row in program("--per-rank md.py", ranks=2)}) == 4


def test_openmm(program):
    program.write("""
        import openmm
        (system := openmm.System()).addParticle(1)
        (integrator := openmm.LangevinMiddleIntegrator(300, 1, 0.01)).setRandomNumberSeed(7)
        integrator = openmm.XmlSerializer.deserialize(openmm.XmlSerializer.serialize(integrator))
        context = openmm.Context(system, integrator, openmm.Platform.getPlatformByName("Reference"))
        velocity = lambda: context.getState(getVelocities=True).getVelocities()[0].x
        context.setPositions([[0, 0, 0]])
        integrator.step(1)
        kicked, saved = velocity(), context.createCheckpoint()
        context.setVelocitiesToTemperature(300, 8)
        print([kicked, velocity()])
        assert integrator.getRandomNumberSeed() == 7
        context.loadCheckpoint(saved)
    """)
    first = check_replicas(program)
    assert "warning: md.py:13: OpenMM's checkpoint cannot show which replica" in program.log
    audit = ["parstream", "audit", "--json", "-o", "verdict"]
    assert program("--replica 1", before=audit, status=None) == first
    assert json.loads((program.folder / "verdict").read_text())["findings"] == []
    assert "from LangevinMiddleIntegrator(7) at md.py:5" in program.stopped(ranks=2)
    assert len({value for row in program("--per-rank md.py", ranks=2) for value in row}) == 4

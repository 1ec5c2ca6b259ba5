"""Streams and plain noises inside functions that JAX or PyTorch transform."""

from concurrent.futures import ThreadPoolExecutor

import jax
import jax.numpy as jnp
import numpy as np
import pytest
import torch
from support import old_field, python, stream
from torch.utils.checkpoint import checkpoint

import parstream

DRAWS = {
    "one value": lambda rng: rng.random(),
    "an array": lambda rng: rng.standard_normal(3).sum(),
    "arrays of parameters": lambda rng: rng.normal(np.zeros(3), np.ones(3)).sum(),
    "NumPy's own": lambda rng: rng.beta(1, 2),
    "random": lambda rng: parstream.Random(rng).random(),
    "a noise": lambda rng: rng.noise("a").normal(0, range(3)).sum(),
    "a field": lambda _: old_field().normal(0, [1, 5]).sum(),
}
each_draw = pytest.mark.parametrize("draw", DRAWS.values(), ids=DRAWS)


def adding(draw, rng=None):
    rng = rng or stream()
    rng.random()  # so that the next one is cached
    return lambda x: x + float(draw(rng))


class Module(torch.nn.Module):
    def __init__(self, function):
        super().__init__()
        self.forward = function


@each_draw
def test_a_draw_that_jax_freezes_raises(draw):
    for transform in (
        jax.jit,
        jax.vmap,
        jax.checkpoint,
        lambda f: jax.jit(jax.grad(lambda x: f(x).sum())),
        lambda f: lambda x: jax.lax.map(f, x),
    ):
        with pytest.raises(parstream.OverlapError, match=r"xp=jax\.numpy"):
            transform(adding(draw, rng := stream()))(jnp.zeros(2))
        assert rng.consumed == 3
    if draw is not DRAWS["a field"]:  # which is not from the Stream
        assert jax.jit(adding(draw, parstream.allow_repeats(rng)))(0.0) != 0


@pytest.mark.filterwarnings("ignore::DeprecationWarning", "ignore::torch.jit.TracerWarning")
@each_draw
def test_a_draw_that_pytorch_freezes_raises(draw):
    for transform in (
        lambda f, x: torch.vmap(f)(x),
        lambda f, x: torch.vmap(f, randomness="different")(x),
        lambda f, x: torch.jit.trace(f, x, check_trace=False),
        lambda f, x: torch.export.export(Module(f), (x,)),
    ):
        with pytest.raises(parstream.OverlapError, match="xp=torch"):
            transform(adding(draw), torch.zeros(2))


@each_draw
def test_a_draw_that_is_made_at_each_call_does_not(draw):
    def constant(x):
        with jax.ensure_compile_time_eval():
            return x + float(draw(stream()))

    def by_callback(x):
        return jax.pure_callback(lambda x: np.float32(draw(stream())), x, x)

    expected = adding(draw)(0.0)
    assert jax.value_and_grad(adding(draw))(0.0) == (pytest.approx(expected), 1)
    assert jax.jacfwd(adding(draw))(jnp.zeros(2)).trace() == 2
    assert len({*torch.vmap(adding(draw), randomness="same")(torch.zeros(2)).tolist()}) == 1
    assert torch.func.grad(adding(draw))(torch.zeros(())) == 1
    assert jax.jit(constant)(0.0) == jax.jit(by_callback)(0.0)


def test_a_call_that_draws_nothing_does_not():
    rng = stream()
    assert jax.jit(lambda: rng.consumed + rng.random(0).size + len(rng.to_json()))() > 0


def test_a_traced_step_is_told_of_xp_before_its_error():
    with pytest.raises(parstream.OverlapError, match="xp="):
        jax.jit(stream().noise("a").normal)(0, 1)


@pytest.mark.parametrize("reentrant", [False, True])
def test_a_checkpoint_stops_a_stream_but_not_a_noise(reentrant):
    def backward(draw):
        x = torch.ones(3, requires_grad=True)
        y = checkpoint(lambda x: x * torch.from_numpy(draw()), x, use_reentrant=reentrant)
        y.register_hook(lambda gradient: gradient + 0 * rng.random())
        y.sum().backward()
        return torch.allclose(x.grad.double(), y)

    rng = stream()
    assert backward(lambda: rng.noise("a", 3).normal(0, 1))
    with pytest.raises(parstream.OverlapError, match="gradient gets other numbers"):
        backward(lambda: rng.random(3))


@pytest.mark.filterwarnings("ignore:Dynamo")
@pytest.mark.parametrize("ids", [range(4), [0, 1, 2, 3], np.arange(4), torch.arange(4)])
def test_compiled_functions_get_a_plain_noise_and_a_stream_as_they_are(ids):
    def kick(rng, step):
        noise, field = rng.noise("a", 3), old_field()
        draws = [lambda: noise.normal(step[0], ids), lambda: field.normal(step[0], ids)]
        draws += [lambda: noise.pair_random(step[0], ids, 8), lambda: rng.normal(scale, scale)]
        return lambda v: v + sum(torch.from_numpy(draw()) for draw in draws)

    torch.compiler.reset()
    step, scale = [0], np.ones((4, 3))
    ours, plain = torch.compile(kick(stream(), step), backend="eager"), kick(stream(), step)
    for step[0] in range(4):
        assert torch.equal(ours(torch.zeros(4, 3)), plain(torch.zeros(4, 3)))


def test_neither_is_imported_and_a_later_import_is_noticed():
    code = """import sys, numpy, parstream
rng = parstream.Stream.for_rank(1, 0)
rng.random(), rng.noise("a", xp=numpy).normal([1, 2], 3, dtype="f4")
assert not {"jax", "torch"} & set(sys.modules)
import jax
try: jax.jit(lambda: rng.random())()
except parstream.OverlapError: print('raised')
rng.noise("a", xp=jax.numpy).normal(1, 2)
assert "torch" not in sys.modules
"""
    assert python(code).stdout == "raised\n"


def test_one_thread_may_draw_while_another_traces():
    rng = stream()

    def traced(x):
        with ThreadPoolExecutor(1) as pool:
            assert pool.submit(lambda: rng.random(2)).result().size == 2
        return x + rng.random()

    for transform, x in ((jax.jit, 0.0), (torch.vmap, torch.zeros(2))):
        with pytest.raises(parstream.OverlapError):
            rng.random(), transform(traced)(x)
    assert rng.consumed == 18


@pytest.mark.parametrize("xp", [jnp, torch])
def test_the_steps_of_a_tensor_noise_cannot_start_again_from_python(xp):
    noise = stream().noise("a", xp=xp)
    noise.normal(0, xp.arange(3)), noise.normal(1, xp.arange(3))
    with pytest.raises(parstream.OverlapError, match="first step"):
        noise.normal(0, xp.arange(3))


def test_a_gradient_may_compute_the_first_step_again():
    noise, x = stream().noise("a", xp=torch), torch.ones(3, requires_grad=True)
    y = x
    for step in range(3):
        y = checkpoint(
            lambda v, k: v * noise.normal(k, torch.arange(3))[:, 0], y, step, use_reentrant=False
        )
    y.sum().backward()
    assert torch.allclose(x.grad, y)

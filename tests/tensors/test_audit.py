"""The audit of noises inside JAX and PyTorch."""

import pytest
from auditing import about

JAX = """import jax, jax.numpy as jnp, numpy as np, parstream
rng, ids = parstream.Stream.for_rank(1, 0), np.arange(3000)
kicks, plain = rng.noise("a", xp=jnp), rng.noise("a")
def by_kernel(step):
    return kicks.normal(step, ids)[:, 0]
def by_callback(step):
    host = lambda step: plain.normal(int(step), ids, dtype="f4")[:, 0]
    return jax.pure_callback(host, jnp.zeros(3000), step)
def run(keep, steps, draw=by_kernel, wrap=lambda f: f):
    body = lambda v, step: (keep * v + (1 - keep) * draw(step), None)
    return (jax.lax.scan(wrap(body), jnp.zeros(3000), steps)[0] ** 2).mean()
stage, steps = jax.jit(run, static_argnums=2), jnp.arange(100)
"""
TORCH = """import torch, parstream
from torch.utils.checkpoint import checkpoint
rng, ids = parstream.Stream.for_rank(1, 0), torch.arange(3000)
kicks, plain = rng.noise("a", xp=torch), rng.noise("b")
kick = lambda v, step: v * kicks.normal(step, ids)
v = torch.ones(3000, 1, requires_grad=True)
"""


def kinds(audit, code):
    return {kind for kind, _ in audit.python(code).both()}


@pytest.mark.parametrize("draw", ["by_kernel", "by_callback"])
def test_steps_that_start_again_in_jax(audit, draw):
    code = f"print(stage(0.9, steps, {draw}), stage(0.9, steps + 100, {draw}))\n"
    assert kinds(audit, JAX + code) == set()
    audit.folder = audit.home / "again"
    code = f"for _ in range(2): print(stage(0.9, steps, {draw}))\n"
    assert audit.python(JAX + code).both() == [("steps again", about(300_000))]
    assert audit.verdict()["findings"][0]["again"]["place"].startswith("main.py:")


@pytest.mark.parametrize("draw", ["by_kernel", "by_callback"])
def test_a_gradient_that_computes_steps_again_is_a_question(audit, draw):
    code = f"print(jax.grad(run)(0.9, steps, {draw}, jax.checkpoint))"
    assert kinds(audit, JAX + code) == {"recomputed?"}
    assert audit.both(audit.verdict()["questions"][0]["again"]["place"].split()[0]) == []


@pytest.mark.parametrize(
    "code",
    [
        JAX + "print(stage(0.9, steps, lambda _: by_kernel(0)))",
        JAX + "print(jax.jit(lambda s: sum(by_kernel(s) for _ in range(2)))(0))",
        TORCH + "twice = lambda v, s: kick(kick(v, s), s)\n"
        "torch.compile(twice, backend='aot_eager', fullgraph=True)(v, torch.tensor(0))",
    ],
    ids=["a step that stands still", "JAX merges", "PyTorch merges"],
)
def test_a_compiler_does_not_hide_a_repeat(audit, code):
    assert kinds(audit, code) == {"read twice?"}


def test_pytorchs_checkpoints_are_fine_but_a_second_run_is_not(audit):
    code = """both = lambda v, step: kick(v, step) * torch.from_numpy(plain.normal(step, ids))
for step in range(9): v = checkpoint(both, v, step, use_reentrant=False)
v.sum().backward()
"""
    assert kinds(audit, TORCH + code) == set()
    audit.folder = audit.home / "again"
    assert kinds(audit, TORCH + code + "kick(v, 3)") == {"steps again"}


@pytest.mark.parametrize(
    ("code", "device"),
    [
        (JAX + "stage.trace(0.9, steps).lower(lowering_platforms=('cuda',))", "cuda"),
        (
            TORCH + "parstream._adapters.tensors.torch._KERNEL_DEVICE = None\n"
            "torch.compile(kick, backend='eager', fullgraph=True)(v, 0)",
            "cpu",
        ),
    ],
    ids=["JAX", "PyTorch"],
)
def test_another_device_is_not_followed(audit, code, device):
    (question,) = audit.python(f"{code}\nrng.random()").verdict()["questions"]
    assert question["kind"] == "not followed"
    assert f"noise on {device} is not followed" in question["cause"]
    assert audit.questions("noise") == []

"""A noise with xp=jax.numpy: by our kernel, and by JAX's operations as on another device."""

import pickle
import sys
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax.interpreters import mlir
from support import ROOT, blocks, python, run, stream
from tensor_cases import METHODS, arguments, check, noise

from parstream._adapters.tensors import jax as adapter

kicks = noise(xp=jnp)
IDS = np.arange(40, dtype=np.int32) * 977


@pytest.fixture(params=[True, False], ids=["kernel", "operations"])
def is_kernel(request):
    def choose(rule):
        mlir.register_lowering(adapter._primitive, rule, platform="cpu")
        jax.clear_caches()

    if not request.param:
        choose(adapter._by_operations)
    yield request.param
    if not request.param:
        choose(adapter._by_kernel)


@pytest.mark.parametrize(("bits", "width"), [(31, 3), (32, 1), (63, 9), (64, 4)])
@pytest.mark.parametrize("method", METHODS)
def test_each_method_has_numpys_numbers(is_kernel, method, bits, width):
    given, call = arguments(method, bits), getattr(noise(width, xp=jnp), method)
    with jax.enable_x64(bits > 32):
        narrow = {"dtype": jnp.uint32} if method == "words" and bits <= 32 else {}
        values = jax.jit(partial(call, **narrow))(*given)
    assert values.dtype.itemsize == (8 if bits > 32 else 4)
    check(values, method, *given, width=width, is_kernel=is_kernel)


def test_the_operations_call_nothing_on_the_host():
    traced = jax.jit(kicks.normal).trace(1, IDS)
    assert "parstream_noise" in traced.lower().as_text()
    for platform in ("cuda", "rocm", "tpu"):
        text = traced.lower(lowering_platforms=(platform,)).as_text()
        assert "stablehlo.xor" in text
        assert "custom_call" not in text


@pytest.mark.parametrize("ids", [5, range(3, 9), [1, 2], [], IDS, IDS.astype("u2"), np.int8(3)])
def test_ids_of_any_kind(ids):
    check(kicks.random(2**32 - 1, ids), "random", 2**32 - 1, ids)
    with jax.disable_jit():
        check(kicks.random(jnp.int8(4), jnp.asarray(ids, int)), "random", 4, ids)
    if isinstance(ids, np.ndarray):
        check(jax.jit(lambda a, b: kicks.random(4, [a, b]))(ids, ids), "random", 4, [ids, ids])


def test_scan_grad_and_checkpoint(is_kernel):
    def total(scale, wrap):
        def body(v, step):
            return v + scale * kicks.normal(step, IDS) ** 2, None

        return jax.lax.scan(wrap(body), jnp.zeros((40, 3)), jnp.arange(6))[0].sum()

    expected = (noise().normal(np.arange(6)[:, None], IDS) ** 2).sum()
    for wrap in (lambda f: f, jax.checkpoint):
        assert jax.grad(total)(2.0, wrap) == pytest.approx(expected, rel=1e-5)


def test_vmap_over_any_arguments_and_axes():
    steps, ids = np.arange(4), IDS.reshape(10, 4)
    check(jax.vmap(kicks.normal, (0, None))(steps, ids), "normal", steps[:, None, None], ids)
    check(jax.vmap(kicks.normal, (None, 1))(3, ids), "normal", 3, ids.T)
    check(jax.vmap(kicks.normal, (0, 1))(steps, ids), "normal", steps[:, None], ids.T)
    inner = jax.vmap(kicks.pair_normal, (None, 0, None))
    values = jax.vmap(inner, (None, None, 0))(2, IDS, IDS + 1)
    check(values, "pair_normal", 2, IDS, IDS[:, None] + 1)


SHARDED = """import jax, jax.numpy as jnp, numpy as np, parstream
from jax.sharding import AxisType, NamedSharding, PartitionSpec as P
jax.config.update("jax_num_cpu_devices", 2)
rng = parstream.Stream.for_rank(1, 0)
kicks, ids = rng.noise("a", 3, xp=jnp), np.arange(800).reshape(400, 2)
exact = parstream.allow_repeats(rng.noise("a", 3))
for step, kind in enumerate([AxisType.Auto, AxisType.Explicit] * 2):
    mesh = jax.make_mesh((2,), ("x",), axis_types=(kind,))
    split, call = jax.device_put(ids, NamedSharding(mesh, P("x"))), kicks.normal
    if step > 1:
        call = jax.shard_map(call, mesh=mesh, in_specs=(P(), P("x")), out_specs=P("x"))
    with jax.set_mesh(mesh):
        values = jax.jit(call)(step, split)
        assert "all-gather" not in jax.jit(call).lower(step, split).compile().as_text()
    assert values.addressable_shards[0].data.shape == (200, 2, 3)
    assert (np.asarray(values) == exact.normal(step, ids, dtype="f4")).all()
"""


def test_each_device_makes_only_its_own_rows(audit):
    python(SHARDED)
    assert audit.python(SHARDED).both() == []
    assert audit.verdict()["noises"] == 1


def test_bad_ids_raise_where_they_are_concrete():
    for ids in (-3, [1, -3], jnp.array([-3])):
        with pytest.raises(ValueError, match=r"an id must be .*not -3"):
            jax.jit(lambda step, ids=ids: kicks.normal(step, ids))(0)
    with pytest.raises(ValueError, match="id 4 is paired with itself"):
        kicks.pair_random(0, jnp.array([1, 4]), 4)
    with pytest.raises(ValueError, match=r"a step is 4294967296.*jax_enable_x64"):
        kicks.normal(2**32, 1)
    with pytest.raises(TypeError, match="a step must be an integer, not float32"):
        jax.jit(kicks.normal)(0.5, 1)
    with pytest.raises(ValueError, match=r"step and ids have the shapes \(2,\) and \(3,\)"):
        jax.jit(kicks.normal)(jnp.arange(2), jnp.arange(3))


def test_and_give_nan_where_they_are_traced(is_kernel):
    steps, ids = jnp.array([0, 0, 0, -1]), jnp.array([1, -1, 2, 1])
    values = jax.jit(kicks.pair_random)(steps, ids, 2)
    check(values[0], "pair_random", 0, 1, 2)
    assert np.isnan(values[1:]).all()
    assert (jax.jit(partial(kicks.words, dtype=jnp.uint32))(0, -1) == np.uint32(2**32 - 1)).all()


def test_types_that_it_cannot_give():
    with pytest.raises(TypeError, match=r"cut uint64.*jax_enable_x64"):
        kicks.words(0, 1, dtype=jnp.uint64)
    with pytest.raises(TypeError, match="float64 or float32, not bfloat16"):
        kicks.random(0, 1, dtype=jnp.bfloat16)
    with pytest.raises(TypeError, match="cannot be written"):
        kicks.random(0, 1, jnp.zeros(3))
    with jax.enable_x64(True):
        assert kicks.random(0, 1, dtype=jnp.float32).dtype == np.float32


def test_it_is_pickled_and_passed_as_an_argument():
    copy = pickle.loads(pickle.dumps(kicks))
    assert repr(copy) == "Noise('langevin', width=3, xp=jax.numpy)"
    check(jax.jit(lambda state: state["kicks"].normal(1, 2))({"kicks": copy}), "normal", 1, 2)


def test_the_example_has_its_temperature_and_one_trajectory_on_any_ranks():
    example = ROOT / "examples" / "jax_langevin.py"
    one, two = (run(sys.executable, "-m", "mpi4py", example, ranks=n).stdout for n in (1, 2))
    assert one == two
    assert float(one.split()[1]) == pytest.approx(1.5, rel=0.02)


def test_the_manuals_program():
    (code,) = blocks(ROOT / "docs" / "gpus.md", "python")
    assert python(code).stderr == ""


def test_words_of_32_bits_must_be_asked_for():
    noise = stream().noise("birth", 2, xp=jnp)
    with jax.enable_x64(False):
        with pytest.raises(TypeError, match=r"jax_enable_x64.*dtype=jnp\.uint32"):
            noise.words(0, jnp.arange(3))
        assert noise.words(0, jnp.arange(3), dtype=jnp.uint32).dtype == jnp.uint32


@pytest.mark.parametrize("platform", ["cpu", "cuda"])
def test_it_needs_no_promotion_of_ranks(platform):
    noise = stream().noise("a", 3, xp=jnp)
    both = jax.jit(
        lambda ids: (noise.normal(0, ids), jax.vmap(noise.pair_random)(ids, ids, ids + 1))
    )
    with jax.numpy_rank_promotion("raise"):
        assert both.trace(jnp.ones((2, 4), int)).lower(lowering_platforms=(platform,)).as_text()
        assert noise.normal(0, jnp.arange(4)).shape == (4, 3)

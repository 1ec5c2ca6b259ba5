"""A noise with xp=torch: by our kernel, and by PyTorch's operations as on another device."""

import copy

import numpy as np
import pytest
import torch
from support import stream
from tensor_cases import METHODS, arguments, check, noise
from torch.utils.checkpoint import checkpoint

import parstream
from parstream._adapters.tensors import torch as adapter

kicks = noise(xp=torch)
IDS = torch.arange(40) * 977


@pytest.fixture(params=[True, False], ids=["kernel", "operations"])
def is_kernel(request, monkeypatch):
    monkeypatch.setattr(adapter, "_KERNEL_DEVICE", "cpu" if request.param else "none")
    return request.param


def compiled(function, backend="aot_eager", **options):
    torch.compiler.reset()
    return torch.compile(function, fullgraph=True, backend=backend, **options)


@pytest.mark.parametrize(("bits", "width"), [(31, 3), (32, 1), (63, 9), (64, 4)])
@pytest.mark.parametrize("method", METHODS)
def test_each_method_has_numpys_numbers(is_kernel, method, bits, width):
    given, call = arguments(method, bits), getattr(noise(width, xp=torch), method)
    types = (torch.uint64, torch.uint32) if method == "words" else (torch.float32, torch.float64)
    tensors = list(map(torch.from_numpy, given))
    assert call(*tensors).dtype == types[0]
    for dtype, function in zip(types, (call, compiled(call, "eager")), strict=True):
        values = function(*tensors, dtype=dtype)
        assert values.dtype == dtype
        check(values, method, *given, width=width, is_kernel=is_kernel)


def test_one_compiled_graph_serves_all_steps_sizes_and_noises(is_kernel):
    step = compiled(lambda noise, step, ids: 1 * noise.random(step, ids), "inductor", dynamic=True)
    for n in range(2, 22):
        rng = stream(job=n)
        values = step(rng.noise("a", xp=torch), n << 33, IDS[:n])
        assert (values.numpy() == rng.noise("a").random(n << 33, IDS[:n], dtype="f4")).all()


@pytest.mark.parametrize(
    "ids", [5, 2**64 - 1, range(3, 9), [1, 2], np.arange(4), IDS.short().abs()]
)
def test_ids_of_any_kind(is_kernel, ids):
    for call in (kicks.random, compiled(lambda step, _: kicks.random(step, ids))):
        check(call(3, ids), "random", 3, ids)


def test_vmap_over_any_arguments_and_axes(is_kernel):
    steps, ids = torch.arange(4), IDS.reshape(10, 4)
    check(torch.vmap(kicks.random, (0, None))(steps, ids), "random", steps[:, None, None], ids)
    check(torch.vmap(kicks.random, (None, 1))(3, ids), "random", 3, ids.T)
    mapped = torch.vmap(lambda s, i: kicks.random(s, i), (0, 1), randomness="different")
    for call in (mapped, compiled(mapped)):
        check(call(steps, ids), "random", steps[:, None], ids.T)


def test_members_that_are_meant_to_differ_but_do_not():
    with pytest.raises(parstream.OverlapError, match="map over ids of their own"):
        torch.vmap(lambda v: v + kicks.normal(0, 1), randomness="different")(torch.zeros(2, 3))
    torch.vmap(lambda v: v + kicks.normal(0, 1), randomness="same")(torch.zeros(2, 3))


def test_the_steps_cannot_start_again(is_kernel):
    kicks = noise(xp=torch)
    kicks.pair_normal(0, IDS, 1), kicks.pair_normal(1, IDS, 1), kicks.pair_normal(0, IDS, 2)
    with pytest.raises(parstream.OverlapError, match="first step"):
        kicks.pair_normal(0, 1, IDS.flip(0))


def test_gradients_with_checkpoints():
    def total(x):
        return (x * kicks.normal(2, IDS)).sum()

    def checkpointed(x):
        return checkpoint(total, x, use_reentrant=False)

    check(torch.func.grad(total)(torch.ones(40, 3)), "normal", 2, IDS)
    for function in (total, checkpointed, compiled(checkpointed)):
        function(x := torch.ones(40, 3, requires_grad=True)).backward()
        check(x.grad, "normal", 2, IDS)


def test_an_exported_module_has_new_noise_at_each_step():
    class Kick(torch.nn.Module):
        def forward(self, step, ids):
            return kicks.normal(step, ids)

    exported = torch.export.export(Kick(), (torch.tensor(0), IDS)).module()
    check(exported(torch.tensor(9), IDS), "normal", 9, IDS)


def test_the_result_is_on_the_device_of_the_ids():
    for values in (kicks.normal(1, IDS.to("meta")), kicks.pair_normal(1, [0], IDS.to("meta"))):
        assert (values.device.type, values.shape) == ("meta", (40, 3))
    with torch.device("meta"):
        assert kicks.normal(1, range(4)).is_meta
        assert kicks.normal(1, IDS).is_cpu


def test_bad_ids_raise_where_they_are_concrete():
    with pytest.raises(ValueError, match=r"an id must be .*not -3"):
        kicks.normal(0, torch.tensor([1, -3]))
    with pytest.raises(ValueError, match="id 4 is paired with itself"):
        kicks.pair_random(0, torch.tensor([1, 4]), 4)
    for ids in (IDS.float(), IDS.float().requires_grad_(), IDS.bool().to("meta")):
        with pytest.raises(TypeError, match="integer"):
            kicks.normal(0, ids)
    with pytest.raises(TypeError, match=r"float64 or float32, not torch\.bfloat16"):
        kicks.normal(0, IDS, dtype=torch.bfloat16)


def test_and_give_nan_where_they_are_traced(is_kernel):
    steps, ids = torch.tensor([0, 0, 0, -1]), torch.tensor([1, -1, 2, 1])
    values = compiled(kicks.pair_random)(steps, ids, 2)
    check(values[0], "pair_random", 0, 1, 2)
    assert values[1:].isnan().all()


def test_out_and_copies():
    out = torch.empty(40, 3)
    assert copy.deepcopy(kicks).normal(1, IDS, out) is out
    check(out, "normal", 1, IDS)
    with pytest.raises(TypeError, match=r"shape \(3,\)"):
        kicks.normal(1, 2, out)

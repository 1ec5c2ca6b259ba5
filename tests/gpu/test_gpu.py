"""CUDA kernels, PyTorch and JAX on a real GPU, against the host. `make test-gpu` runs these."""

from functools import partial
from pathlib import Path

import jax
import numpy as np
import pytest
import torch
from device_cases import expected
from support import ROOT, run, stream
from tensor_cases import METHODS, arguments, check, noise
from torch.utils.checkpoint import checkpoint

import parstream

DEVICE = "cuda"
LIB = Path(parstream.get_include()).with_name("lib")
NVCC = ["nvcc", "-arch=native", f"-I{parstream.get_include()}"]
LINKING = [f"-L{LIB}", "-Xlinker", "-rpath", "-Xlinker", LIB, "-lparstream"]


@pytest.mark.parametrize("options", ["-O2", "--use_fast_math"])
def test_a_kernel_has_the_hosts_bits(tmp_path, options):
    run(*NVCC, options, Path(__file__).with_name("rows.cu"), *LINKING, cwd=tmp_path)
    assert run(tmp_path / "a.out", text=False).stdout == expected()


def test_the_example(tmp_path):
    run(*NVCC, "-O2", ROOT / "examples" / "brownian.cu", *LINKING, cwd=tmp_path)
    assert run(tmp_path / "a.out").stdout.startswith("0 of 65536 particles differ")


def on_device(*arrays):
    return [torch.as_tensor(each).to(DEVICE) for each in arrays]


@pytest.mark.parametrize(("bits", "width"), [(31, 3), (32, 1), (63, 9), (64, 4)])
@pytest.mark.parametrize("method", METHODS)
def test_pytorch(method, bits, width):
    given, call = arguments(method, bits), getattr(noise(width, xp=torch), method)
    types = (torch.uint64, torch.uint32) if method == "words" else (torch.float64, torch.float32)
    for dtype in types:
        values = call(*on_device(*given), dtype=dtype)
        assert (values.device.type, values.dtype) == (DEVICE, dtype)
        check(values.cpu(), method, *given, width=width, is_kernel=False)


def test_pytorch_compiled():
    given, call = arguments("normal", 63), torch.compile(noise(xp=torch).normal, fullgraph=True)
    values = call(*on_device(*given), dtype=torch.float64)
    assert values.device.type == DEVICE
    check(values.cpu(), "normal", *given, is_kernel=False)


def test_pytorch_with_ids_of_any_layout_and_bad_ones():
    kicks, (ids,) = noise(xp=torch), on_device(np.arange(12).reshape(3, 4))
    for each in ids.T, ids[:, ::2], ids[1, 1], ids[:0], ids.to(torch.uint8):
        check(kicks.random(5, each).cpu(), "random", 5, each.cpu().numpy())
    mapped = torch.vmap(kicks.random, (None, 1))(5, ids)
    check(mapped.cpu(), "random", 5, ids.T.cpu().numpy())
    values = kicks.pair_normal(*on_device([0, 0, 0, -1], [1, -1, 2, 1], 2))
    assert values.isnan().all(-1).tolist() == [False, True, True, True]


@pytest.mark.parametrize("mode", ["default", "reduce-overhead"])
def test_one_compiled_graph_serves_all_steps_and_noises(mode):
    torch.compiler.reset()
    kick = torch.compile(lambda noise, *given: 1 * noise.normal(*given), fullgraph=True, mode=mode)
    for n in range(12):
        rng, (step, ids) = stream(job=n), on_device(n, np.arange(40))
        for each in step, n % 3:
            values = kick(rng.noise("a", xp=torch), each, ids).cpu().numpy()
            assert values == pytest.approx(rng.noise("a").normal(int(each), range(40)), abs=5e-7)


def test_a_cuda_graph_needs_its_step_on_the_device():
    kicks, (step, ids) = noise(xp=torch), on_device(0, np.arange(40))
    kicks.random(step, ids)
    with torch.cuda.graph(graph := torch.cuda.CUDAGraph()):
        values = kicks.random(step, ids)
        step += 1
        with pytest.raises(parstream.OverlapError, match="keep the step in a tensor"):
            kicks.random(7, ids)
    for n in range(3):
        graph.replay()
        check(values.cpu(), "random", n, range(40))


@pytest.mark.parametrize("xp", [torch, jax.numpy])
def test_the_steps_cannot_start_again(xp):
    kicks = noise(xp=xp)
    ids = torch.arange(9, device=DEVICE) if xp is torch else xp.arange(9)
    kicks.normal(0, ids), kicks.normal(1, ids), kicks.normal(0, ids + 9)
    with pytest.raises(parstream.OverlapError, match="first step"):
        kicks.normal(0, ids)


@pytest.mark.parametrize("use_reentrant", [False, True])
def test_but_a_gradient_may_compute_the_first_again(use_reentrant):
    """On a GPU that happens in another thread."""
    kicks, ids = noise(xp=torch), torch.arange(9, device=DEVICE)
    y = x = torch.ones(9, 3, device=DEVICE, requires_grad=True)
    for step in range(3):
        y = checkpoint(lambda v, s: v * kicks.random(s, ids), y, step, use_reentrant=use_reentrant)
    y.sum().backward()
    assert torch.allclose(x.grad, y)


@pytest.mark.parametrize("bits", [31, 63])
@pytest.mark.parametrize("method", METHODS)
def test_jax(method, bits):
    given, call = arguments(method, bits), getattr(noise(xp=jax.numpy), method)
    device, narrow = jax.devices(DEVICE)[0], {"dtype": np.uint32} if method == "words" else {}
    with jax.enable_x64(bits > 32):
        there = jax.device_put(given, device)
        values = jax.jit(partial(call, **narrow if bits < 32 else {}))(*there)
    assert values.devices() == {device}
    check(values, method, *given, is_kernel=False)

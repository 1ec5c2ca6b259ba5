"""CUDA kernels, PyTorch and JAX on a real GPU, against the host. `make test-gpu` runs these."""

import os
from functools import partial
from pathlib import Path

import numpy as np
import pytest
from device_cases import expected
from support import ROOT, run
from tensor_cases import METHODS, arguments, check, noise

import parstream

DEVICE = os.environ.get("PARSTREAM_TEST_DEVICE", "cuda")  # "cpu" tries the tests themselves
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


@pytest.mark.parametrize(
    ("method", "is_compiled"), [*((m, False) for m in METHODS), ("normal", True)]
)
def test_pytorch(method, is_compiled):
    import torch

    given, call = arguments(method, 63), getattr(noise(xp=torch), method)
    call = torch.compile(call, fullgraph=True) if is_compiled else call
    types = (torch.uint64,) if method == "words" else (torch.float64, torch.float32)
    for dtype in types[:1] if is_compiled else types:
        values = call(*(torch.from_numpy(each).to(DEVICE) for each in given), dtype=dtype)
        assert values.device.type == DEVICE
        check(values.cpu(), method, *given, is_kernel=False)


@pytest.mark.parametrize("bits", [31, 63])
@pytest.mark.parametrize("method", METHODS)
def test_jax(method, bits):
    import jax

    given, call = arguments(method, bits), getattr(noise(xp=jax.numpy), method)
    device, narrow = jax.devices(DEVICE)[0], {"dtype": np.uint32} if method == "words" else {}
    with jax.enable_x64(bits > 32):
        on_device = jax.device_put(given, device)
        values = jax.jit(partial(call, **narrow if bits < 32 else {}))(*on_device)
    assert values.devices() == {device}
    check(values, method, *given, is_kernel=False)

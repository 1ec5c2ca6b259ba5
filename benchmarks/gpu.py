"""Print the speed of normals on a GPU, beside cuRAND, PyTorch and JAX, for `make test-gpu`."""

import ctypes
import subprocess
import tempfile
from collections.abc import Iterator
from functools import partial
from itertools import chain, count
from pathlib import Path

import jax
import peers
import torch
from timing import HEADER, Row, Work, compare, markdown

import parstream

N = 2**26


def _finished(work: Work) -> Work:
    return lambda: (work(), torch.cuda.synchronize())


def normals(loops: ctypes.CDLL) -> Iterator[Row]:
    """Into a given array on the device, but for the tensor noise, which allocates."""
    noise = parstream.Stream.for_rank(12345, 0).noise("langevin", 4, xp=torch)
    ids, steps = torch.arange(N // 64, device="cuda"), count()
    for dtype, target in (torch.float64, 1), (torch.float32, None):
        out, name = torch.empty(N, dtype=dtype, device="cuda"), str(dtype).removeprefix("torch.")
        given = ctypes.c_void_p(out.data_ptr()), ctypes.c_size_t(N), out.element_size()
        ours, curand = partial(loops.ours, *given), partial(loops.theirs, *given)
        for work in ours, curand:
            assert work() == 0
            assert abs(out.std().item() - 1) < 0.01
        work = f"a kernel, 2^26 normals, {name}"
        yield compare(work, ours, "cuRAND's Philox", curand, target)
        yield compare(work, ours, "`torch.randn`", _finished(partial(torch.randn, N, out=out)))
        ours = _finished(lambda dtype=dtype: noise.normal(next(steps), ids, dtype=dtype))
        theirs = _finished(partial(torch.randn, N // 16, dtype=dtype, device="cuda"))
        yield compare(f"a noise of PyTorch, 2^22 normals, {name}", ours, "`torch.randn`", theirs)


def in_jax() -> Iterator[Row]:
    """Both are jitted, and allocate."""
    jax.config.update("jax_enable_x64", True)
    noise = parstream.Stream.for_rank(12345, 0).noise("langevin", 4, xp=jax.numpy)
    ids, key = jax.numpy.arange(N // 64), jax.random.key(12345)
    for dtype in "float64", "float32":
        ours = jax.jit(partial(noise.normal, dtype=dtype))
        theirs = jax.jit(partial(jax.random.normal, shape=(len(ids), 4), dtype=dtype))
        yield compare(
            f"a noise of JAX, 2^22 normals, {dtype}",
            lambda ours=ours: ours(7, ids).block_until_ready(),
            "`jax.random.normal`",
            lambda theirs=theirs: theirs(key).block_until_ready(),
        )


def main() -> None:
    """Build the kernels, and print the table."""
    with tempfile.TemporaryDirectory() as folder:
        source, library = Path(__file__).with_suffix(".cu"), f"{folder}/gpu.so"
        options = "-O3", "-arch=native", "-shared", "-Xcompiler", "-fPIC", "-lcurand"
        subprocess.run(
            ["nvcc", *options, source, "-o", library, *peers.library_flags()], check=True
        )
        loops = ctypes.CDLL(library)
    print(f"On {torch.cuda.get_device_name()}:\n\n{HEADER}")
    for row in chain(normals(loops), in_jax()):
        print(markdown(row), flush=True)


if __name__ == "__main__":
    main()

"""Print the speed of normals on a GPU, beside cuRAND and PyTorch. `make test-gpu` runs this."""

import ctypes
import subprocess
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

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
    ids = torch.arange(N // 64, device="cuda")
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
        ours = _finished(partial(noise.normal, 7, ids, dtype=dtype))
        theirs = _finished(partial(torch.randn, N // 16, dtype=dtype, device="cuda"))
        yield compare(f"a noise of PyTorch, 2^22 normals, {name}", ours, "`torch.randn`", theirs)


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
    for row in normals(loops):
        print(markdown(row), flush=True)


if __name__ == "__main__":
    main()

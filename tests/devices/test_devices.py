"""Noise in kernels. It is compiled for real GPUs, and the same code is run on the CPU."""

import os
import re
import sysconfig
from pathlib import Path

import pytest
from device_cases import expected
from support import ROOT, blocks, needs, run

import parstream

HERE = Path(__file__).parent
(NVCC,) = Path(sysconfig.get_path("platlib")).glob("nvidia/*/bin/nvcc")
LIB = Path(parstream.get_include()).with_name("lib")
HEADERS = [f"-I{parstream.get_include()}", f"-I{HERE}"]
LINKING = [f"-L{LIB}", "-Xlinker", "-rpath", "-Xlinker", LIB, "-lparstream"]
CUDA = [NVCC, "-arch=sm_80", "--extended-lambda", f"-L{NVCC.parent.with_name('lib')}", *HEADERS]
HIP = ["clang++", "-x", "hip", "--offload-arch=gfx90a", "-nogpuinc", "-nogpulib", *HEADERS]
STRICT = ["-Wall", "-Wextra", "-Werror"]
TO_CPU = ["-fopenmp", "-fopenmp-targets=x86_64-pc-linux-gnu"]
TO_PTX = ["-fopenmp", "-foffload=nvptx-none", "-foffload-options=-misa=sm_80"]
# A lambda as KOKKOS_LAMBDA makes it.
KERNEL = """#include "values.hpp"
template <class F> __global__ void launch(F f) { f(threadIdx.x); }
void start(const parstream::noise &noise, parstream::engine *rng, row *rows, double *v) {
    launch<<<1, 64>>>([=] __host__ __device__(int i) { %s; });
}
int main() {}
"""
# Arithmetic on doubles that does not name its rounding, and so may be contracted. Scaling a uniform
# by 2^-53 is exact either way.
LOOSE = r"\b(?:%s)(?!\.rn)[.\w]*\.f64(?!.*0d3[Cc][Aa]0{13};)"


def check(folder, *line, where=b"", **options):
    run(*line, *HEADERS, *LINKING, cwd=folder, env={"PATH": f"{NVCC.parent}:{os.defpath}"})
    result = run(folder / "a.out", text=False, **options)
    assert result.stdout == expected()
    assert result.stderr.endswith(where)


@pytest.mark.parametrize(
    "compiler", ["clang -O0", "clang -Ofast -march=native", "clang++ -xc++ -O2"]
)
def test_an_openmp_device_has_pythons_bits(compiler, tmp_path):
    check(tmp_path, *compiler.split(), *STRICT, *TO_CPU, HERE / "offload.c", where=b"device")


@pytest.mark.parametrize("compiler", ["gcc -O2", "g++ -xc++ -Ofast"])
def test_gcc_offloads_to_ptx_and_without_a_gpu_runs_on_the_host(compiler, tmp_path):
    check(tmp_path, *compiler.split(), *STRICT, *TO_PTX, HERE / "offload.c", where=b"host")
    texts = (tmp_path / "a.out").read_text("latin-1").split("\0")
    (ptx,) = (text for text in texts if "div.rn.f64" in text and "_omp_fn" in text)
    assert "fma.rn.f64" in ptx
    assert re.findall(LOOSE % "mul|mad|div|rcp" + ".*", ptx) == []  # so no sum has one to take in


def test_kokkos_has_pythons_bits(tmp_path):
    line = ["g++", "-O2", "-fopenmp", "-isystem/usr/include/trilinos", HERE / "kokkos.cpp"]
    check(tmp_path, *line, "-ltrilinos_kokkoscore")


def test_the_audit_asks_about_devices_and_sees_the_host(audit):
    check(audit.home, "clang", *TO_CPU, HERE / "offload.c", env=audit.begin())
    (question,) = audit.verdict()["questions"]
    assert "GPU code is not followed" in question["cause"]
    audit.folder = audit.home / "host"
    check(audit.home, "gcc", "-fopenmp", "-foffload=disable", HERE / "offload.c", env=audit.begin())
    assert (audit.both(), audit.verdict()["noises"]) == ([], 6)


def compiled_by_nvcc(folder, body, *options, **more):
    (folder / "main.cu").write_text(KERNEL % body)
    return run(*CUDA, *options, "main.cu", cwd=folder, **more)


@pytest.mark.parametrize("options", ["-O2", "--use_fast_math"])
def test_nvcc_stores_every_value_and_contracts_nothing(tmp_path, options):
    body = "fill(noise, i, rows + i)"
    compiled_by_nvcc(tmp_path, body, options, "-Werror=all-warnings", "-ptx")
    ptx = (tmp_path / "main.ptx").read_text()
    stored = re.findall(r"st\.global(?:\.v(\d))?\.\w(\d+)", ptx)
    assert sum(int(count or 1) * int(bits) for count, bits in stored) >= 5 * (5 * 64 + 4 * 32)
    assert ptx.count("fma.rn.f64") >= 45
    assert re.findall(LOOSE % "add|sub|mul|mad|fma|div|rcp" + ".*", ptx) == []


def test_a_kernel_links_without_the_library(tmp_path):
    source = '#include "values.h"\n'
    source += "__global__ void kernel(parstream_noise_t noise, row *out) { fill(&noise, 0, out); }"
    (tmp_path / "main.cu").write_text(source + "\nint main() { return 3; }\n")
    run(*CUDA, "main.cu", cwd=tmp_path)
    run(tmp_path / "a.out", status=3)


@pytest.mark.parametrize(
    ("body", "name"),
    [
        ("v[i] = rng->normal()", "parstream_normal"),
        ("v[i] = parstream::engine(1, 0, i).random()", "parstream_(init|words)"),
        ("v[i] = parstream_next_random(rng->c_stream())", "parstream_next_random"),
        ('v[i] = parstream::noise(*rng, "a").normal(0, i)', "parstream_noise_init"),
        ("parstream_noise_normal(noise.c_noise(), 0, NULL, 0, 1, v)", "parstream_noise_normal"),
        ("v[i] = noise.normal<3>(0, i)[1]", "plain_array_or_expt_relaxed_constexpr"),
    ],
)
def test_what_needs_the_host_fails_to_build(tmp_path, body, name):
    result = compiled_by_nvcc(tmp_path, body, "-c", status=None)
    assert result.returncode
    assert re.search(f"Unresolved extern function '\\w*{name}", result.stderr)


def test_with_that_option_a_kernel_gets_a_std_array(tmp_path):
    options = "--expt-relaxed-constexpr", "-Werror=all-warnings", "-ptx"
    compiled_by_nvcc(tmp_path, "v[i] = noise.normal<3>(0, i)[1]", *options)
    assert "st.global" in (tmp_path / "main.ptx").read_text()


def test_the_manuals_kernel(tmp_path):
    (kernel,) = blocks(ROOT / "docs" / "gpus.md", "cuda")
    (tmp_path / "main.cu").write_text(f"#include <parstream.hpp>\n{kernel}")
    run(*CUDA, "-Werror=all-warnings", "-ptx", "main.cu", cwd=tmp_path)
    assert "st.global" in (tmp_path / "main.ptx").read_text()


def test_hip(tmp_path):
    kernel = "__attribute__((global)) void kernel(parstream_noise_t noise, row *out) "
    (tmp_path / "main.hip").write_text(f'#include "values.h"\n{kernel}{{ fill(&noise, 0, out); }}')
    line = [*HIP, *STRICT, "--cuda-device-only", "-O2", "-S", "-o-", "main.hip"]
    code = run(*line, cwd=tmp_path).stdout
    assert all(name in code for name in ("global_store", "v_fma_f64", "v_div_fixup_f64"))
    assert "parstream_few" not in code
    assert "without_fast_math" in run(*line, "-ffast-math", cwd=tmp_path).stdout


def test_the_example_builds_and_says_that_it_has_no_gpu_or_passes(audit):
    run(*CUDA, "-Werror=all-warnings", ROOT / "examples" / "brownian.cu", *LINKING, cwd=audit.home)
    result = audit.run(audit.home / "a.out", status=None).result
    assert result.returncode == (2 if result.stderr.startswith("CUDA: ") else 0)
    assert "GPU code" in audit.verdict()["questions"][0]["cause"]


@pytest.mark.parametrize("source", ["tests/gpu/rows.cu", "benchmarks/gpu.cu"])
def test_what_make_test_gpu_runs_compiles(tmp_path, source):
    run(*CUDA, "-Werror=all-warnings", "-c", ROOT / source, cwd=tmp_path)
    assert (tmp_path / Path(source).with_suffix(".o").name).stat().st_size


def test_without_a_gpu_that_target_fails_and_says_so(tmp_path):
    result = run("/bin/sh", ROOT / "tools" / "test_gpu.sh", env={"PATH": str(tmp_path)}, status=1)
    assert "found no GPU" in result.stderr


@needs("torch")
def test_the_kernel_for_pytorch_compiles(tmp_path):
    from parstream._adapters.tensors import torch_cuda

    call = "*v = parstream_noise(v[0], v[1], v[2], v[3], v[4], v[5], v[6], v[7], v[8]);"
    source = torch_cuda.SOURCE.replace("> T ", "> __device__ T ", 1)
    (tmp_path / "main.cu").write_text(f"{source}__global__ void k(long long *v) {{ {call} }}")
    run(*CUDA, "-Werror=all-warnings", "-ptx", "main.cu", cwd=tmp_path)
    assert "st.global" in (tmp_path / "main.ptx").read_text()

"""The kernel under other compilers, sanitizers and CPUs. Needs the packages in .ci/run."""

import functools
import platform
import sys
import sysconfig
from pathlib import Path

import numpy as np
import pytest
from support import JUMP_ANSWERS, LAMMPS_ANSWERS, ROOT, normals_of_words, run, stream

import parstream
from parstream import _core
from parstream._generators.inside import cursor_of

pytestmark = pytest.mark.skipif(platform.machine() != "x86_64", reason="cross-builds from x86-64")

SRC, KERNEL = ROOT / "src" / "native", ROOT / "src" / "native" / "kernel"
INCLUDES = [f"-I{folder}" for folder in (SRC, KERNEL, SRC / "library" / "include")]
SOURCES = [
    path
    for part in ("kernel", "launch", "audit/journal", "drawing", "places", "replica")
    for path in (SRC / part).glob("*.c")
] + [SRC / "platform" / name for name in ("linux.c", "stack.c")]
SANITIZED = ["-O1", "-fsanitize=address,undefined", "-fno-sanitize-recover=all", "-DPS_NO_UNROLL"]
X86_PATHS = {"avx2": ["-mavx2", "-mfma"], "avx512": ["-mavx512f", "-mavx512dq", "-mavx512bw"]}
BUILDS = {
    "gcc-sanitized": (["gcc", *SANITIZED], []),
    "clang-sanitized": (["clang", *SANITIZED], []),
    "clang": (["clang", "-O3"], []),
    "aarch64": (["aarch64-linux-gnu-gcc", "-O3", "-static"], ["qemu-aarch64"]),
}
COUNT = 1 + 5 + 31 + 32 + 33 + 95 + 96 + 97 + 1023 + 1025 + 50000
CASES = [(int(seed), 19999, a["uniform_x_2_24"]["19999"]) for seed, a in LAMMPS_ANSWERS.items()]
CASES += [(12345, int(c["position"]), c["draws"]) for c in JUMP_ANSWERS if c["seed"] == "12345"]


def build(compiler, folder, paths):
    compiler = [
        *compiler,
        "-std=c11",
        "-ffp-contract=off",
        "-Wall",
        "-Wextra",
        "-Werror",
        *INCLUDES,
    ]
    for name, flags in paths.items():
        run(*compiler, *flags, "-c", KERNEL / "isa" / f"{name}.c", cwd=folder)
    choice = ["-DPS_X86_PATHS"] * ("avx2" in paths) + ["-DPS_NEON_PATH"] * ("neon" in paths)
    sources = [Path(__file__).with_name("driver.c"), *folder.glob("*.o"), *SOURCES]
    run(*compiler, *choice, *sources, "-lm", "-o", folder / "driver")
    return folder / "driver"


@functools.cache
def expected(seed, position):
    """Return what the driver should write for one path, made by the installed extension."""

    def bits(ahead=0):
        return parstream.Ranmar(seed).advance(position + ahead)

    parts = [cursor_of(bits()).draws(COUNT, dtype, None) for dtype in ("u4", "f4", "f8")]
    parts.append(bits().random_raw(COUNT))
    for method in ("uniforms", "normals"):
        parts += [getattr(cursor_of(bits()), method)(COUNT, dtype, None) for dtype in ("f4", "f8")]
    tails = bits().random_raw(5001) >> (np.arange(5001) % 64).astype(np.uint64)
    tails[::2] = ~tails[::2]
    parts += [normals_of_words(tails), bits().random_raw(600)]
    plain = np.random.Generator(source := bits())
    parts += [plain.integers(-5, 1000, 2100), plain.integers(2**31 + 1, size=2100, dtype="u4")]
    parts.append(plain.integers(3 * 2**61 + 1, size=2100))
    parts.append(0.3 + 1.7 * cursor_of(source).normals(2100, float, None))
    parts += [plain.exponential(1.7, 2100), plain.permutation(2100).astype("u4")]
    parts += [plain.rayleigh(1.7, 2100), plain.integers(-1, 2, 2100, "i1")]
    parts += [plain.integers(7, 1007, 2100, "u2"), plain.integers(2, size=2100, dtype=bool)]
    ids = bits().random_raw((2, 61))
    key = _core.name_key(int(ids[0, 0]), b"a"), 3
    for width in (1, 3, 5):
        for kind in ("words", "random", "normal", "pair_random", "pair_normal"):
            call, given = (
                getattr(parstream.Noise(key, "a", width), kind),
                ids[: 1 + ("pair" in kind)],
            )
            rows, dtype = call(7, *given), "u4" if kind == "words" else "f4"
            parts += [rows, rows[0], call(ids[0].view("u4")[:61], *given, dtype=dtype)]
    return b"".join(part.tobytes() for part in parts)


@pytest.mark.parametrize("name", BUILDS)
def test_every_build_gives_the_same_bits(name, tmp_path):
    compiler, emulator = BUILDS[name]
    driver = build(compiler, tmp_path, {"baseline": []} | ({"neon": []} if emulator else X86_PATHS))
    paths = ["neon", "baseline"] if emulator else _core.available_isas()
    # Older sanitizer run-times crash at random under today's address-space randomisation.
    launcher = emulator or ["setarch", "--addr-no-randomize"]
    for seed, position, draws in CASES:
        result = run(*launcher, driver, seed, f"{position:032x}", text=False)
        assert result.stderr.decode().split() == paths
        assert np.frombuffer(result.stdout, "<u4", len(draws)).tolist() == draws
        same = result.stdout == expected(seed, position) * len(paths)
        assert same


def test_the_avx512_path_in_emulation(tmp_path):
    flags = [f"-I{Path(__file__).with_name('emulated')}", "-DPS_NO_UNROLL", "-Wno-psabi"]
    flags += ["-Dps_avx512=ps_baseline", "-Dps_avx2=ps_baseline"]  # as the only path
    driver = build(["gcc", "-O1"], tmp_path, {"avx512": flags})
    seed, position, _ = CASES[0]
    result = run(driver, seed, f"{position:032x}", text=False)
    assert (result.stderr, result.stdout == expected(seed, position)) == (b"avx512\n", True)


@pytest.mark.parametrize("compiler", ["gcc", "clang", "aarch64-linux-gnu-gcc", "musl-gcc"])
def test_the_library_and_the_preload_compile_without_warnings(compiler, tmp_path):
    sources = [path for part in ("library", "lammps") for path in (SRC / part).rglob("*.c")]
    sources += [SRC / "platform" / "posix.c"]
    flags = ["-std=c11", "-O2", "-D_GNU_SOURCE", "-fexceptions", "-Wall", "-Wextra", "-Werror"]
    run(compiler, *flags, *INCLUDES, "-c", *sources, cwd=tmp_path)
    assert len(list(tmp_path.glob("*.o"))) == len(sources)


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
def test_the_follower_of_other_libraries_compiles_without_warnings(compiler, tmp_path):
    sources = list((SRC / "audit" / "trackers").glob("*.c"))
    flags = ["-std=c11", "-O2", "-Wall", "-Wextra", "-Werror", "-I", sysconfig.get_path("include")]
    run(compiler, *flags, *INCLUDES, "-c", *sources, cwd=tmp_path)
    assert len(list(tmp_path.glob("*.o"))) == len(sources)


OLDER_CPUS = pytest.mark.parametrize(
    ("cpu", "best", "lacking"), [("Haswell", "avx2", "avx512"), ("Nehalem", "baseline", "avx2")]
)


@OLDER_CPUS
def test_the_installed_library_runs_on_older_cpus(cpu, best, lacking, tmp_path):
    (tmp_path / "main.c").write_text("""#include <parstream.h>
        #include <stdio.h>
        int main(void) {
            parstream_t rng;
            double values[999] = {0};
            if (parstream_init(&rng, 12345, 0, 1)) return parstream_error(&rng);
            parstream_normal(&rng, values, 999);
            return printf("%.17g", values[998]) < 0;
        }""")
    flags = run("parstream", "config", "--cflags", "--libs").stdout.split()
    run("cc", "main.c", *flags, cwd=tmp_path)
    emulated = ["qemu-x86_64", "-cpu", cpu, tmp_path / "a.out"]
    for env in ({}, {"PARSTREAM_ISA": best}):
        assert float(run(*emulated, env=env).stdout) == stream(1).standard_normal(999)[-1]
    run(*emulated, env={"PARSTREAM_ISA": lacking}, status=7)


@OLDER_CPUS
def test_so_does_the_extension(cpu, best, lacking):
    if run(
        "qemu-x86_64", "-cpu", cpu, sys.executable, "-c", "import numpy", status=None
    ).returncode:
        pytest.skip(f"this NumPy, or the BLAS kernel that is chosen for it, does not run on {cpu}")
    code = """if True:
        import parstream
        rng = parstream.Stream.for_rank(12345, 1)
        print(parstream._core.isa(), rng.standard_normal(999)[-1])"""
    emulated = ["qemu-x86_64", "-cpu", cpu, sys.executable, "-c", code]
    assert run(*emulated).stdout.split() == [best, str(stream(1).standard_normal(999)[-1])]
    refusal = run(*emulated, env={"PARSTREAM_ISA": lacking}, status=1).stderr
    assert f"PARSTREAM_ISA='{lacking}' is not a path this CPU can run" in refusal


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
def test_the_check_of_known_answers_catches_fused_arithmetic(compiler, tmp_path):
    (tmp_path / "main.c").write_text(
        "int ps_gives_known_answers(void);\nint main(void) { return !ps_gives_known_answers(); }"
    )
    sources = ["main.c", KERNEL / "isa" / "baseline.c", *INCLUDES, *SOURCES, "-lm"]
    for fusing, status in (("off", 0), ("fast", 1)):
        flags = ["-O2", "-DPS_NO_UNROLL", "-mfma", f"-ffp-contract={fusing}"]
        run(compiler, *flags, *sources, cwd=tmp_path)
        run(tmp_path / "a.out", status=status)


def test_a_request_above_2_to_the_31():
    """Needs 9 GB of memory."""
    count = 2**31 + 1001
    rng, end = stream(), stream()
    end.skip(count - 2000)
    assert (rng.ranmar(count, dtype=np.uint32)[-2000:] == end.ranmar(2000, dtype=np.uint32)).all()
    assert (rng.consumed, rng.random()) == (count, end.random())

"""The project's own build, cross-compiled for macOS. Nothing that it makes can be run here."""

import re
import sys
from pathlib import Path

import pytest
import ziglang
from support import ROOT, run

pytestmark = pytest.mark.timeout(900)

ZIG = Path(ziglang.__file__).with_name("zig")
HEADERS = {"aarch64": "cffaedfe0c000001", "x86_64": "cffaedfe07000001"}  # Mach-O, and the CPU
CROSS_FILE = """
[binaries]
c = ['{zig}', 'cc', '-target', '{cpu}-macos.11.0', '-I{headers}']
ar = ['{zig}', 'ar']
pkg-config = 'pkg-config'
[host_machine]
system = 'darwin'
cpu_family = '{cpu}'
cpu = '{cpu}'
endian = 'little'
"""


def fetch_headers(folder, conda_platform, machine):
    """Fetch a Python and a NumPy for macOS. The build imports NumPy only to ask for a path."""
    line = ["--platform", conda_platform, "--prefix", folder / "python", "-c", "conda-forge"]
    python = "python=3.14=*_cp314"
    run("micromamba", "create", "-y", "--no-deps", *line, python, env={"CONDA_OVERRIDE_OSX": "14"})
    line = ["--platform", f"macosx_14_0_{machine}", "--only-binary=:all:", "--target", folder]
    run(sys.executable, "-m", "pip", "install", "--no-compile", *line, "numpy")
    include = folder / "numpy" / "_core" / "include"
    (folder / "numpy" / "__init__.py").write_text(f"def get_include(): return {str(include)!r}")


def symbols(path, *flags):
    return set(run("llvm-nm", "--extern-only", "--just-symbol-name", *flags, path).stdout.split())


def left_to_the_loader(path):
    """Return the names that the linker has not found in the system's library."""
    listing = run("llvm-nm", "-m", "--undefined-only", path).stdout
    return set(re.findall(r"external (\S+)(?! \(from libSystem\))(?:\n| )", listing))


@pytest.mark.parametrize(
    ("cpu", "conda_platform", "machine"),
    [("aarch64", "osx-arm64", "arm64"), ("x86_64", "osx-64", "x86_64")],
)
def test_the_library_and_the_extension_link(cpu, conda_platform, machine, tmp_path):
    fetch_headers(tmp_path / "mac", conda_platform, machine)
    python, build = tmp_path / "mac" / "python", tmp_path / "build"
    settings = CROSS_FILE.format(zig=ZIG, cpu=cpu, headers=python / "include" / "python3.14")
    (tmp_path / "cross.ini").write_text(settings)
    env = {"PYTHONPATH": str(python.parent), "PKG_CONFIG_LIBDIR": str(python / "lib" / "pkgconfig")}
    options = ["--cross-file", tmp_path / "cross.ini", "--warnlevel=2"]
    run("meson", "setup", build, ROOT, *options, env=env, timeout=400)
    output = run("meson", "compile", "-C", build, env=env, timeout=400).stdout
    assert re.findall(r".*src/.*\.[ch]:\d+:\d+: warning.*", output) == []

    library, (extension,) = (
        build / "src/native/library/libparstream.dylib",
        build.glob("native*.so"),
    )
    headers = [f"-I{ROOT / 'src' / 'native' / part}" for part in ("library/include", "kernel")]
    program = build / "program"
    line = ["-target", f"{cpu}-macos.11.0", *headers, ROOT / "tests/compiled/threads.c"]
    run(ZIG, "cc", *line, library, "-o", program, cwd=tmp_path)
    for path in (library, extension, program):
        assert path.read_bytes()[:8].hex() == HEADERS[cpu]
    used = run("llvm-objdump", "--macho", "--dylibs-used", program).stdout
    assert "/libparstream.dylib" in used
    assert left_to_the_loader(library) == set()
    wanted, offered = left_to_the_loader(extension), python / "lib" / "libpython3.14.dylib"
    assert "_PyFloat_FromDouble" in wanted
    assert wanted - symbols(offered, "--defined-only") == set()
    assert "_PyInit_native" in symbols(extension, "--defined-only")
    installed = Path(run("parstream", "config", "--cmakedir").stdout.strip()).parent.parent
    ours = symbols(installed / "libparstream.so", "--defined-only", "--dynamic")
    exported = {name for name in symbols(library, "--defined-only") if not name.startswith("__")}
    assert exported == {f"_{name}" for name in ours}

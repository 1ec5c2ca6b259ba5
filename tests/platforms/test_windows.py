"""On Windows, which is only pretended here, the first step fails and names WSL."""

from support import ROOT, python, run

CROSS_FILE = """
[host_machine]
system = 'windows'
cpu_family = 'x86_64'
cpu = 'x86_64'
endian = 'little'
"""


def test_the_build_stops_before_it_needs_a_compiler(tmp_path):
    (tmp_path / "cross.ini").write_text(CROSS_FILE)
    line = ["meson", "setup", "build", ROOT, "--cross-file", "cross.ini"]
    assert "inside WSL" in run(*line, cwd=tmp_path, status=1).stdout


def test_the_import_stops_before_it_needs_a_module_that_windows_lacks():
    code = """if True:
        import sys, numpy
        sys.platform = "win32"
        sys.modules.update(dict.fromkeys(["fcntl", "resource", "parstream._core.native"]))
        import parstream"""
    last = python(code, status=1).stderr.splitlines()[-1]
    assert last.startswith("ImportError: parstream does not run on Windows")
    assert "WSL" in last

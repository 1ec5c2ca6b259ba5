"""The C library on musl, the C library of Alpine Linux."""

import numpy as np
import pytest
from support import ROOT, run, stream

REPEAT = """#include <parstream.h>
int main(void) {
    parstream_t a, b;
    double values[500];
    parstream_init(&a, 12345, 0, 1), parstream_init(&b, 12345, 0, 1);
    return parstream_normal(&a, values, 500) || parstream_normal(&b, values, 100);
}"""


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("musl")
    options = ["-Dpython=false", "--warnlevel=2", "--werror", f"--prefix={folder}", "--libdir=lib"]
    run("meson", "setup", folder / "build", ROOT, *options, env={"CC": "musl-gcc"})
    run("meson", "install", "-C", folder / "build")
    return folder


@pytest.mark.parametrize("linking", ["-dynamic", "-static"])
def test_threads_get_pythons_bits_and_the_audit_sees_a_repeat(linking, prefix, tmp_path):
    def build(source, name):
        flags = [f"-I{prefix}/include", f"-L{prefix}/lib", f"-Wl,-rpath,{prefix}/lib"]
        flags += ["-static"] * (linking == "-static")
        run("musl-gcc", "-O2", source, *flags, "-lparstream", "-o", tmp_path / name)
        return tmp_path / name

    threads = build(ROOT / "tests" / "compiled" / "threads.c", "threads")
    assert ("ld-musl" in run("readelf", "-l", threads).stdout) == (linking == "-dynamic")
    expected = np.array([stream(k).standard_normal(200_000) for k in range(4)]).tobytes()
    for isa in ("", "baseline"):
        is_same = run(threads, text=False, env={"PARSTREAM_ISA": isa}).stdout == expected
        assert is_same
    (tmp_path / "repeat.c").write_text(REPEAT)
    line = ["parstream", "audit", build(tmp_path / "repeat.c", "melt")]
    verdict = run(*line, cwd=tmp_path, status=1).stderr
    assert "300 draws" in verdict
    assert "melt" in verdict.partition("\n")[2].partition("Question")[0]
    assert f"melt is linked {'statically' if linking == '-static' else 'with musl'}" in verdict

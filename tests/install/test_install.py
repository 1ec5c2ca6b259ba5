"""What users install: built from the last commit, run in a clean environment elsewhere."""

import re
import shutil
import sys
import zipfile

import pytest
from cmake_project import check_cmake_project
from support import ROOT, needs_program, run, stream

import parstream

MAIN_JOB = """
from mpi4py import MPI
import parstream
rng = parstream.Stream(seed=12345, comm=MPI.COMM_WORLD)
kicks = rng.standard_normal((100, 3))
last = MPI.COMM_WORLD.gather(float(rng.ranmar(1000)[-1]))
if parstream.check_overlap(rng).ok and last:
    print(last)
"""

pytestmark = pytest.mark.timeout(600)


def check_install(requirement, folder):
    run(sys.executable, "-m", "venv", "--without-pip", folder / "env")
    bin_ = folder / "env" / "bin"
    run(
        sys.executable,
        "-m",
        "pip",
        "--python",
        bin_ / "python",
        "install",
        "--no-compile",
        requirement,
        timeout=500,
    )
    options = {"cwd": folder, "env": {"PATH": f"{bin_}:/usr/bin:/bin"}, "ranks": 2}
    expected = [float(stream(rank).ranmar(1900)[-1]) for rank in range(2)]
    assert run(bin_ / "python", "-c", MAIN_JOB, **options).stdout == f"{expected}\n"
    assert "OK: 2 generators" in run(bin_ / "parstream", "check", "--seed", 1, **options).stdout

    for name in ("pi.c", "in.melt"):
        shutil.copy(ROOT / "examples" / name, folder)
    alone = options | {"ranks": None}
    run("sh", "-c", "mpicc pi.c $(parstream config --cflags --libs) -o pi", **alone)
    assert run("./pi", **options).stdout.startswith("pi = 3.14")
    audit = [bin_ / "parstream", "audit", "mpiexec", "-n", 2, "./pi"]
    assert "OK: no repeat in 12,000,000 draws" in run(*audit, **alone).stderr
    code = "import numpy as np; [np.random.default_rng(1).random() for _ in range(2)]"
    audit = [bin_ / "parstream", "audit", bin_ / "python", "-c", code]
    assert "2 draws of NumPy repeated" in run(*audit, status=1, **alone).stderr
    found = run(bin_ / "parstream", "config", "--cmakedir").stdout.strip()
    check_cmake_project(folder / "project", f"-Dparstream_DIR={found}")

    def temperature(*prefix):  # of Debian's LAMMPS, which is the one on this path
        return (
            run(*prefix, "lmp", "-in", "in.melt", **alone)
            .stdout.rpartition("temperature =")[2]
            .split()[0]
        )

    command = [bin_ / "parstream", "lammps"]
    replicas = [temperature(*command, "--replica", number) for number in range(2)]
    assert temperature() == temperature(*command, "--stock") != replicas[1] != replicas[0]


def test_make_wheel_in_the_sdist(tmp_path):
    run(sys.executable, "-m", "build", "--sdist", "--outdir", tmp_path, ROOT, timeout=500)
    source = tmp_path / f"parstream-{parstream.__version__}"
    run("tar", "xf", f"{source}.tar.gz", cwd=tmp_path)
    run("make", "wheel", "VENV=.venv", cwd=source, env={"MAKEFLAGS": ""}, timeout=500)
    (wheel,) = source.glob("dist/*manylinux_2_28*.whl")
    with zipfile.ZipFile(wheel) as archive:
        preload = archive.extract("parstream/lib/libparstream_lammps.so", tmp_path)
        # Old loaders want a function in the library that it is asked of. auditwheel does not look.
        asked = re.findall(r"required from (\S+):", run("objdump", "-p", preload).stdout)
        assert {"libdl.so.2", "libpthread.so.0"} <= set(asked)
        assert {"parstream/py.typed", "parstream/_core/native.pyi"} <= set(archive.namelist())
        assert not [name for name in archive.namelist() if name.endswith((".pxi", ".pyc"))]
    check_install(f"{wheel}[mpich]", tmp_path)


def test_a_git_url(tmp_path):
    check_install(f"parstream[mpich] @ git+{ROOT.as_uri()}", tmp_path)


def check_audit(bin_, *options):
    code = "import numpy as np; [np.random.default_rng(1).random() for _ in range(2)]"
    line = [bin_ / "parstream", "audit", bin_ / "python", *options, "-c", code]
    errors = run(*line, status=1, cwd=bin_, env={"PATH": f"{bin_}:/usr/bin:/bin"}).stderr
    assert errors.startswith("1. 2 draws of NumPy repeated")
    assert "Question" not in errors


def test_the_audit_in_an_editable_install(tmp_path):
    run("git", "clone", ROOT, tmp_path / "source")
    run(sys.executable, "-m", "venv", tmp_path / "env")
    bin_ = tmp_path / "env" / "bin"
    run(bin_ / "pip", "install", "meson-python", "ninja", "Cython", "numpy", "mpi4py")
    line = [bin_ / "pip", "install", "--no-build-isolation", "--editable", tmp_path / "source"]
    run(*line, env={"PATH": f"{bin_}:/usr/bin:/bin"}, timeout=500)
    check_audit(bin_)
    line = [bin_ / "parstream", "run", bin_ / "python", "-c", "import numpy; numpy.random.rand()"]
    log = run(*line, cwd=bin_, env={"PATH": f"{bin_}:/usr/bin:/bin"}).stderr
    assert len(log.splitlines()) == 2, log


@needs_program("micromamba")
def test_the_audit_enters_python_3_15_with_no_deprecation(tmp_path):
    channel = ["--override-channels", "--channel", "conda-forge"]
    run("micromamba", "create", "--yes", "--prefix", tmp_path / "env", *channel, "python=3.15")
    bin_ = tmp_path / "env" / "bin"
    run(bin_ / "python", "-m", "pip", "install", f"git+{ROOT.as_uri()}", timeout=500)
    check_audit(bin_, "-I", "-W", "error")  # which leaves out PYTHONPATH
    said = run(bin_ / "python", "-v", "-c", "pass").stderr
    assert "Executing entry point: _parstream_start:start" in said


def test_the_library_alone_with_only_meson(tmp_path):
    run(sys.executable, "-m", "venv", "--without-pip", tmp_path / "env")
    bin_, prefix = tmp_path / "env" / "bin", tmp_path / "prefix"
    run(sys.executable, "-m", "pip", "--python", bin_ / "python", "install", "meson", "ninja")
    options = {"env": {"PATH": f"{bin_}:/usr/bin:/bin"}, "cwd": tmp_path}
    run(bin_ / "meson", "setup", "build", ROOT, "-Dpython=false", f"--prefix={prefix}", **options)
    run(bin_ / "meson", "install", "-C", "build", **options)
    assert not list(prefix.rglob("*.py"))
    check_cmake_project(tmp_path / "project", f"-DCMAKE_PREFIX_PATH={prefix}")
    (found,) = prefix.rglob("parstream.pc")
    flags = run("pkg-config", "--cflags", "--libs", found).stdout.split()
    run("c++", ROOT / "tests" / "compiled" / "project" / "main.cpp", *flags, **options)
    assert float(run("./a.out", **options).stdout) == stream().standard_normal()

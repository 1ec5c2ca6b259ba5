"""LAMMPS built from its source: static, fixed in both ways, and with uniform() inline.

The tests follow each other in one build folder, which takes about ten minutes on two cores.
"""

import os
import re
import shutil
from pathlib import Path

import pytest
from lammps_builds import BIN, Build, fixes_in
from lammps_comparison import NAMES, outcome_of
from lammps_scripts import STILL, bath, noise, replica
from support import run, stream

HOURS = 3600 * 2
# The system's MPI, and our cmake.
PATH = f"{os.defpath}:{BIN}"
BUILDING = {
    "env": {"PATH": PATH, "CMAKE_BUILD_PARALLEL_LEVEL": str(os.cpu_count())},
    "timeout": HOURS,
}

pytestmark = pytest.mark.timeout(HOURS)


def kept(folder, name):
    """Copy the program and its library, which the next build will replace."""
    (copy := folder.parent / name).mkdir()
    for path in [folder / "lmp", *folder.glob("liblammps.so*")]:
        shutil.copy(path, copy)
    return copy


def build_in(folder, scratch):
    scratch.mkdir(exist_ok=True)
    build = Build(f"{folder}:{PATH}", scratch)
    build.env["LD_LIBRARY_PATH"] = str(folder)
    return build


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """LAMMPS's default build, with no optimisation until the file `flags` asks for it."""
    top = Path(os.environ.get("LAMMPS_BUILD_FOLDER") or tmp_path_factory.mktemp("lammps"))
    shutil.copytree(os.environ["LAMMPS_SOURCE"], top / "source", symlinks=True)
    (top / "flags").write_text("-O0\n")
    options = ["-DCMAKE_BUILD_TYPE=None", f"-DCMAKE_CXX_FLAGS=@{top}/flags"]
    options += ["-DPKG_EXTRA-FIX=on", "-DPKG_DPD-BASIC=on"]
    options += ["-DCMAKE_POSITION_INDEPENDENT_CODE=on"]  # which only recent versions set themselves
    run("cmake", "-S", top / "source" / "cmake", "-B", top / "build", *options, **BUILDING)
    run("cmake", "--build", top / "build", **BUILDING)
    return top / "build"


@pytest.fixture(scope="module")
def fixes(folder):
    refusal = build_in(folder, folder.parent / "refused").run("", replica(1), ranks=2, status=2)
    assert refusal.stderr.count("linked statically") == 1
    return fixes_in(refusal.stderr)


def has_the_numbers_of_replica_7(build):
    forces = build.atoms(f"{STILL}{bath()}run 0", replica(7), columns="fx fy fz")
    return (noise(forces) == stream(0, 777, job=7).ranmar(forces.size)).all()


def test_the_relink(folder, fixes, tmp_path):
    run("sh", "-ec", fixes[1], cwd=folder, **BUILDING)
    assert has_the_numbers_of_replica_7(Build(f"{folder}:{PATH}", tmp_path))


@pytest.fixture(scope="module")
def shared(folder, fixes):
    run("sh", "-ec", fixes[0], cwd=folder, **BUILDING)
    return kept(folder, "shared")


def test_the_option(shared, tmp_path):
    assert has_the_numbers_of_replica_7(build_in(shared, tmp_path))


@pytest.fixture(scope="module")
def inline(folder, shared):
    """Move the definition of uniform() into its header, and optimise the files that include it."""
    code, header = (folder.parent / "source" / "src" / f"random_mars.{end}" for end in ("cpp", "h"))
    (method,) = re.findall(r"(?ms)^double RanMars::uniform\(\).*?^}\n", code.read_text())
    code.write_text(code.read_text().replace(method, ""))
    before, end, after = header.read_text().rpartition("};\n")
    header.write_text(f"{before}{end}inline {method}{after}")
    (folder.parent / "flags").write_text("-O2\n")
    run("cmake", "--build", folder, **BUILDING)
    (langevin,) = folder.rglob("fix_langevin.cpp.o")
    assert "RanMars7uniform" not in run("nm", langevin).stdout
    return kept(folder, "inline")


def test_an_inline_uniform_has_the_replicas_numbers(inline, tmp_path):
    assert has_the_numbers_of_replica_7(build_in(inline, tmp_path))


@pytest.mark.parametrize("name", NAMES)
def test_and_the_same_restarts_lines_and_audit(shared, inline, tmp_path, name):
    ours, usual = build_in(inline, tmp_path / "a"), build_in(shared, tmp_path / "b")
    assert outcome_of(name, ours) == outcome_of(name, usual)

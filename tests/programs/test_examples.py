import math
import re
import subprocess
import sys
import time

import numpy as np
import pytest
from scipy import stats
from support import ROOT, needs, run, started


def example(name, *arguments, **options):
    return run(sys.executable, ROOT / "examples" / name, *arguments, **options).stdout


def number(label, text):
    return float(re.search(rf"{label} = ([\d.]+)", text)[1])


def atoms(folder):
    with np.load(folder / "atoms.npz") as saved:
        return {key: saved[key].tolist() for key in saved}


@pytest.mark.parametrize("name", ["pi.py", "threads.py"])
def test_pi(name):
    text = example(name, ranks=4)
    assert text.startswith("OK")
    assert abs(number("pi", text) - math.pi) < 0.003


def test_random_walk_diffuses(tmp_path):
    text = example("random_walk.py", "--sweeps", 5, ranks=2, cwd=tmp_path)
    assert number("per step", text) == pytest.approx(1, abs=0.13)


@needs("matplotlib")
def test_the_fluid_holds_its_temperature_and_is_maxwellian(tmp_path):
    picture = tmp_path / "fluid.png"
    text = example("lj_fluid.py", "--steps", 2500, "--checkpoint", tmp_path, "--plot", picture)
    assert number("temperature", text) == pytest.approx(1.2, abs=0.07)
    speeds = np.linalg.norm(atoms(tmp_path)["v"], axis=1)
    assert stats.kstest(speeds, "maxwell", (0, math.sqrt(1.2))).pvalue > 1e-3
    assert picture.read_bytes().startswith(b"\x89PNG")


def test_the_fluid_ignores_the_rank_count(tmp_path):
    for ranks in (1, 2, 4):
        example("lj_fluid.py", "--steps", 100, "--checkpoint", tmp_path / str(ranks), ranks=ranks)
    assert atoms(tmp_path / "1") == atoms(tmp_path / "2") == atoms(tmp_path / "4")


def test_the_fluid_resumes_exactly_after_a_kill(tmp_path):
    killed, unbroken = tmp_path / "killed", tmp_path / "unbroken"
    program = [sys.executable, ROOT / "examples" / "lj_fluid.py", "--checkpoint", killed]
    with started(*program, "--steps", 10**6, stdout=subprocess.DEVNULL) as process:
        while not (killed / "atoms.npz").exists():
            assert process.poll() is None
            time.sleep(0.05)
    steps = len(atoms(killed)["log"]) + 60
    assert "resumed at step" in run(*program, "--steps", steps, ranks=2).stdout
    example("lj_fluid.py", "--steps", steps, "--checkpoint", unbroken)
    assert atoms(killed) == atoms(unbroken)


@needs("lammps")
def test_lammps_holds_its_temperature():
    text = example("lammps_langevin.py", ranks=2)
    assert number("temperature", text) == pytest.approx(1.5, abs=0.06)


@needs("ase")
def test_ase_replicas_differ_and_hold_their_temperature():
    text = example("ase_langevin.py", ranks=2)
    assert [len(set(line.split()[1:])) for line in text.splitlines()[:2]] == [2, 2]
    assert number("temperature", text) == pytest.approx(500, abs=60)


@needs("matplotlib")
def test_tied_streams(tmp_path):
    text = example("tied_streams.py", tmp_path / "tied.png")
    assert re.findall(r"(\d+) distinct.*\n(\w+)", text) == [("2", "FAILED"), ("2000", "OK")]
    assert (tmp_path / "tied.png").read_bytes().startswith(b"\x89PNG")


def test_dpd_conserves_momentum_holds_its_temperature_and_ignores_the_rank_count():
    (text,) = {example("dpd.py", ranks=ranks) for ranks in (1, 2, 4)}
    assert number("temperature", text) == pytest.approx(1, abs=0.05)
    assert number("momentum", text) < 1e-11


@needs("numba")
def test_kinetic_monte_carlo_gives_florys_coverage():
    text = example("kinetic.py", ranks=2)
    assert number("coverage", text) == pytest.approx(number("exact", text), abs=0.0015)
    assert number("error", text) < 0.0005

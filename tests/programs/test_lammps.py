"""RanMars and the thermostat against the running LAMMPS, on one rank."""

import ctypes
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from lammps_support import UNITS, positions, system, velocities
from support import needs, python, stream

import parstream
from parstream.lammps import RanMars, attach_langevin

pytestmark = needs("lammps")


class NativeRanMars:
    """The C++ class in the LAMMPS library, called through its exported symbols."""

    def __init__(self, seed):
        self.lmp, self.memory = system(), ctypes.create_string_buffer(4096)
        self.call("C1EPNS_6LAMMPSEi", self.lmp.lmp, seed)

    def call(self, mangled, *arguments):
        function = self.lmp.lib["_ZN9LAMMPS_NS7RanMars" + mangled]
        function.restype = ctypes.c_double
        return function(
            self.memory, *(ctypes.c_double(a) if type(a) is float else a for a in arguments)
        )


@pytest.mark.parametrize("seed", [1, 30083, 987654, 900_000_000])
def test_every_method_in_any_order(seed):
    native, mars = NativeRanMars(seed), RanMars(seed)
    for _ in range(2000):
        assert mars.gaussian() == native.call("8gaussianEv")
        assert mars.uniform() == native.call("7uniformEv")
        assert mars.rayleigh(0.7) == pytest.approx(native.call("8rayleighEd", 0.7), rel=1e-14)
        assert mars.gaussian(0.3, 1.7) == native.call("8gaussianEdd", 0.3, 1.7)
        for cp in (-0.7, 0.0, 2.0):
            expected = native.call("9besselexpEddd", 1.2, 0.4, cp)
            assert mars.besselexp(1.2, 0.4, cp) == pytest.approx(expected, abs=1e-12)


def test_states_cross_in_both_directions():
    native, mars, buffer = NativeRanMars(77), RanMars(stream(3)), (ctypes.c_double * 103)()
    mars.uniform(1234)
    buffer[:] = mars.get_state()
    native.call("9set_stateEPd", buffer)
    assert [native.call("7uniformEv") for _ in range(300)] == mars.uniform(300).tolist()
    native.call("9get_stateEPd", buffer)
    assert list(buffer) == mars.get_state().tolist()
    other = RanMars(1)
    other.set_state(buffer)
    assert other.uniform(300).tolist() == [native.call("7uniformEv") for _ in range(300)]


def test_the_random_function_of_an_input_script():
    lmp = system(extra="variable r equal random(0,1,12345)")
    assert [lmp.extract_variable("r") for _ in range(200)] == stream().ranmar(200).tolist()


@pytest.mark.parametrize(
    ("options", "group", "ramp", "script"),
    [
        ({}, "all", 1, "run 100"),
        ({}, "slab", 1, "run 100"),
        ({}, "all", 2, "run 100"),
        ({}, "all", 0, "run 0\nrun 40\ntimestep 0.002\nrun 30 start 0 stop 200\nrun 30 pre no"),
        ({}, "all", 1, "run 50\nminimize 0 0 5 20\nreset_timestep 0\nrun 50"),
        ({"per_atom_mass": True}, "slab", 2, "run 100"),
        ({"dimension": 2}, "all", 1, "fix flat all enforce2d\nrun 100"),
        ({"units": "real"}, "all", 2, "run 100"),
        ({"units": "metal"}, "slab", 2, "run 100"),
    ],
)
def test_it_reproduces_fix_langevin(options, group, ramp, script):
    *_, temperature, damp = UNITS[options.get("units", "lj")]
    native, ours = system(**options), system(**options)
    native.command(f"fix bath {group} langevin {temperature} {ramp * temperature} {damp} 12345")
    attach_langevin(ours, stream(), temperature, ramp * temperature, damp, group=group)
    native.commands_string(script), ours.commands_string(script)
    assert np.abs(positions(ours) - positions(native)).max() < 1e-10
    assert np.abs(velocities(ours) - velocities(native)).max() < 1e-10 * np.std(velocities(native))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"zero": "yes", "tally": "yes"}, "does not handle zero, tally"),
        ({"t_start": "v_T"}, "variables are not handled"),
        ({"t_stop": -1}, "t_stop must be"),
        ({"damp": 0}, "damp must be"),
        ({"group": "water"}, "no group 'water'"),
        ({"fix_id": "a b"}, "fix_id"),
        ({"rng": np.random.default_rng()}, "rng must be"),
        ({"rng": stream(1), "noise": "a"}, "other runs the same noise"),
    ],
)
def test_what_it_does_not_handle_is_refused_by_name(options, message):
    lmp = system()
    with pytest.raises((TypeError, ValueError), match=message):
        attach_langevin(lmp, **{"rng": stream(), "t_start": 1, "t_stop": 1, "damp": 1} | options)
    assert lmp.available_ids("fix") == ["move"]


def test_what_changes_after_attaching_is_refused_too():
    lmp = system()
    attach_langevin(lmp, stream(), 1, 1, 1)
    with pytest.raises(ValueError, match="respa"):
        lmp.commands_string("run_style respa 2 2\nrun 5")


def test_an_error_stops_the_script_and_the_instance_lives_on():
    lmp = system()
    attach_langevin(lmp, stream(block_length=3 * 256 * 4), 1, 1, 1)
    with pytest.raises(parstream.BlockExhaustedError):
        lmp.commands_list(["run 1000", "variable reached equal 1"])
    assert (lmp.extract_global("ntimestep"), lmp.has_id("variable", "reached")) == (10, False)
    rng = stream(1)
    thermostat = attach_langevin(lmp, rng, 1, 1, 1)
    lmp.command("run 5")
    thermostat.detach()
    lmp.command("run 5")
    assert (lmp.extract_global("ntimestep"), rng.consumed) == (20, 3 * 256 * 6)


IDEAL = "pair_style zero 1\npair_coeff * *\ngroup rest subtract all slab\n"


@pytest.mark.parametrize("options", [{}, {"noise": "bath"}], ids=str)
def test_baths_on_two_groups_both_stay_and_each_replaces_only_its_own(options):
    lmp, rng = system(extra=IDEAL + "compute a slab temp\ncompute b rest temp"), stream()
    for group, temperature in ("slab", 9), ("rest", 9), ("slab", 1), ("rest", 2):
        attach_langevin(lmp, rng, temperature, temperature, 0.05, group=group, **options)
    lmp.commands_string("fix mean all ave/time 5 80 500 c_a c_b\nrun 500")
    assert [lmp.extract_fix("mean", 0, 1, i) for i in (0, 1)] == pytest.approx([1, 2], rel=0.06)


def test_unnamed_baths_that_share_atoms_are_refused():
    lmp, rng = system(), stream()
    first = attach_langevin(lmp, rng, 1, 1, 1, group="slab")
    with pytest.raises(ValueError, match=r"atoms in the bath on 'slab'.*detach\(\).*fix_id="):
        attach_langevin(lmp, rng, 1, 1, 1)
    attach_langevin(lmp, rng, 1, 1, 1, fix_id="other")
    first.detach()
    assert attach_langevin(lmp, rng, 1, 1, 1).fix_id == "parstream"


@pytest.mark.parametrize(
    "lines",
    [["run 1"], ["run 2"], ["run 1 pre no"], ["run 1", "run 0"], ["reset_timestep 0", "run 1"]],
    ids=str,
)
@pytest.mark.parametrize("attaches", [False, True], ids=["attached once", "attached each time"])
def test_a_loop_of_short_runs_keeps_the_temperature(lines, attaches):
    lmp, rng, log = system(extra=IDEAL), stream(), []
    for turn in range(250):
        if turn == 0 or (attaches and "pre" not in lines[0]):
            attach_langevin(lmp, rng, 1, 1, 0.05)
        lmp.commands_list(lines)
        rng.random()
        log.append(lmp.get_thermo("temp"))
    assert np.mean(log[50:]) == pytest.approx(1, abs=0.05)


def test_atoms_keep_their_noise_when_a_run_sorts_them():
    lmp, rng = system(extra=IDEAL + "atom_modify sort 1 1\nunfix move"), stream()
    attach_langevin(lmp, rng, 1, 1, 1)
    forces, orders = [], []
    for script in ("run 1", "displace_atoms all random 3 3 3 5\nrun 0"):
        lmp.commands_string(script)
        forces.append(list(lmp.gather_atoms("f", 1, 3)))
        orders.append(list(lmp.numpy.extract_atom("id")[:256]))
    assert (forces[0] == forces[1], orders[0] == orders[1]) == (True, False)
    assert rng.consumed == 2 * 3 * 256


def test_short_runs_of_atoms_without_ids_are_refused():
    from lammps import lammps

    lmp = lammps(cmdargs=["-log", "none", "-screen", "none"])
    lmp.commands_string("atom_modify id no\nregion b block 0 9 0 9 0 9\ncreate_box 1 b\nmass 1 1")
    lmp.command("create_atoms 1 random 9 5 NULL")
    attach_langevin(lmp, stream(), 1, 1, 1)
    with pytest.raises(ValueError, match="add 'pre no'"):
        lmp.commands_list(["run 1", "run 1"])


def test_a_lammps_without_the_error_path_is_refused(tmp_path):
    old = Path("/usr/lib/python3/dist-packages/lammps")  # Debian 12's is old enough
    if not old.exists() and "PARSTREAM_TEST_EVERYTHING" not in os.environ:
        pytest.skip("python3-lammps is not installed")
    shutil.copytree(old, tmp_path / "lammps", ignore=shutil.ignore_patterns("*.so"))
    (library,) = Path("/usr/lib").glob("*/liblammps.so.0")
    (tmp_path / "lammps" / "liblammps.so").symlink_to(library)
    code = """if True:
        import importlib.metadata, sys, parstream
        importlib.metadata.version = lambda name: "2021.9.29"  # or it would read PyPI's
        import lammps
        sys.modules["mpi4py"] = None  # which is for another MPI
        lmp = lammps.lammps(cmdargs=["-log", "none", "-screen", "none"])
        parstream.lammps.attach_langevin(lmp, parstream.Stream.for_rank(1, 0), 1, 1, 1)"""
    assert "use 29 Aug 2024 or later" in python(code, cwd=tmp_path, status=1).stderr

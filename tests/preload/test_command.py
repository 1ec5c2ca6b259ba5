"""What ``parstream lammps`` refuses, and what it passes through."""

import os
import re
import shutil
import signal
import sys
from pathlib import Path

import pytest
from lammps_builds import fixes_in
from lammps_scripts import allow, refusals
from support import ROOT, needs_program, run, started, stream

import parstream
from parstream.lammps import RanMars

SOURCE = Path(__file__).with_name("stand_in.cpp")
COMMAND = ["parstream", "lammps"]
LOAD = "import ctypes, os; ctypes.CDLL('./libl.so', {}).lammps_open_no_mpi()"

pytestmark = needs_program("g++")


@pytest.fixture
def compiled(tmp_path):
    def call(*flags):
        kernel = [ROOT / "src" / "native" / "kernel" / "seed.c"]
        run(
            "cc", "-c", "-fPIC", "-ffunction-sections", "-fvisibility=hidden", *kernel, cwd=tmp_path
        )
        line = ["g++", "-Wall", "-Wextra", "-Werror", "-Wl,--gc-sections", SOURCE]
        if "-DPROGRAM" in flags:
            run(*line, "seed.o", *flags, "-o", "lmp", cwd=tmp_path)
        else:
            run(*line, "seed.o", "-shared", "-fPIC", *flags, "-o", "libl.so", cwd=tmp_path)
            run(*line, "-DPROGRAM_ONLY", "./libl.so", "-o", "lmp", cwd=tmp_path)
        return tmp_path

    return call


# Without optimisation an inline method is still called, as a weak symbol.
@pytest.mark.parametrize("flags", [[], ["-DIN_HEADER"], ["-DIN_HEADER", "-O2"]], ids=str)
@pytest.mark.parametrize("long_state", [False, True])
def test_both_layouts_of_the_state_and_a_method_that_throws(compiled, long_state, flags):
    folder = compiled(*["-DLONG_STATE"] * long_state, *flags)
    values = [float(v) for v in run(*COMMAND, "--replica", 3, "./lmp", cwd=folder).stdout.split()]
    mars = RanMars(stream(0, 777, job=3))
    first, scaled, kept, following = mars.uniform(), mars.gaussian(0.3, 1.7), *mars.gaussian(size=2)
    assert values == [first, pytest.approx(scaled, rel=1e-15), kept if long_state else following]


@pytest.mark.parametrize(
    ("flags", "program", "cause"),
    [
        (["-DPROGRAM"], ["./lmp"], "linked statically into"),
        (["-DPROGRAM", "-s"], ["sh", "-c", "./lmp; exit $?"], "linked statically into"),
        (["-DPROGRAM", "-static"], ["./lmp"], "is linked statically"),
        (["-Wl,-Bsymbolic-functions"], ["./lmp"], "calls its RanMars directly"),
        (["-Wl,-Bsymbolic-functions"], [sys.executable, "-c", LOAD.format(0)], "directly"),
        ([], [sys.executable, "-c", LOAD.format("os.RTLD_DEEPBIND")], "how it is linked"),
    ],
)
def test_a_lammps_out_of_reach_is_refused_before_it_runs(compiled, flags, program, cause):
    result = run(*COMMAND, *program, cwd=compiled(*flags), status=2)
    assert (result.stdout, result.stderr.count("parstream: ")) == ("", 1)
    assert re.search(f"(?s){cause}.*from parstream seeds", result.stderr)


def test_gaussians_that_are_not_ours_are_left_to_lammps(compiled):
    output = run(*COMMAND, "--replica", 3, "./lmp", cwd=compiled("-DWRONG")).stdout
    mars = RanMars(stream(0, 777, job=3))
    first, (_, swapped) = mars.uniform(), mars.gaussian(0.3, 1.7, size=2)
    assert [float(v) for v in output.split()[:2]] == [first, pytest.approx(swapped, rel=1e-15)]


PROJECT = f"""cmake_minimum_required(VERSION 3.16)
project(lammps C CXX)
add_library(lammps {SOURCE} seed.c)
target_include_directories(lammps PRIVATE {ROOT}/src/native/kernel)
add_executable(lmp quoted-in-the-link/main.cpp)
target_link_libraries(lmp lammps)
"""


def static_build(tmp_path, *options):
    """Return the folder of one, and the fixes that its refusal names."""
    (tmp_path / "CMakeLists.txt").write_text(PROJECT)
    (tmp_path / "quoted-in-the-link").mkdir()
    (tmp_path / "quoted-in-the-link" / "main.cpp").write_text(
        f'#define PROGRAM_ONLY\n#include "{SOURCE}"\n'
    )
    unused = "void ps_move(ps_state *state, int64_t n, uint64_t times) {}"
    (tmp_path / "seed.c").write_text(f'#include "{ROOT}/src/native/kernel/seed.c"\n{unused}')
    folder = tmp_path / "a build"
    run("cmake", "-S", tmp_path, "-B", folder, "-G", "Unix Makefiles", *options)
    run("cmake", "--build", folder)
    return folder, fixes_in(run(*COMMAND, folder / "lmp", status=2).stderr)


@pytest.mark.parametrize("which", [0, 1], ids=["option", "relink"])
def test_both_mends_for_a_static_build_work(tmp_path, which):
    folder, fixes = static_build(tmp_path, "-DCMAKE_POSITION_INDEPENDENT_CODE=on")
    run("sh", "-c", fixes[which], cwd=folder)
    output = run(*COMMAND, "--replica", 3, folder / "lmp").stdout
    assert float(output.split()[0]) == stream(0, 777, job=3).ranmar()


def test_a_relink_that_cannot_work_keeps_the_program(tmp_path):
    folder, fixes = static_build(tmp_path, "-DCMAKE_C_FLAGS=-fPIE", "-DCMAKE_CXX_FLAGS=-fPIE")
    program = (folder / "lmp").read_bytes()
    assert "-fPIC" in run("sh", "-c", fixes[1], cwd=folder, status=1).stderr
    assert (folder / "lmp").read_bytes() == program


@pytest.mark.parametrize("name", ["SPARTA", "SPPARKS"])
def test_a_relative_is_named(tmp_path, name):
    (tmp_path / "a.cpp").write_text(f"""
        namespace {name}_NS {{ struct Pointers {{ virtual ~Pointers() {{}} }} instance; }}
        extern "C" int {name.lower()}_open_no_mpi() {{ return 0; }}
        int main() {{}}
    """)
    run("g++", "a.cpp", cwd=tmp_path)
    run("g++", "a.cpp", "-shared", "-fPIC", "-o", "a.so", cwd=tmp_path)
    words = f"this is {name}, a relative of LAMMPS whose generators parstream does not serve"
    assert f"error: {words}" in run(*COMMAND, tmp_path / "a.out", status=2).stderr
    load = [sys.executable, "-c", "import ctypes; ctypes.CDLL('./a.so')"]
    assert f"warning: {words}" in run(*COMMAND, *load, cwd=tmp_path, status=2).stderr


@needs_program("liggghts")
def test_liggghts_is_named_and_takes_our_seeds(tmp_path):
    (tmp_path / "in").write_text("""atom_style granular
        region b block 0 1 0 1 0 1 units box
        create_box 1 b
        fix t all particletemplate/sphere ${seed} atom_type 1 density constant 1 radius constant 0.1
        fix d all particledistribution/discrete ${other} 1 t 1.0
    """)
    seeds = run("parstream", "seeds", "--seed", 1, "--ranks", 4, "--count", 1, "--per-run", 2)
    other, seed = seeds.stdout.split()
    line = ["liggghts", "-in", "in", "-var", "other", other, "-var", "seed"]
    errors = run(*COMMAND, "--replica", 1, *line, 1, cwd=tmp_path, status=2).stderr
    assert re.search("this is LIGGGHTS.*parstream seeds", errors)
    run(*line, int(seed), cwd=tmp_path)
    options = {"cwd": tmp_path, "status": 1, "errors": "replace"}  # Open MPI garbles its abort
    assert "prime" in run("stdbuf", "-o0", *line, int(seed) + 1, **options).stdout


@pytest.mark.parametrize(
    ("name", "style", "is_sure"),
    [
        ("FixLambdaThermostatAPIP", "fix lambda_thermostat/apip", True),
        ("FixBondReact", "fix bond/react", True),
        ("FixLangevinKokkos", "fix langevin/kk", True),
        ("PairDPDGPU", "pair dpd/gpu", True),
        ("PairSDPDTaitwaterIsothermal", "pair sdpd/taitwater/isothermal", True),
        ("PairDPDIntel", "pair dpd/intel", False),
        ("FixPlumed", "fix plumed", False),
        ("FixNVEKokkos", None, False),
    ],
)
def test_styles_that_cannot_be_installed_and_have_a_generator_of_their_own(
    compiled, name, style, is_sure
):
    folder = compiled(f"-DSTYLE={name}")
    errors = run(*COMMAND, "./lmp", cwd=folder, status=2 * is_sure).stderr
    assert refusals(errors) == [(style, style)] * is_sure
    assert re.findall("parstream: (.*): any noise", errors) == [style] * bool(style and not is_sure)
    if is_sure:
        run(*COMMAND, *allow(style), "./lmp", cwd=folder)
        run(*COMMAND, "--stock", "./lmp", cwd=folder)


def test_what_cannot_be_known_beforehand_is_not_silent(compiled):
    errors = run(*COMMAND, "./lmp", cwd=(folder := compiled("-DINLINED")), status=2).stderr
    assert re.search("drew stock numbers.*set PARSTREAM_LAMMPS_BY_STATE=1", errors)
    output = run(*COMMAND, "./lmp", cwd=folder, env={"PARSTREAM_LAMMPS_BY_STATE": "1"}).stdout
    assert float(output.split()[0]) == stream(0, 777).ranmar()


@pytest.mark.parametrize(
    ("wrapper", "words"),
    [
        (["-u", "LD_PRELOAD"], "env ended without loading a LAMMPS"),
        (["-u", "PARSTREAM_LAMMPS_REPLICA"], "cannot know its replica"),
    ],
)
def test_a_wrapper_that_clears_the_environment(compiled, wrapper, words):
    line = [*COMMAND, *allow("no-noise"), "env", *wrapper, "./lmp"]
    assert words in run(*line, cwd=compiled(), status=2).stderr


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--job", 4], "pass --replica 4"),
        (["--job=4"], "pass --replica 4"),
        (allow(""), "is a variable unset?"),
        (allow("fix langvin"), "--allow 'fix langvin' names no style"),
    ],
)
def test_bad_options(compiled, options, words):
    result = run(*COMMAND, *options, "./lmp", cwd=compiled(), status=2)
    assert (result.stdout, words in result.stderr) == ("", True)


@pytest.mark.parametrize(
    ("options", "env", "job"),
    [
        ([], {"SLURM_ARRAY_TASK_ID": "4"}, 4),
        (["--replica", 0], {"SLURM_ARRAY_TASK_ID": "4"}, 0),
        (["--stock", "--"], {"SLURM_ARRAY_TASK_ID": "4"}, 0),
        (["--replica", 2], {"SLURM_ARRAY_TASK_ID": "4"}, 2),
        ([], {"PBS_ARRAY_INDEX": "5"}, 5),
    ],
)
def test_the_replica(compiled, options, env, job):
    output = run(*COMMAND, *options, "./lmp", cwd=compiled(), env=env).stdout
    assert float(output.split()[0]) == stream(0, 777, job=job).ranmar()


def test_runs_that_do_not_see_each_other(compiled):
    options = {"cwd": compiled(), "ranks": 3}
    errors = run(*COMMAND, "./lmp", **options, status=None).stderr
    assert "use the launcher of LAMMPS's MPI library" in errors
    assert refusals(errors)[0] == ("fix langevin", "fix langevin")
    apart = ["env", "-u", "PARSTREAM_LAMMPS_CLAIMS", "./lmp"]
    errors = run(*COMMAND, "--replica", 2, *apart, **options, status=None).stderr
    assert 1 <= errors.count("runs on 1 of the 3 processes") <= 2
    farm = "parstream lammps --replica ${PMI_RANK:-$OMPI_COMM_WORLD_RANK} ./lmp"
    assert "runs on" not in run("sh", "-c", farm, **options).stderr


def test_arguments_input_status_and_an_earlier_preload_pass_through(tmp_path):
    script = 'cat; printf "%s|" "$@" "${LD_PRELOAD%%:*}"; grep SigIgn /proc/$$/status; exit 41'
    program = ["sh", "-c", script, "sh", "--job", "-h", "", "a b"]
    (tmp_path / "input").write_text("typed|")
    outputs = []
    for prefix in (COMMAND, []):
        with open(tmp_path / "input") as file:
            options = {"stdin": file, "env": {"LD_PRELOAD": "libm.so.6"}, "status": 41}
            outputs.append(run(*prefix, *program, **options).stdout)
    assert outputs[0] == outputs[1]
    assert outputs[0].startswith("typed|--job|-h||a b|libm.so.6|")


def test_signals_pass_through():
    with started(*COMMAND, "sh", "-c", "echo $$; exec sleep 60") as process:
        process.stdout.readline()
        process.send_signal(signal.SIGTERM)
        assert process.wait(20) == -signal.SIGTERM


def test_an_installation_with_a_space_in_its_path(compiled, tmp_path):
    shutil.copytree(Path(parstream.__file__).parent, tmp_path / "a b" / "parstream")
    env = {"PYTHONPATH": os.fspath(tmp_path / "a b")}
    assert "fix langevin" in run(*COMMAND, "./lmp", cwd=compiled(), env=env).stderr

"""What ``parstream lammps`` refuses, and what it passes through."""

import os
import re
import shutil
import signal
import sys
from pathlib import Path

import pytest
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
        kernel = [ROOT / "src" / "kernel" / "seed.c"]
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


@pytest.mark.parametrize("long_state", [False, True])
def test_both_layouts_of_the_state_and_a_method_that_throws(compiled, long_state):
    folder = compiled(*["-DLONG_STATE"] * long_state)
    values = [float(v) for v in run(*COMMAND, "--job", 3, "./lmp", cwd=folder).stdout.split()]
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
        (["-DWRONG"], ["./lmp"], "fails a comparison with ours, in gaussian"),
    ],
)
def test_a_lammps_out_of_reach_is_refused_before_it_runs(compiled, flags, program, cause):
    result = run(*COMMAND, *program, cwd=compiled(*flags), status=2)
    assert (result.stdout, result.stderr.count("\n")) == ("", 1)
    assert re.search(f"{cause}.*-DBUILD_SHARED_LIBS=on", result.stderr)


def test_what_cannot_be_known_beforehand_is_not_silent(compiled):
    errors = run(*COMMAND, "./lmp", cwd=compiled("-DINLINED"), status=2).stderr
    assert "drew stock numbers" in errors
    errors = run(*COMMAND, "env", "-u", "LD_PRELOAD", "./lmp", cwd=compiled()).stderr
    assert "ended without loading a LAMMPS" in errors
    assert "ignores --job" in run(*COMMAND, "./lmp", cwd=compiled("-DKOKKOS")).stderr


@pytest.mark.parametrize(
    ("flag", "name"),
    [("-DKOKKOS", "KOKKOS"), ('-DPACKAGE="gpu"', "GPU"), ('-DPACKAGE="intel"', "INTEL")],
)
def test_accelerated_styles_with_a_generator_of_their_own(compiled, flag, name):
    errors = run(*COMMAND, "--replica", 1, "./lmp", cwd=compiled(flag)).stderr
    assert re.findall(r"(KOKKOS|GPU|INTEL).*ignores --replica", errors) == [name]


@pytest.mark.parametrize(
    ("options", "env", "job"),
    [
        ([], {"SLURM_ARRAY_TASK_ID": "4"}, 4),
        (["--job", 0], {"SLURM_ARRAY_TASK_ID": "4"}, 0),
        (["--stock", "--"], {"SLURM_ARRAY_TASK_ID": "4"}, 0),
        (["--replica", 2], {"SLURM_ARRAY_TASK_ID": "4"}, 2),
        ([], {"PBS_ARRAY_INDEX": "5"}, 5),
    ],
)
def test_the_job(compiled, options, env, job):
    output = run(*COMMAND, *options, "./lmp", cwd=compiled(), env=env).stdout
    assert float(output.split()[0]) == stream(0, 777, job=job).ranmar()


def test_runs_that_do_not_see_each_other_are_mentioned(compiled):
    options = {"cwd": compiled(), "ranks": 3}
    for job in range(3):
        errors = run(*COMMAND, "--job", job, "./lmp", **options).stderr
        assert 1 <= errors.count("runs on 1 of the 3 processes") <= 2
    farm = "parstream lammps --job ${PMI_RANK:-$OMPI_COMM_WORLD_RANK} ./lmp"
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
        assert int(process.stdout.readline()) == process.pid
        process.send_signal(signal.SIGTERM)
        assert process.wait(20) == -signal.SIGTERM


def test_an_installation_with_a_space_in_its_path(compiled, tmp_path):
    shutil.copytree(Path(parstream.__file__).parent, tmp_path / "a b" / "parstream")
    env = {"PYTHONPATH": os.fspath(tmp_path / "a b")}
    assert "fix langevin" in run(*COMMAND, "./lmp", cwd=compiled(), env=env).stderr


def test_the_manual_lists_the_styles_of_each_kind():
    source = (ROOT / "src" / "preload" / "host" / "callers.c").read_text()
    page = (ROOT / "docs" / "lammps.md").read_text().partition("| Kind |")[2]
    lists = re.findall(r"(?s)known (\w+)_CALLERS\[\] = (.*?)\};", source)
    ours = [sorted(re.findall(r'"((?:fix|pair) \S+)"', rows)) for _, rows in lists]
    listed = [
        sorted(
            f"{command} {style}"
            for command, styles in re.findall(r"`(fix|pair)` ([^;|]*[^;| ])", row)
            for style in styles.split(", ")
        )
        for row in re.findall(r"(?m)^\| \w.*", page)
    ]
    assert listed == list(filter(None, ours))

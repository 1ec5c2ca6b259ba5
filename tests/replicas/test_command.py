"""The command itself, also inside the audit."""

import json
import signal
import sys

import pytest
from support import ROOT, needs, needs_preload, run, started

DRAWS = "import numpy as np\nnp.random.seed(1)\nprint(np.random.rand())\n"


def test_the_log_has_a_line_for_each_place_and_no_more(program):
    program.write("""
        import random, numpy as np
        for seed in range(100):
            np.random.seed(seed), np.random.rand()
        random.seed("text")
        class Own(np.random.BitGenerator): pass
        Own(1)
    """)
    program("--replica 7 --leg 2")
    assert program.log.splitlines() == [
        "parstream: replica 7, leg 2",
        "parstream: md.py:3: np.random.seed(0) gets a Stream of this replica",
        "parstream: md.py:4: random.seed(...) gets a state of this replica",
        "parstream: warning: __main__.Own is out of reach, so its seeds are the same in all "
        "replicas: add the variable PARSTREAM_REPLICA to them, or take them from parstream seeds",
    ]
    program.write("import random\n" + "random.seed(1), random.random()\n" * 50)()
    assert program.log.splitlines()[21:] == ["parstream: further places are not listed"]


def test_arguments_input_and_the_status_pass_through_and_little_is_imported(program):
    program.write("""
        import os, random, sys
        random.random()
        print([sys.argv[1:], input(), os.environ["PARSTREAM_REPLICA"]])
        print([name for name in ("mpi4py", "numpy", "parstream") if name in sys.modules])
        sys.exit(75)
    """)
    (program.folder / "in").write_text("line\n")
    with open(program.folder / "in") as file:
        printed = program("--replica 4", "--leg", "a b", stdin=file, status=75)
    assert printed == [[["--leg", "a b"], "line", "4"], []]
    errors = run("parstream", "run", "true", env={"PYTHONPROFILEIMPORTTIME": "1"}, status=2).stderr
    assert ("argparse" in errors, "numpy" in errors) == (True, False)


def test_a_signal_reaches_the_program_once(program):
    program.write("""
        import signal, time
        signal.signal(signal.SIGUSR1, lambda *_: print("signal", flush=True))
        print("ready", flush=True), time.sleep(60)
    """)
    with started("parstream", "run", sys.executable, "md.py", cwd=program.folder) as process:
        assert process.stdout.readline() == "ready\n"
        process.send_signal(signal.SIGUSR1)
        assert process.stdout.readline() == "signal\n"
        process.terminate()
        assert (process.communicate(timeout=20)[0], process.returncode) == ("", -signal.SIGTERM)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "name the program"),
        ("md.py", "write python md.py"),
        ("no-such", "no program 'no-such'"),
        ("--replica 212078 true", "from 0 to 212077"),
        ("--leg -1 true", "--leg"),
        ("--seed x true", "'x' is not a whole number"),
        ("--per-rank= true", "names no place"),
        ("sbatch job.sh", "into the batch script"),
        ("--job 1 true", "--job"),
    ],
)
def test_bad_flags_get_one_line(line, message):
    errors = run("parstream", "run", *line.split(), status=2).stderr
    assert (message in errors, errors.count("\n")) == (True, 1)


def test_a_run_that_was_no_replica_fails_after_its_output(program):
    program.write("import tempfile, numpy as np\nnp.random.seed(1)\ntempfile.mktemp()\nprint(1)")
    assert (program(status=2), "nothing in this run depended" in program.log) == ([1], True)
    assert program("--allow no-noise") == [1]
    assert "ended without a program" in run("parstream", "run", "true", status=2).stderr


def test_a_declaration_that_names_nothing_fails_unless_it_is_from_the_file(program):
    program.write(DRAWS)
    for option in "per-rank", "all-ranks", "all-replicas", "allow":
        assert f"--{option} md.py:1 names no place" in program.stopped(f"--{option} md.py:1")
    assert "has seeded:" in program.stopped("--per-rank md.py:3")
    settings = '[tool.parstream]\nper-rank = ["md.py:2", "other.py:2"]'
    (program.folder / "pyproject.toml").write_text(settings)
    assert len(set(program(ranks=2))) == 2
    assert "warning: --per-rank other.py:2 in" in program.log


def test_an_error_that_the_program_catches_still_fails_it(program):
    program.write("""
        import numpy as np
        from mpi4py import MPI
        np.random.seed(1)
        for _ in range(2):
            try: print(np.random.rand(), flush=True)
            except Exception: pass
        MPI.COMM_WORLD.barrier()
    """)
    assert "stopped by an error of parstream" in program.stopped(ranks=2)
    assert len(set(program.result.stdout.split())) == len(program.result.stdout.split()) == 2


def test_a_python_without_parstream_does_not_run(program):
    run(sys.executable, "-m", "venv", "--without-pip", bare := program.folder / "bare")
    line = [bare / "bin" / "python", "-c", "print(1)"]
    result = run("parstream", "run", *line, status=2)
    assert (result.stdout, f"pass --allow {line[0]} to" in result.stderr) == ("", True)
    assert run("parstream", "run", "--allow", line[0], *line, status=2).stdout == "1\n"


@needs("lammps")
@needs_preload
def test_a_lammps_gets_what_parstream_lammps_gives(program):
    (program.folder / "in").write_text((ROOT / "tests" / "replicas" / "in.small").read_text())
    program.write("""
        import subprocess, mpi4py.MPI, lammps
        lammps.lammps(cmdargs=["-screen", "none"]).file("in")
        print(repr(open("energy").read()))
        subprocess.run(["lmp", "-screen", "none", "-in", "in"], check=True)
        print(repr(open("energy").read()))
    """)
    line = ["parstream", "lammps", "--replica", 3, "lmp", "-screen", "none", "-in", "in"]
    program.start(*line)
    expected = (program.folder / "energy").read_text()
    flags = "--replica 3 --allow velocity"
    assert program(flags) == [expected] * 2 != program(flags.replace("3", "4"))


CAMPAIGN = """
import os, pickle, random, sys, numpy as np
from mpi4py import MPI
rank = MPI.COMM_WORLD.rank
np.random.seed(1), random.seed(1)
system = np.random.rand(10), random.random()
path = f"saved-{os.environ['PARSTREAM_REPLICA']}-{rank}"
if sys.argv[1:] and os.path.exists(path):
    states = pickle.load(open(path, "rb"))
    np.random.set_state(states[0]), random.setstate(states[1])
np.random.randn(1000), [random.random() for _ in range(99)]
pickle.dump([np.random.get_state(), random.getstate()], open(path, "wb"))
"""


def verdict_of(program, flags, *arguments, is_behind=True):
    audit = ["parstream", "audit", "--keep", "kept", "--json", "-o", "verdict"]
    launcher, ours = ["mpiexec", "-n", 2], ["parstream", "run", *flags.split()]
    line = [*launcher, *ours] if is_behind else [*ours, *launcher]
    program.start(*audit, *line, sys.executable, "md.py", *arguments, status=None)
    return json.loads((program.folder / "verdict").read_text())


@pytest.mark.parametrize("system", ["", "--all-replicas md.py:5 --all-ranks md.py:5"])
def test_replicas_and_their_restarts_pass_the_audit_and_a_rerun_does_not(program, system):
    program.write(CAMPAIGN)
    flags = f"--per-rank md.py:4 {system} --replica"
    for number, is_behind in (0, True), (1, False), (0, False), (1, True):
        verdict = verdict_of(program, f"{flags} {number}", "restart", is_behind=is_behind)
        assert (verdict["verdict"], verdict["questions"], verdict["findings"]) == ("ok", [], [])
    findings = verdict_of(program, f"{flags} 0")["findings"]
    assert [(each["kind"], "--leg" in each["mend"]) for each in findings] == [("rerun", True)] * 2
    assert verdict_of(program, f"{flags} 0 --leg 1")["verdict"] == "ok"

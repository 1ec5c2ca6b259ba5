"""``parstream audit`` as a command: what passes through, and journals that cannot be trusted."""

import json
import os
import re
import resource
import shutil
import signal
import subprocess
import sys

import pytest
from auditing import report_on
from hypothesis import given
from hypothesis import strategies as st
from support import DATA, run, started

from parstream._cli import main
from parstream._ranks.launchers import LAUNCHERS

DRAW = "import parstream, sys; parstream.Stream.for_rank(1, {}).random(5)".format
AUDIT = ["parstream", "audit"]


def test_arguments_input_output_and_status_pass_through(tmp_path):
    script = 'cat; echo "$@"; echo note >&2; exit 7'
    line = [*AUDIT, "sh", "-c", script, "sh", "--json", "a b"]
    with started(*line, stdin=subprocess.PIPE, cwd=tmp_path) as process:
        out, err = process.communicate("given\n", timeout=100)
    assert (process.returncode, out) == (7, "given\n--json a b\n")
    assert err.startswith("note\nProblem: nothing was drawn in this run")
    assert os.listdir(tmp_path) == []


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT, signal.SIGUSR1])
def test_a_signal_reaches_the_program_and_becomes_the_status(number, tmp_path):
    code = f"{DRAW(0)}; print(flush=True); import time; time.sleep(99)"
    with started(*AUDIT, sys.executable, "-c", code, cwd=tmp_path) as process:
        process.stdout.readline()
        process.send_signal(number)
        errors = process.communicate(timeout=50)[1]
    assert process.returncode == -number
    assert errors.endswith("CHECK: 1 question in 15 draws by 1 process, from parstream\n")
    assert "the program of this run was ended by a signal" in errors
    assert "Incomplete: the last moments of 1 process" in errors


def test_the_program_dies_with_the_audit(tmp_path):
    with started(*AUDIT, "sh", "-c", "echo; exec sleep 99", cwd=tmp_path) as process:
        process.stdout.readline()
        process.kill()
        assert process.communicate(timeout=50) == ("", "")


def test_each_leg_is_judged_against_those_before_it(tmp_path):
    def leg(rank, status):
        line = [*AUDIT, "--keep", "a b", sys.executable, "-c", DRAW(rank)]
        return run(*line, cwd=tmp_path, status=status).stderr

    assert leg(0, 0) == "parstream audit: OK: no repeat in 15 draws by 1 process, from parstream\n"
    assert re.search(r"(?s)15 draws repeated.*leg 1.*leg 2.*fix:.*FAILED: 1 finding", leg(0, 1))
    assert leg(1, 0).endswith("; other legs have 1 finding\n")
    again = run(*AUDIT, "--keep", "a b", "--json", cwd=tmp_path, status=1).stdout
    verdict = json.loads(again)
    assert (verdict["ok"], verdict["legs"], len(verdict["findings"])) == (False, 3, 1)
    run(*AUDIT, "--keep", "a b", "--allow", "<string>", "-o", "out", cwd=tmp_path)
    assert (tmp_path / "out").read_text().splitlines() == [
        "Not judged: 45 draws that may repeat on purpose.",
        "parstream audit: OK: no repeat in 0 draws by 0 processes in 3 legs",
    ]


def test_a_campaign_remembers_a_leg_that_failed_or_never_ended(tmp_path):
    def kinds(*words, status):
        line = [*AUDIT, "--keep", "kept", "--strict", "--json", "-o", "verdict", *words]
        run(*line, cwd=tmp_path, status=status)
        return [
            q["cause"][:38] for q in json.loads((tmp_path / "verdict").read_text())["questions"]
        ]

    assert kinds(sys.executable, "-c", f"{DRAW(0)}; sys.exit(3)", status=3)
    asked = ["the program of leg 1 failed with statu"]
    assert kinds(sys.executable, "-c", DRAW(1), status=1) == kinds(status=1) == asked
    assert kinds("--allow", "failed leg", status=0) == []
    (tmp_path / "kept" / "leg-2" / "journals").unlink()
    assert kinds(status=1) == [*asked, "leg 2 still runs, or its audit was kil"]
    (tmp_path / "kept" / "leg-1" / "leg.json").write_text("[")
    assert "leg.json is damaged" in run(*AUDIT, "--keep", "kept", cwd=tmp_path, status=2).stdout


def test_a_rank_without_a_journal_is_a_question(tmp_path):
    line = ["mpiexec", "-n", 1, sys.executable, "-c", DRAW(0), ":", "-n", 1, "true"]
    errors = run(*AUDIT, *line, cwd=tmp_path).stderr
    assert errors.startswith("Question 1. 1 rank left no journal")
    assert errors.endswith("CHECK: 1 question in 15 draws by 1 process, from parstream\n")
    run(*AUDIT, "--strict", *line, cwd=tmp_path, status=1)
    run(*AUDIT, "--strict", "--allow", "silent ranks", *line, cwd=tmp_path)
    run(*AUDIT, "--strict", *line[:-1], sys.executable, "-c", "import parstream", cwd=tmp_path)


@pytest.mark.parametrize(
    ("words", "environment", "message"),
    [
        ([], {}, "name the program"),
        (["no-such-program"], {}, "there is no program 'no-such-program'"),
        (["--keep", "absent"], {}, "absent holds no audit"),
        (["--keep", os.devnull, "true"], {}, os.devnull),
        (["-o", "absent/file", "touch", "ran"], {}, "absent/file"),
        (["--allow", "", "touch", "ran"], {}, "'' names no place"),
        (["true"], {"PMI_RANK": "0", "PMI_SIZE": "2"}, "put parstream audit before the launcher"),
        (["true"], {"RANK": "1", "LOCAL_RANK": "1", "WORLD_SIZE": "2"}, "before the launcher"),
    ],
)
def test_bad_usage(words, environment, message, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(os, "environ", os.environ | environment)
    assert main(["audit", *words]) == 2
    assert (message in capsys.readouterr().err, os.listdir()) == (True, [])


@pytest.mark.parametrize("launcher", LAUNCHERS, ids=lambda launcher: launcher.name)
def test_the_journal_has_the_rank_of_every_launcher(launcher, audit):
    env = {launcher.rank: "2"} | ({launcher.size: "3"} if launcher.size else {})
    audit.python(f"{DRAW(0)}; {DRAW(0)}", env=env)
    assert audit.verdict()["findings"][0]["first"]["ranks"] == [2]


def test_a_limit_on_file_sizes_does_not_harm_the_program(audit):
    code = f"import signal; signal.signal(signal.SIGXFSZ, signal.SIG_DFL)\n{DRAW(0)}\n"
    code += "print(len({r.random() for r in parstream.Stream.for_rank(1, 0).spawn(99)}))"
    audit.python(code, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (9000, 9000)))
    assert (audit.result.stdout, audit.result.stderr.count("File too large")) == ("99\n", 1)
    assert "could not write its journal" in audit.verdict()["problems"][0]


def test_a_folder_that_is_gone_does_not_harm_the_program(tmp_path):
    result = run(sys.executable, "-c", DRAW(0), env={"PARSTREAM_AUDIT": str(tmp_path / "gone")})
    assert "goes on without the audit" in result.stderr


SAMPLE = DATA / "audit1"


def test_format_1_opens(capsys):
    assert main(["audit", "--keep", str(SAMPLE), "--json"]) == 1
    verdict = json.loads(capsys.readouterr().out)
    assert (verdict["problems"], verdict["legs"], verdict["draws"]) == ([], 2, "69")
    assert [(f["kind"], f["draws"], f["again"]["place"]) for f in verdict["findings"]] == [
        ("steps again", "180", "run.py:8 (made at run.py:6)"),
        ("old checkpoint", "9", "run.py:5 (given a state at run.py:4)"),
    ]


def changed(folder, change):
    shutil.copytree(SAMPLE, folder / "kept", dirs_exist_ok=True)
    (path,) = (folder / "kept" / "leg-2").glob("*.journal")
    data = change(path.read_bytes())
    path.unlink() if data is None else path.write_bytes(data)
    return folder / "kept"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda data: None, "is missing"),
        (lambda data: b"", "is empty"),
        (lambda data: b'{"format": 2}', "is not a parstream journal"),
        (lambda data: data[:16] + b"\4" + data[17:], "has format 4: judge it with a newer"),
        (lambda data: data[:20], "is damaged"),
        (lambda data: data[:200] + bytes(len(data) - 200), "is damaged at byte 192"),
    ],
)
def test_a_journal_that_cannot_be_trusted(change, message, tmp_path, capsys):
    assert main(["audit", "--keep", str(changed(tmp_path, change))]) == 2
    output = capsys.readouterr().out
    assert (message in output, "NO VERDICT" in output, "OK" in output) == (True, True, False)


@given(st.integers(0, 1300), st.integers(0, 8))
def test_no_damage_changes_the_count_in_silence(tmp_path_factory, at, bit):
    def flip_or_cut(data):
        return data[:at] if bit == 8 else data[:at] + bytes([data[at] ^ 1 << bit]) + data[at + 1 :]

    verdict = report_on(changed(tmp_path_factory.mktemp("damage"), flip_or_cut))
    assert verdict.problems or [finding.draws for finding in verdict.findings] == [180, 9]

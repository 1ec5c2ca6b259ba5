"""A program under the command gets each signal once, to whomever it was sent."""

import os
import pty
import signal
import sys
import time
import uuid

import pytest
from support import needs_preload, needs_program, run, started
from worker_scripts import SIGNAL_COUNTER

PREFIXES = {"audit": ["parstream", "audit"], "lammps": ["parstream", "lammps"]}


def descendants(pid):
    for child in map(int, run("pgrep", "-P", pid, status=None).stdout.split()):
        yield from (child, *descendants(child))


def to_every_process(pid, number, _):
    """Send it as a scheduler does, which takes a moment for each."""
    for each in [pid, *descendants(pid)]:
        os.kill(each, number), time.sleep(0.01)


SENDERS = {
    "the process": lambda pid, number, _: os.kill(pid, number),
    "the group": lambda pid, number, _: os.killpg(pid, number),
    "every process": to_every_process,
    "the program's name": lambda _, number, tag: run("pkill", f"-{number}", "-f", tag),
    "our name": lambda _, number, tag: run("pkill", f"-{number}", "-f", f"allow {tag}"),
}


def counted(prefix, folder, send, *words):
    tag = uuid.uuid4().hex
    options = ["--allow", tag] * (prefix == "audit")
    line = [*PREFIXES[prefix], *options, sys.executable, "-c", SIGNAL_COUNTER, tag, *words]
    with started(*line, cwd=folder) as process:
        assert process.stdout.readline() == "ready\n"
        send(process.pid, tag)
        output = process.communicate(timeout=50)[0]
    assert process.returncode == 2  # as it draws nothing, and has no LAMMPS
    return output.split()


@needs_program("pkill")
@pytest.mark.parametrize("words", [[], ["apart"]], ids=["in our group", "in its own group"])
@pytest.mark.parametrize("sender", SENDERS)
def test_under_the_audit(sender, words, tmp_path):
    def send(pid, tag):
        SENDERS[sender](pid, int(signal.SIGTERM), tag)

    assert counted("audit", tmp_path, send, *words) == ["SIGTERM"]


@needs_preload
@needs_program("pgrep")
@pytest.mark.parametrize("sender", ["the process", "the group", "every process"])
def test_under_parstream_lammps(sender, tmp_path):
    got = counted("lammps", tmp_path, lambda pid, tag: SENDERS[sender](pid, signal.SIGTERM, tag))
    assert got == ["SIGTERM"]


def test_signals_that_were_sent_twice_arrive_twice(tmp_path):
    def send(pid, _):
        os.killpg(pid, signal.SIGTERM), os.kill(pid, signal.SIGUSR1), time.sleep(0.7)
        os.kill(pid, signal.SIGTERM)

    assert counted("audit", tmp_path, send) == ["SIGTERM", "SIGUSR1", "SIGTERM"]


@pytest.mark.parametrize("is_typed", [True, False])
def test_on_a_terminal(is_typed, tmp_path):
    ours, theirs = pty.openpty()
    line = [*PREFIXES["audit"], sys.executable, "-c", SIGNAL_COUNTER]
    terminal = {"preexec_fn": lambda: os.close(os.open(os.ttyname(theirs), os.O_RDWR))}
    with started(*line, cwd=tmp_path, stdin=theirs, **terminal) as process:
        process.stdout.readline()
        os.write(ours, b"\x03") if is_typed else process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=50)[0] == "SIGINT\n"
    os.close(ours), os.close(theirs)


@needs_program("mpirun", os.defpath)
def test_mpirun_lets_its_ranks_save_when_the_group_is_signalled(tmp_path):
    rank = 'trap "touch saved; exit" TERM; echo ready; sleep 20 & wait'
    line = [os.path.join(os.path.dirname(sys.executable), "parstream"), "audit", "mpirun", "-n", 1]
    with started(*line, "sh", "-c", rank, cwd=tmp_path, env={"PATH": os.defpath}) as process:
        process.stdout.readline(), time.sleep(0.3)
        os.killpg(process.pid, signal.SIGTERM)
        process.wait(50)
    assert (tmp_path / "saved").exists()

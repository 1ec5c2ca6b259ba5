"""Running a program so that its input, output, signals and exit status seem to be ours."""

import contextlib
import os
import resource
import select
import shutil
import signal
import subprocess
import time
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from .._platform import system

__all__ = ["Ending", "end_as", "find_program", "run_child"]

# It answers each empty line with 0, after it has reported all signals so far. A signal ends `read`
# early.
_SCRIPT = """
trap "" PIPE
for number in {numbers}; do trap "echo $number; signalled=1" "$number"; done
while signalled=; do
    if read -r line; then
        case $line in pid=*) program=${{line#pid=}};; "") echo 0;; esac
    elif [ -z "$signalled" ]; then
        break
    fi
done
[ -z "$program" ] || kill -KILL "$program"
"""
_PATIENCE_SECONDS = 5


class _Probe:
    """An idle shell that tells which signals reach it, in our process group or in one of its own.

    A signal does not say whether it was sent to one process, to its group, or as by Slurm to every
    process of a job. To pass on too few would lose a request for a checkpoint, and a second SIGTERM
    makes mpirun abandon its ranks. So a shell stands where the program does. It also kills the
    program after we get a SIGKILL, which no handler can pass on.

    `words` go into its command line, so that ``pkill -f`` finds it whenever it finds the program.
    """

    def __init__(self, numbers: Sequence[int], words: Sequence[str], *, is_apart: bool) -> None:
        self._seen: dict[int, float] = {}
        self._shell = subprocess.Popen(
            ["sh", "-c", _SCRIPT.format(numbers=" ".join(map(str, numbers))), *words],
            executable="/bin/sh",
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={},
            preexec_fn=os.setpgrp if is_apart else None,
        )
        assert self._shell.stdin
        assert self._shell.stdout
        self._questions, self._answers = self._shell.stdin, self._shell.stdout
        self.is_alive = True
        self._catch_up()

    def fileno(self) -> int:
        """Return what to wait on before `listen`."""
        return self._answers.fileno()

    def listen(self) -> int:
        """Take in one report, and return its number: 0 for an answer, or if the shell has ended."""
        line = self._answers.readline()
        self.is_alive, number = bool(line), int(line or 0)
        self._seen[number] = time.monotonic()
        return number

    def _catch_up(self) -> None:
        with contextlib.suppress(BrokenPipeError):
            self._questions.write(b"\n")
        while select.select([self], [], [], _PATIENCE_SECONDS)[0] and self.listen():
            pass

    def register(self) -> None:
        """In a new child, ask to be killed if its parent ends without `close`."""
        with contextlib.suppress(BrokenPipeError):
            self._questions.write(b"pid=%d\n" % os.getpid())

    def has_seen(self, number: int, since: float) -> bool:
        """Tell whether a signal has reached it since a time of `time.monotonic`."""
        self._catch_up()
        return number in self._seen and self._seen[number] >= since

    def close(self) -> None:
        """End the shell."""
        with self._shell:
            self._shell.kill()


_PASSED_ON = (
    *(signal.SIGINT, signal.SIGQUIT, signal.SIGHUP, signal.SIGTERM),
    *(signal.SIGUSR1, signal.SIGUSR2, signal.SIGALRM, signal.SIGXCPU, signal.SIGURG),
)
# A scheduler signals the processes of a job one by one. Within this time that counts as at once.
_TOGETHER_SECONDS = 0.25
_GRACE_SECONDS = 2  # for helpers that end when they see that the program has


class Ending(NamedTuple):
    """How a program has ended."""

    status: int  # or minus the signal
    running: list[str]  # the names of the processes that it has left behind


def find_program(name: str) -> str:
    """Return the path of a program."""
    path = shutil.which(name)
    if path is None:
        raise ValueError(f"there is no program {name!r}: give its path, or load its module")
    return path


@contextlib.contextmanager
def _caught(numbers: Sequence[int]) -> Iterator[int]:
    """Catch signals, and yield a pipe from which their numbers can be read."""
    reader, writer = os.pipe()
    os.set_blocking(writer, False)
    wakeup = signal.set_wakeup_fd(writer, warn_on_full_buffer=False)
    before = [signal.signal(number, lambda *_: None) for number in numbers]
    try:
        yield reader
    finally:
        for number, handler in zip(numbers, before, strict=True):
            signal.signal(number, handler)
        signal.set_wakeup_fd(wakeup)
        os.close(reader)
        os.close(writer)


def _reap_orphans(known: set[int]) -> list[int]:
    """Return the adopted children that still run."""
    return [
        pid for pid in system.children() if pid not in known and not os.waitpid(pid, os.WNOHANG)[0]
    ]


def _left_behind(known: set[int]) -> list[str]:
    deadline, names = time.monotonic() + _GRACE_SECONDS, []
    while (orphans := _reap_orphans(known)) and time.monotonic() < deadline:
        time.sleep(0.02)
    for pid in orphans:
        with contextlib.suppress(OSError):
            names.append(system.name_of(pid))
    return names


def _relay(
    child: "subprocess.Popen[bytes]", caught: int, ours: _Probe, apart: _Probe, known: set[int]
) -> int:
    """Wait for the child, and pass on each signal that it has not had from the sender too."""
    waiting: list[tuple[int, float]] = []
    while child.poll() is None:
        _reap_orphans(known)
        # The limit is for a SIGCHLD that is blocked.
        pause = waiting[0][1] + _TOGETHER_SECONDS - time.monotonic() if waiting else 1
        if pause <= 0:
            number, when = waiting.pop(0)
            is_in_our_group = os.getpgid(child.pid) == os.getpgrp()
            if not (ours if is_in_our_group else apart).has_seen(number, when - _TOGETHER_SECONDS):
                child.send_signal(number)
            continue
        sources: list[int | _Probe] = [caught, *(w for w in (ours, apart) if w.is_alive)]
        for source in select.select(sources, [], [], pause)[0]:
            if isinstance(source, _Probe):
                source.listen()
            elif (number := os.read(caught, 1)[0]) != signal.SIGCHLD:
                waiting.append((number, time.monotonic()))
    return child.returncode


def run_child(
    path: str, words: Sequence[str], environment: Mapping[str, str], *, lists_orphans: bool = False
) -> Ending:
    """Run a program to its end. To list what it has left behind takes up to two seconds."""
    heeded = [int(number) for number in _PASSED_ON if signal.getsignal(number) != signal.SIG_IGN]
    with (
        contextlib.closing(_Probe(heeded, words, is_apart=False)) as ours,
        contextlib.closing(_Probe(heeded, words, is_apart=True)) as apart,
        _caught([*heeded, signal.SIGCHLD]) as caught,
        contextlib.ExitStack() as stack,
    ):
        known = set(system.children())
        system.adopt_orphans()
        child = subprocess.Popen(
            words, executable=path, env=environment, close_fds=False, preexec_fn=apart.register
        )
        stack.callback(child.kill)  # which does nothing once it has ended
        while select.select([caught], [], [], 0)[0]:  # these may have come before the child did
            if (number := os.read(caught, 1)[0]) != signal.SIGCHLD:
                child.send_signal(number)
        status = _relay(child, caught, ours, apart, known | {child.pid})
        return Ending(status, _left_behind(known) if lists_orphans else [])


def end_as(status: int) -> int:
    """Return an exit status, or for minus a signal end by that signal, without a core file."""
    if status < 0:
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        with contextlib.suppress(OSError):  # SIGKILL has no handler
            signal.signal(-status, signal.SIG_DFL)
        signal.raise_signal(-status)
    return status if status >= 0 else 128 - status

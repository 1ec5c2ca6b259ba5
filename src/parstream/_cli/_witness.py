"""Learning whether a signal was sent to more processes than this one.

A signal does not say whether it was sent to one process, to its group, or to every process of a
job. So an idle shell stands where the program does, and reports the signals that reach it. It also
stands in for us after a SIGKILL, which no handler can pass on.
"""

import contextlib
import os
import select
import subprocess
import time
from collections.abc import Sequence

__all__ = ["Witness"]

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


class Witness:
    """A process that notes signals, in our process group or in one of its own.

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

"""Running a program so that its input, output, signals and exit status seem to be ours."""

import contextlib
import ctypes
import os
import resource
import shutil
import signal
import subprocess
from collections.abc import Mapping, Sequence

__all__ = ["end_as", "find_program", "run_child"]

_FROM_KEYBOARD = (signal.SIGINT, signal.SIGQUIT)
_PASSED_ON = (
    *_FROM_KEYBOARD,
    *(signal.SIGHUP, signal.SIGTERM, signal.SIGUSR1, signal.SIGUSR2, signal.SIGALRM),
    *(signal.SIGXCPU, signal.SIGURG),
)
_PR_SET_PDEATHSIG = 1


def find_program(name: str) -> str:
    """Return the path of a program."""
    path = shutil.which(name)
    if path is None:
        raise ValueError(f"there is no program {name!r}: give its path, or load its module")
    return path


def _has_terminal() -> bool:
    """Tell whether the keyboard's signals reach this process group, and so the child too."""
    with contextlib.suppress(OSError), open("/dev/tty", "rb", buffering=0) as terminal:
        return os.tcgetpgrp(terminal.fileno()) == os.getpgrp()
    return False


def run_child(path: str, words: Sequence[str], environment: Mapping[str, str]) -> int:
    """Return the program's exit status, or minus the signal that ended it."""
    child, early = None, []
    prctl = getattr(ctypes.CDLL(None), "prctl", None)  # SIGKILL cannot be passed on by a handler

    def pass_on(number: int, _: object) -> None:
        if child is None:
            early.append(number)
        elif not (number in _FROM_KEYBOARD and _has_terminal()):
            child.send_signal(number)

    heeded = [number for number in _PASSED_ON if signal.getsignal(number) != signal.SIG_IGN]
    before = [signal.signal(number, pass_on) for number in heeded]
    try:
        child = subprocess.Popen(
            words,
            executable=path,
            env=environment,
            close_fds=False,
            preexec_fn=prctl and (lambda: prctl(_PR_SET_PDEATHSIG, int(signal.SIGKILL))),
        )
        for number in early:
            child.send_signal(number)
        return child.wait()
    finally:
        for number, handler in zip(heeded, before, strict=True):
            signal.signal(number, handler)


def end_as(status: int) -> int:
    """Return an exit status, or for minus a signal end by that signal, without a core file."""
    if status < 0:
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        with contextlib.suppress(OSError):  # SIGKILL has no handler
            signal.signal(-status, signal.SIG_DFL)
        signal.raise_signal(-status)
    return status if status >= 0 else 128 - status

"""What the commands `run` and `lammps` share: the replica, LAMMPS's settings, and the start."""

import contextlib
import os
import re
import signal
import struct
import time
from typing import NoReturn

from _parstream_start import setting

from .._arguments import Declaration
from .._platform import calls
from .._ranks.launchers import array_task
from .._ranks.neighbours import SharedMemory

__all__ = ["Lammps", "become", "ignores_preloads", "loader_of", "replica_of", "tell_audit"]

_PT_INTERP = 3
_ON_NODE = ("OMPI_COMM_WORLD_LOCAL_SIZE", "MPI_LOCALNRANKS", "SLURM_STEP_TASKS_PER_NODE")
_PATIENCE_SECONDS = 1
# The memory of src/native/lammps/messages/claims.c, its first two words, and the bits of the
# second.
_CLAIMS_BYTES = 2**22
_PROCESSES, _FACTS = 0, 1
_HAS_LOADED, _HAS_BUILT, _HAS_NOISE, _HAS_READ, _HAS_REFUSED = 1, 2, 4, 8, 16


def loader_of(path: str) -> bytes | None:
    """Return the loader that a 64-bit ELF program names, which may be none, or else None."""
    if not os.access(path, os.R_OK):
        return None
    with open(path, "rb") as file:
        header = file.read(64)
        if len(header) < 64 or not header.startswith(b"\x7fELF\x02"):
            return None
        start, size, count = struct.unpack_from("=Q14xHH", header, 32)
        file.seek(start)
        for _ in range(count):
            kind, at, length = struct.unpack_from("=I4xQ16xQ", file.read(size).ljust(40))
            if kind == _PT_INTERP:
                return os.pread(file.fileno(), min(length, 4096), at)
    return b""


def ignores_preloads(path: str) -> bool:
    """Tell whether a file is a program that is linked statically."""
    return loader_of(path) == b""


def replica_of(given: int | None) -> int:
    """Return the replica that was given, or else the array index, or 0."""
    if given is not None:
        return given
    task = array_task()
    if task and task.number > calls.LAST_JOB:
        raise ValueError(
            f"{task.variable}={task.number} is above the last replica, {calls.LAST_JOB}: "
            "pass --replica"
        )
    return task.number if task else 0


def _wait_for_neighbours(claims: SharedMemory) -> None:
    """A rank that ended before the next began would share no memory with it."""
    # Slurm lists the tasks of all nodes, as in 4(x2),3.
    counts = re.findall(r"(?<![x\d])\d+", next(filter(None, map(os.getenv, _ON_NODE)), "1"))
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while claims.words()[_PROCESSES] < min(map(int, counts), default=1):
        if time.monotonic() > deadline:
            return
        time.sleep(0.002)


class Lammps:
    """The settings for any LAMMPS in a program, and what such a one has reported."""

    def __init__(
        self, replica: int, allowed: list[str], rank: int, tasks: int, *, is_stock: bool = False
    ) -> None:
        self._claims = claims = SharedMemory("claims", _CLAIMS_BYTES)
        calls.count_up(claims.words(), _PROCESSES)
        _wait_for_neighbours(claims)
        settings = {
            "REPLICA": replica,
            "STOCK": int(is_stock),
            "ALLOW": "".join(f"{style}\n" for style in allowed),
            "RANK": rank,
            "TASKS": tasks,
            "VERSION": calls.VERSION,
            "COMMAND": os.getpid(),
            "CLAIMS": claims.file.path_after_exec() if claims.file else "",
        }
        self.variables = {f"PARSTREAM_LAMMPS_{name}": str(each) for name, each in settings.items()}
        self.can_report = bool(claims.file)

    def _has(self, facts: int) -> bool:
        return bool(self._claims.words()[_FACTS] & facts)

    @property
    def is_loaded(self) -> bool:
        """Whether there has been one."""
        return self._has(_HAS_LOADED)

    @property
    def has_refused(self) -> bool:
        """Whether one has stopped the run."""
        return self._has(_HAS_REFUSED)

    @property
    def has_noise(self) -> bool:
        """Whether one has drawn the replica's numbers, or gone on from a stored state."""
        return self._has(_HAS_NOISE | _HAS_READ)

    @property
    def is_idle(self) -> bool:
        """Whether it has built a system, and done neither."""
        return self._has(_HAS_BUILT) and not self.has_noise


def become(path: str, words: list[str], environment: dict[str, str]) -> NoReturn:
    """Replace this process by the program, which saves its memory."""
    for number in (signal.SIGPIPE, signal.SIGXFSZ):  # Python ignores these, and that is inherited
        signal.signal(number, signal.SIG_DFL)
    os.execve(path, words, environment)


def tell_audit(command: str, declared: list[Declaration], options: list[str]) -> None:
    """Under an audit, leave the file that _audit/read/folder.py describes."""
    if not (leg := setting("PARSTREAM_AUDIT")):
        return
    import json

    facts = {
        "command": command,
        "declarations": [each[:2] for each in declared],
        "options": options,
    }
    text = json.dumps(facts).encode()
    draft = os.path.join(leg, f".{os.uname().nodename}.{os.getpid()}")
    with contextlib.suppress(OSError):  # the journals then fail too, which the audit reports
        with open(draft, "wb") as file:
            file.write(text)
        os.replace(draft, os.path.join(leg, f"{calls.digest(text):x}.run"))

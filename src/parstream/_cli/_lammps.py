"""Run a stock LAMMPS as one of many replicas, with the input script as it is.

examples:
  mpiexec -n 64 parstream lammps --replica 7 lmp -in in.melt        the same system, other noise
  mpiexec -n 64 parstream lammps --replica 7 python driver.py       LAMMPS as a Python module
  parstream lammps --allow 'fix langevin' lmp -in in.elastic        equal noise after each clear

LAMMPS must be built with -DBUILD_SHARED_LIBS=on; for any other, see parstream seeds. A script finds
its number in PARSTREAM_REPLICA. The exit status is the program's. It is 2 if the run was stopped,
or if the program ended with 0 although no LAMMPS in it was reached or nothing in it had noise.

the numbers of replica K:
  me is the rank in the partition, and t the timestep at which the generator is made. With several
  partitions t is the last timestep that a command or a file has set, and for temper, prd, fix gemc
  and an allowed style it is 0. Where the log says "new noise" it gives a variant v, which is a
  digest of the atoms that were read and of the seed's earlier uses. key(s) is then the seed
  [s, t, v]. Otherwise it is [s, t], or s if t is 0.

  RanMars(a), for a style that passes seed + me
      Stream.for_rank(key(a - me), me, job=K).ranmar()
  RanMars(a), for a style that draws for each rank's own atoms, where a lower rank passes that a too
      Stream.for_rank(key(a), me, job=K).ranmar()
  any other RanMars(a), as for a variable, prd or an OpenMP thread
      Stream.for_rank(key(a), 0, job=K).ranmar()
  RanPark(a), as for velocity, gcmc, deposit and temper, and RanPark::reset(a) from a restart file
      random() and standard_normal() of Stream.for_rank([0, a, t], 0, job=K), or of [0, a, t, v]
  RanPark::reset(a, coordinates), for loop geom
      LAMMPS's own, with 1 + integers(2**31 - 2) from that Stream as the seed
  the set-up commands and dump image
      LAMMPS's own

--stock stops nothing. It warns where LAMMPS gives the atoms of several ranks one noise, as in fix
langevin/drude.
"""

import argparse
import os
import signal
import struct
import threading
import warnings
from typing import NoReturn

from .. import _core
from .._math.layout import LAST_JOB
from .._paths import LIB, PRELOAD
from .._ranks.launchers import array_task, running
from .._ranks.neighbours import SharedMemory
from ._child import end_as, find_program, run_child
from ._numbers import number_from

__all__ = ["add_arguments", "run"]

_PT_INTERP = 3
# The memory of src/native/lammps/messages/claims.c, its first two words, and the bits of the
# second.
_CLAIMS_BYTES = 2**22
_PROCESSES, _FACTS = 0, 1
_HAS_LOADED, _HAS_BUILT, _HAS_NOISE, _HAS_READ, _HAS_REFUSED = 1, 2, 4, 8, 16
_PATIENCE_SECONDS = 20
_OUT_OF_REACH = (
    "LAMMPS within reach. Any LAMMPS that it runs is on stock numbers: start one built with "
    "-DBUILD_SHARED_LIBS=on, keep LD_PRELOAD, and put parstream lammps inside any container. For "
    "any other engine, take seeds from parstream seeds"
)
_NO_NOISE = (
    "nothing in this run depended on the replica, so any other gives the same run: draw the "
    "velocities with velocity create, add a thermostat with noise, or build the system from a seed "
    "that has PARSTREAM_REPLICA in it. If that is meant, pass --allow no-noise"
)


def _style(text: str) -> str:
    if not text.strip():
        raise argparse.ArgumentTypeError(f"{text!r} names no style: is a variable unset?")
    return " ".join(text.split())


def _refuse_job(text: str) -> NoReturn:
    raise argparse.ArgumentTypeError(f"there is no such option: pass --replica {text}")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Define the options."""
    add = parser.add_mutually_exclusive_group().add_argument
    add(
        "--replica",
        type=number_from(0, LAST_JOB),
        metavar="K",
        help="each has its own velocities and noise (default: the array index, or 0)",
    )
    add("--job", type=_refuse_job, help=argparse.SUPPRESS)
    add("--stock", action="store_true", help="keep LAMMPS's own numbers, and only make them faster")
    parser.add_argument(
        "--allow",
        action="append",
        default=[],
        type=_style,
        metavar="STYLE",
        help="let a style such as 'fix langevin' have equal noise or a generator of its own; or, "
        "with no-noise, let the run ignore the replica. It can be repeated",
    )
    parser.add_argument(
        "program",
        nargs=argparse.REMAINDER,
        metavar="PROGRAM ...",
        help="lmp, or a program that loads LAMMPS, with its arguments",
    )


def _ignores_preloads(path: str) -> bool:
    """Tell whether a file is a 64-bit ELF program that names no loader."""
    if not os.access(path, os.R_OK):
        return False
    with open(path, "rb") as file:
        header = file.read(64)
        if len(header) < 64 or not header.startswith(b"\x7fELF\x02"):
            return False
        start, size, count = struct.unpack_from("=Q14xHH", header, 32)
        file.seek(start)
        return all(file.read(size)[:4] != struct.pack("=I", _PT_INTERP) for _ in range(count))


def _replica(options: argparse.Namespace) -> int:
    if options.replica is not None or options.stock:
        return options.replica or 0
    task = array_task()
    if task and task.number > LAST_JOB:
        raise ValueError(
            f"{task.variable}={task.number} is above the last replica, {LAST_JOB}: pass --replica"
        )
    return task.number if task else 0


def _appended(variable: str, item: object) -> dict[str, str]:
    return {variable: ":".join(filter(None, [os.environ.get(variable), str(item)]))}


def _preloading() -> dict[str, str]:
    if not PRELOAD.exists():
        raise RuntimeError(
            "parstream lammps needs 64-bit Linux: give each run a seed from parstream seeds, or "
            "use lammps.attach_langevin"
        )
    if ":" in str(LIB):
        raise RuntimeError(f"the loader cannot read a colon in {str(LIB)!r}: install elsewhere")
    if " " in str(LIB):  # which would end the name in LD_PRELOAD
        return _appended("LD_PRELOAD", PRELOAD.name) | _appended("LD_LIBRARY_PATH", LIB)
    return _appended("LD_PRELOAD", PRELOAD)


def _supervise(
    path: str,
    words: list[str],
    environment: dict[str, str],
    memory: memoryview,
    options: argparse.Namespace,
) -> int:
    """Run the program, and fail where the library inside it cannot: if it is not there, or idle."""

    def remind() -> None:
        if not memory[_FACTS] & _HAS_LOADED:
            warnings.warn(f"{words[0]} has not yet loaded a {_OUT_OF_REACH}", stacklevel=1)

    reminder = threading.Timer(_PATIENCE_SECONDS, remind)
    reminder.daemon = True
    reminder.start()
    status = run_child(path, words, environment).status
    reminder.cancel()
    facts = memory[_FACTS]
    if status:
        return 2 if facts & _HAS_REFUSED and status == -signal.SIGTERM else end_as(status)
    if facts & _HAS_REFUSED:
        return 2
    if not facts & _HAS_LOADED:
        raise RuntimeError(f"{words[0]} ended without loading a {_OUT_OF_REACH}")
    is_idle = facts & (_HAS_BUILT | _HAS_NOISE | _HAS_READ) == _HAS_BUILT
    if is_idle and not options.stock and "no-noise" not in options.allow:
        raise RuntimeError(_NO_NOISE)
    return 0


def run(options: argparse.Namespace) -> int:
    """On rank 0 stay to judge the run. On the others become the program, which saves memory."""
    words = options.program[options.program[:1] == ["--"] :]
    if not words:
        raise ValueError(
            "name the program to run, as in: parstream lammps --replica 7 lmp -in in.melt"
        )
    path = find_program(words[0])
    if _ignores_preloads(path):
        raise ValueError(
            f"{path} is linked statically, so it would run on stock numbers: build LAMMPS with "
            "-DBUILD_SHARED_LIBS=on and without -static, or run it by itself with a seed from "
            "parstream seeds"
        )
    environment = os.environ | _preloading()
    rank, tasks = running()
    replica = _replica(options)
    claims = SharedMemory("claims", _CLAIMS_BYTES)
    _core.count_up(claims.words(), _PROCESSES)
    settings = {
        "REPLICA": replica,
        "STOCK": int(options.stock),
        "ALLOW": "".join(f"{style}\n" for style in options.allow),
        "RANK": rank,
        "TASKS": tasks,
        "VERSION": _core.VERSION,
        "COMMAND": os.getpid(),
        "CLAIMS": claims.file.path_after_exec() if claims.file else "",
    }
    environment |= {f"PARSTREAM_LAMMPS_{name}": str(value) for name, value in settings.items()}
    if not options.stock:
        environment["PARSTREAM_REPLICA"] = str(replica)
    if rank == 0 and claims.file:
        return _supervise(path, words, environment, claims.words(), options)
    for number in (signal.SIGPIPE, signal.SIGXFSZ):  # Python ignores these, and that is inherited
        signal.signal(number, signal.SIG_DFL)
    os.execve(path, words, environment)

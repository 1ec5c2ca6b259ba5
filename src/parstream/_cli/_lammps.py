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
import threading
import warnings
from typing import NoReturn

from .._arguments import Declaration
from .._paths import PRELOAD, preloading
from .._platform import calls
from .._ranks.launchers import running
from ._child import end_as, find_program, run_child
from ._numbers import number_from
from ._replicas import Lammps, become, ignores_preloads, replica_of, tell_audit

__all__ = ["add_arguments", "run"]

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
        type=number_from(0, calls.LAST_JOB),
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


def _supervise(
    path: str,
    words: list[str],
    environment: dict[str, str],
    lammps: Lammps,
    options: argparse.Namespace,
) -> int:
    """Run the program, and fail where the library inside it cannot: if it is not there, or idle."""

    def remind() -> None:
        if not lammps.is_loaded:
            warnings.warn(f"{words[0]} has not yet loaded a {_OUT_OF_REACH}", stacklevel=1)

    reminder = threading.Timer(_PATIENCE_SECONDS, remind)
    reminder.daemon = True
    reminder.start()
    status = run_child(path, words, environment).status
    reminder.cancel()
    if lammps.has_refused and status in (0, -signal.SIGTERM):
        return 2
    if status:
        return end_as(status)
    if not lammps.is_loaded:
        raise RuntimeError(f"{words[0]} ended without loading a {_OUT_OF_REACH}")
    if lammps.is_idle and not options.stock and "no-noise" not in options.allow:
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
    if ignores_preloads(path):
        raise ValueError(
            f"{path} is linked statically, so it would run on stock numbers: build LAMMPS with "
            "-DBUILD_SHARED_LIBS=on and without -static, or run it by itself with a seed from "
            "parstream seeds"
        )
    if not PRELOAD.exists():
        raise RuntimeError(
            "parstream lammps needs 64-bit Linux: give each run a seed from parstream seeds, or "
            "use lammps.attach_langevin"
        )
    rank, tasks = running()
    replica = 0 if options.stock else replica_of(options.replica)
    lammps = Lammps(replica, options.allow, rank, tasks, is_stock=options.stock)
    environment = os.environ | lammps.variables | preloading(PRELOAD)
    if not options.stock:
        environment["PARSTREAM_REPLICA"] = str(replica)
    allowed = [Declaration("allow", style) for style in options.allow]
    tell_audit("lammps", allowed, ["--stock"] * options.stock)
    if rank == 0 and lammps.can_report:
        return _supervise(path, words, environment, lammps, options)
    become(path, words, environment)

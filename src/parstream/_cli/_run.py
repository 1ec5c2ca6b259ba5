"""Run an unchanged program as one of many replicas, each with its own random numbers.

examples:
  mpiexec -n 64 parstream run --replica 7 python md.py
  parstream run python md.py                                 in an array, the replica is the index
  mpiexec -n 4 parstream run --per-rank md.py:12 python md.py      each rank gets its own noise
  parstream run --all-replicas md.py:15 python md.py               that line builds the system

It reaches NumPy, random, Numba, PyTorch, JAX and OpenMM; rand, drand48, gfortran's random_number,
GSL and std::mt19937; LAMMPS; and the program's own Streams, also in pools and child processes.
The program finds its number in PARSTREAM_REPLICA. Rank 0 says on
standard error what each seed has got.

Arguments, input, output, signals and the exit status pass through. If the program ends with 0, the
status is 2 in three cases: it has caught an error of ours; a place on the command line was never
reached; or nothing depended on the replica, unless you pass --allow no-noise.

Declarations can also stand in [tool.parstream] of the nearest pyproject.toml, as lists of places.
To leave a child out, set PARSTREAM_RUN to nothing for it.
"""

import argparse
import contextlib
import os
import signal
import sys
import threading
import time
import warnings

from .._arguments import Declaration
from .._paths import HOOKS, PRELOAD, entering, preloading
from .._platform import calls
from .._ranks.launchers import running
from .._ranks.neighbours import SharedMemory
from ._child import end_as, find_program, run_child
from ._declarations import add_declarations, declarations_of
from ._numbers import number_from
from ._replicas import Lammps, become, ignores_preloads, replica_of, tell_audit

__all__ = ["add_arguments", "run"]

_RESTART_STEP = 0x9E3779B97F4A7C15
_MOST_SEEDS = 20  # lines about them
_MORE = "further places are not listed"
_PAUSE_SECONDS, _OTHERS_SECONDS, _PATIENCE_SECONDS = 0.1, 5, 20
_OUT_OF_REACH = (
    "program within reach, so it has the same numbers in all replicas. Put parstream run right "
    "before the program, behind any launcher and inside any container, and keep LD_PRELOAD. For a "
    "program that is linked statically, take seeds from parstream seeds"
)
_ONE_SEED = (
    "If one seed serves the system and its dynamics, give --all-replicas the lines that build the "
    "system, and not the one that seeds. "
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Define the options."""
    add = parser.add_argument
    add(
        "--replica",
        type=number_from(0, calls.LAST_JOB),
        metavar="K",
        help="each has its own numbers (default: the array index, or 0)",
    )
    add(
        "--leg",
        type=number_from(0, 2**32 - 1),
        default=0,
        metavar="N",
        help="count the restarts of a program that seeds again, and stores no generator",
    )
    add(
        "--seed",
        type=number_from(0, 2**64 - 1),
        metavar="S",
        help="for the generators that have no seed, so that a run can be repeated",
    )
    add(
        "--keep-algorithms",
        action="store_true",
        help="give np.random and default_rng a state too, and no Stream. That is slower, but calls "
        "that seed alike then still agree",
    )
    add_declarations(parser)
    add("program", nargs=argparse.REMAINDER, metavar="PROGRAM ...", help="with its arguments")


def _say(text: str) -> None:
    with contextlib.suppress(OSError):  # the program decides what a closed pipe means
        os.write(sys.stderr.fileno(), f"parstream: {text}\n".encode(errors="replace"))


def _with_place_in_words(place: str, words: str) -> str:
    from _parstream_start import symbols

    line = (*symbols.place_of(place, symbols.look_up(symbols.frames_in(place))), place)[0]
    text = f"{line.removeprefix(os.path.join(os.getcwd(), ''))}: {words}"
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def _without_seed(text: str) -> str:
    return text.partition("(")[0] + text.rpartition(")")[2]


class _Log:
    """Prints what the processes of this node write; see _parstream_start/replica/log.py."""

    def __init__(self, words: memoryview) -> None:
        self._text, self._read = words.cast("B")[: calls.LOG_BYTES], 0
        self._seeds: set[str] = set()
        self._warnings: set[str] = set()
        self._of_others: list[tuple[float, str]] = []
        self.facts: set[str] = set()

    def catch_up(self) -> None:
        while (
            lines := bytes(self._text[self._read :][: 2**16]).partition(b"\0")[0].split(b"\n")[:-1]
        ):
            self._read += sum(len(line) + 1 for line in lines)
            for line in lines:
                self._take(*line.decode(errors="replace").partition(" ")[::2])

    def _take(self, kind: str, text: str) -> None:
        if kind == "fact":
            self.facts.add(text)
        elif kind == "other":
            self._of_others.append((time.monotonic() + _OTHERS_SECONDS, text))
        elif kind == "warning" or len(self._seeds) <= _MOST_SEEDS:
            text = _with_place_in_words(*text.split("\t", 1)) if "\t" in text else text
            said, name = (
                (self._seeds, _without_seed(text)) if kind == "seed" else (self._warnings, text)
            )
            if name not in said:
                said.add(name)
                is_listed = kind == "warning" or len(said) <= _MOST_SEEDS
                _say("warning: " * (kind == "warning") + text if is_listed else _MORE)

    def add_other_ranks(self, until: float) -> None:
        """Print the places that rank 0 has not had too, by a time of `time.monotonic`."""
        while self._of_others and self._of_others[0][0] <= until:
            self._take("seed", self._of_others.pop(0)[1])

    def ranks(self) -> tuple[int, int]:
        """Return how many ranks have had a Python on this node, and how many there are."""
        pairs = [fact.split()[1:] for fact in self.facts if fact.startswith("rank ")]
        return len(pairs), max((int(size) for _, size in pairs), default=0)


def _judge(log: _Log, lammps: Lammps, declared: list[Declaration], program: str) -> None:
    """Raise if a program that has ended well was no replica, or not the one that was declared."""
    seen, size = log.ranks()
    if not (seen or lammps.is_loaded):
        raise RuntimeError(f"{program} ended without a {_OUT_OF_REACH}")
    if seen == 1 < size:
        warnings.warn(
            "rank 0 is alone on its node, so its seeds were not compared with those of other "
            "ranks: check one run with parstream audit",
            stacklevel=1,
        )
    is_whole = seen >= size
    for option, place, file in declared:
        is_line = option != "allow" or place.rpartition(":")[2].isdecimal()
        if is_line and f"{option} {place}" not in log.facts:
            problem = (
                f"--{option} {place}{f' in {file}' * bool(file)} names no place that has "
                f"{'seeded' if option == 'per-rank' else 'seeded or drawn'}: give a line as "
                "this log or an error shows it"
            )
            if is_whole and not file and "read" not in log.facts:  # a restart may skip the line
                raise ValueError(problem)
            warnings.warn(problem, stacklevel=1)
    has_noise = "noise" in log.facts or lammps.has_noise
    if not (has_noise or ("allow", "no-noise") in (each[:2] for each in declared)):
        if is_whole:
            is_declared = any(each.option == "all-replicas" for each in declared)
            raise RuntimeError(
                "nothing in this run depended on the replica, so any other gives the same run. "
                f"{_ONE_SEED * is_declared}If no noise is meant, pass --allow no-noise"
            )
        warnings.warn("nothing on this node depended on the replica", stacklevel=1)


def _supervise(
    path: str, words: list[str], environment: dict[str, str], log: _Log, lammps: Lammps
) -> int:
    """Run the program, and meanwhile print its log."""
    has_ended = threading.Event()

    def watch() -> None:
        due: float | None = time.monotonic() + _PATIENCE_SECONDS
        while not has_ended.wait(_PAUSE_SECONDS):
            log.catch_up()
            log.add_other_ranks(time.monotonic())
            if due and time.monotonic() > due:
                due = None
                if not (log.facts or lammps.is_loaded):
                    _say(f"warning: {words[0]} has not yet started a {_OUT_OF_REACH}")

    watcher = threading.Thread(target=watch, daemon=True)
    watcher.start()
    try:
        return run_child(path, words, environment).status
    finally:
        has_ended.set()
        watcher.join()
        log.catch_up()
        log.add_other_ranks(float("inf"))


def run(options: argparse.Namespace) -> int:
    """On rank 0 stay, to print the log and judge the run. On the others become the program."""
    words = options.program[options.program[:1] == ["--"] :]
    if not words:
        raise ValueError("name the program to run, as in: parstream run --replica 7 python md.py")
    if words[0].endswith(".py") and not os.access(words[0], os.X_OK):
        raise ValueError(f"{words[0]} is no program by itself: write python {words[0]}")
    if os.path.basename(words[0]) in ("sbatch", "qsub", "bsub"):
        raise ValueError(
            f"{words[0]} would give all tasks of an array one replica: put parstream run into the "
            "batch script, right before the program"
        )
    path, declared = find_program(words[0]), declarations_of(options)
    if ignores_preloads(path):
        raise ValueError(
            f"{path} is linked statically, so it is out of reach. If it only starts your program, "
            "put parstream run behind it. If not, give it a seed from parstream seeds"
        )
    replica, (rank, tasks) = replica_of(options.replica), running()
    allowed = [place for option, place, _ in declared if option == "allow"]
    memory = SharedMemory("run", calls.RUN_BYTES)
    log = _Log(memory.words())
    lammps = Lammps(replica, allowed, rank, tasks)
    # A job that is queued again must not draw its first numbers twice for --seed.
    restarts = os.getenv("SLURM_RESTART_COUNT", "")
    restart = int(restarts) if restarts.isdecimal() and options.seed is not None else 0
    seed = ((options.seed or 0) + restart * _RESTART_STEP) % 2**64
    # src/native/replica reads the first four, and declarations.py the others.
    fields = [
        f"{replica} {options.leg} {int(options.seed is not None)} {seed}",
        os.uname().nodename,
        memory.file.path_after_exec() if memory.file else "",
        sys.executable,
        "keep" * options.keep_algorithms,
        *(f"{option} {place}" for option, place, _ in declared),
    ]
    environment = os.environ | entering("PARSTREAM_RUN", "\x1f".join(fields))
    environment |= {"PARSTREAM_REPLICA": str(replica)} | lammps.variables
    environment |= preloading(PRELOAD, HOOKS)
    given = [f"--leg {options.leg}"] * bool(options.leg) + [
        "--keep-algorithms"
    ] * options.keep_algorithms
    tell_audit("run", declared, given + [f"--seed {seed}"] * (options.seed is not None))
    if rank == 0:
        more = f", --seed {options.seed}" * (options.seed is not None)
        _say(f"replica {replica}, leg {options.leg}{more}" + f", restart {restart}" * bool(restart))
    if rank or not memory.file:
        become(path, words, environment)
    status = _supervise(path, words, environment, log, lammps)
    has_refused = "refused" in log.facts or lammps.has_refused
    if has_refused and status in (0, -signal.SIGTERM):
        raise RuntimeError(
            "the program was stopped by an error of parstream, which it has shown or caught"
        )
    if not status:
        _judge(log, lammps, declared, words[0])
    return end_as(status)

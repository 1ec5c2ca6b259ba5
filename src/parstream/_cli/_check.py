"""Prove that the streams of a launch, a plan, LAMMPS runs or checkpoints are disjoint.

examples:
  mpiexec -n 4 parstream check --seed 12345             this launch
  parstream check --seed 12345 --ranks 4096             a planned run, without MPI
  parstream check --lammps-seeds 1000 1001 --ranks 64   LAMMPS runs, which use seed + rank
  parstream check job0.json job1.json                   the checkpoints of a campaign

Run the first form before a long job, with that job's launcher. Under the wrong launcher it fails,
even with --job. Checkpoints are checked over every rank's whole block, and shared streams in use.

--lammps-seeds takes thread t of rank k to use seed + k + t * ranks. It also finds seeds that are
far apart but related. Each has about ten others whose numbers are tied to its own in their lowest
bits, and in at least 47 pairs, such as 18969588 and 655376617, one gives the numbers of the other,
a draw later and plus a constant. And in velocity create, seeds in a simple ratio p : q give uniform
velocities with a correlation of 1 / pq, which is reported from 0.01 up.

--json gives ok, count, cycles, draws, warnings, findings and streams, and for a launch processes
and running. Large integers are strings. An owner's index is the position of its seed or file on the
command line. With --lammps-seeds, related lists the pairs of seeds whose velocities correlate.

Exit status: 0 when clean, 1 on findings or a broken launch, 2 on bad usage.
"""

import argparse
import warnings

from .._errors import CorrelationWarning, OverlapWarning
from .._math.layout import MAX_RANKS
from .._math.seeds import LAST_LAMMPS_SEED
from ._numbers import add_block_length, number_from
from ._subjects import rows_for, seeds_per_run
from ._terminal import drop_output, is_speaker
from ._verdict import conclude

__all__ = ["add_arguments", "run"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Define the options."""
    add = parser.add_argument
    add("files", nargs="*", metavar="CHECKPOINT", help="files written by Stream.save")
    add("--seed", type=number_from(0), help="check the streams of this seed")
    add(
        "--lammps-seeds",
        type=number_from(1, LAST_LAMMPS_SEED),
        nargs="+",
        metavar="SEED",
        help="audit stock LAMMPS runs, with one seed per run or fix; needs --ranks",
    )
    add("--ranks", type=number_from(1, MAX_RANKS), metavar="N", help="check N ranks without MPI")
    add("--threads", type=number_from(1, 2**16), metavar="T", help="OpenMP threads per LAMMPS rank")
    add("--job", type=number_from(0), help="the job of --seed (default 0)")
    add_block_length(parser)
    add(
        "--horizon",
        type=number_from(1),
        metavar="DRAWS",
        help="draws to check from each state (default: its block, or 2^59)",
    )
    add("--json", action="store_true", help="print JSON for scripts")


def _check_options(options: argparse.Namespace) -> None:
    if [options.seed is not None, bool(options.lammps_seeds), bool(options.files)].count(True) != 1:
        raise ValueError("give exactly one of --seed, --lammps-seeds or checkpoint files")
    if options.seed is None and (options.job is not None or options.block_length):
        raise ValueError("--job and --block-length go with --seed only: leave them out")
    if options.files and options.ranks:
        raise ValueError("a checkpoint knows its ranks: leave out --ranks")
    if options.lammps_seeds and not options.ranks:
        raise ValueError("--lammps-seeds needs --ranks, the number of ranks in each run")
    if options.threads and not options.lammps_seeds:
        raise ValueError("--threads goes with --lammps-seeds only: leave it out")
    if (
        options.lammps_seeds
        and max(options.lammps_seeds) + seeds_per_run(options) - 1 > LAST_LAMMPS_SEED
    ):
        raise ValueError(
            f"seed {max(options.lammps_seeds)} on {seeds_per_run(options)} ranks and threads "
            f"passes LAMMPS's limit of {LAST_LAMMPS_SEED}: use a smaller seed"
        )


def run(options: argparse.Namespace) -> int:
    """Check, print the verdict once, and return the exit status."""
    _check_options(options)
    with warnings.catch_warnings(record=True) as caught:
        for category in (CorrelationWarning, OverlapWarning):
            warnings.simplefilter("always", category)
        rows, group = rows_for(options)
    for warning in caught:
        warnings.warn(warning.message, stacklevel=1)
    messages = list(dict.fromkeys(str(warning.message) for warning in caught))
    speaker = is_speaker() if group.comm is None else group.rank == 0
    output, status = group.on_root(lambda: conclude(rows, options, group, messages))
    if speaker:
        try:
            print(output, flush=True)
        except BrokenPipeError:  # the status must survive a reader that stops early
            drop_output()
    return status

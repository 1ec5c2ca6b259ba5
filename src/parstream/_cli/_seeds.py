"""Print seeds for separate runs of an engine that parstream cannot enter, a line for each.

examples:
  parstream seeds --seed 12345 --ranks 64 --count 10
  seed=$(parstream seeds --seed 12345 --ranks 64 --count 7 | tail -n 1)   for the seventh run
  mpiexec -n 64 lmp -in in.melt -var seed $seed
  parstream seeds --seed 12345 --ranks 64 --count 10 --per-run 3          three on each line

Together they pass parstream check --lammps-seeds: no rank or thread of these runs ever has the
numbers of another from LAMMPS's RanMars. The second generator of pair edpd, which doubles the seed,
never has them either. Any other generator gets no more than distinct seeds.

A larger count only adds lines. --per-run deals out the same list, so keep it for a whole campaign.
Other options give another list, which is not compared with this.

A list has at most 100,000 seeds, and 2^22 ranks and threads in all. From 2,048 in one run, ties
between seeds allow fewer: 128 seeds for 8,192, 2 for 65,536, and none above 131,072. Near those
limits the search takes minutes.
"""

import argparse

from .._math.layout import MAX_RANKS
from .._math.safe_seeds import MOST_SEEDS, most_seeds, safe_seeds
from ._numbers import number_from
from ._subjects import seeds_per_run
from ._terminal import with_progress

__all__ = ["add_arguments", "run"]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Define the options."""
    for name, low, high, letter, meaning in (
        ("--seed", 0, None, "S", "any number, which names the list"),
        ("--ranks", 1, MAX_RANKS, "N", "the most ranks that a run will have"),
        ("--count", 1, MOST_SEEDS, "M", "how many runs"),
    ):
        kind = number_from(low, high)
        parser.add_argument(name, type=kind, required=True, metavar=letter, help=meaning)
    parser.add_argument(
        "--threads", type=number_from(1, 2**16), metavar="T", help="OpenMP threads per rank"
    )
    parser.add_argument(
        "--per-run",
        type=number_from(1, MOST_SEEDS),
        default=1,
        metavar="K",
        help="seeds on each line, for a script that needs several, as LIGGGHTS does",
    )


def run(options: argparse.Namespace) -> int:
    """Print all of them, or none."""
    width, count = seeds_per_run(options), options.count * options.per_run
    if count > most_seeds(width):
        raise ValueError(
            f"a list for runs of {width:,} ranks and threads can have {most_seeds(width):,} seeds "
            f"without ties, and not {count:,}: ask for fewer seeds, ranks or threads, or use "
            "parstream lammps --replica"
        )
    seeds = list(with_progress(safe_seeds(options.seed, width, count), count, "choosing"))
    for start in range(0, count, options.per_run):
        print(*seeds[start : start + options.per_run])
    return 0

"""Write one rank's numbers, by default plain 24-bit draws. Needs no MPI.

examples:
  parstream draw --seed 12345 --count 5                 what LAMMPS's uniform() returns
  parstream draw --seed 12345 --rank 3 --kind normals --count 1e6 --output kicks.npy
  parstream draw --seed 1 --ranks 64 --kind words --format raw --endless | dieharder -a -g 200

Raw output is little-endian: 8 bytes per value, but 4 for integers, or 3 with --format packed.
"""

import argparse
import contextlib
import sys
from collections.abc import Callable, Iterable, Iterator
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from .._errors import BlockExhaustedError
from .._generators.inside import cursor_of
from .._math.layout import MAX_RANKS
from .._stream import Stream
from ._numbers import add_block_length, number_from
from ._terminal import with_progress

__all__ = ["add_arguments", "run"]

_CHUNK = 2**16
_MOST_INTERLEAVED = 2**16
# For each kind: the type of a value, the draws it takes, and how to fill an array with them.
_KINDS: dict[str, tuple[str, int, Callable[[Stream, NDArray[Any]], object]]] = {
    "draws": ("f8", 1, lambda rng, out: rng.ranmar(out=out)),
    "integers": ("u4", 1, lambda rng, out: rng.ranmar(dtype=np.uint32, out=out)),
    "doubles": ("f8", 3, lambda rng, out: rng.random(out=out)),
    "normals": ("f8", 3, lambda rng, out: rng.standard_normal(out=out)),
    "words": ("u8", 3, lambda rng, out: cursor_of(rng).words(None, out)),
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Define the options."""
    add = parser.add_argument
    add("--seed", type=number_from(0), required=True, help="the seed of the sequence")
    who = parser.add_mutually_exclusive_group().add_argument
    who(
        "--rank",
        type=number_from(0, MAX_RANKS - 1),
        nargs="+",
        help="the rank whose block to draw from (default 0); several interleave",
    )
    who(
        "--ranks",
        type=number_from(1, _MOST_INTERLEAVED),
        metavar="N",
        help="interleave ranks 0 to N-1",
    )
    add("--job", type=number_from(0), default=0, help="the job (default 0)")
    add_block_length(parser)
    add(
        "--skip",
        type=number_from(0),
        default=0,
        metavar="DRAWS",
        help="draws to skip first, on each rank",
    )
    add(
        "--kind",
        choices=_KINDS,
        default="draws",
        help="by default plain 24-bit draws, as rng.ranmar() gives. integers are the same "
        "draws from 0 to 2^24 - 1, and not rng.integers(). doubles, normals and 64-bit words take "
        "three draws each",
    )
    many = parser.add_mutually_exclusive_group().add_argument
    many("-n", "--count", type=number_from(0), default=10, help="values in all (default 10)")
    many("--endless", action="store_true", help="draw until the pipe closes or the block ends")
    add(
        "--format",
        choices=["text", "npy", "raw", "packed"],
        help="raw is little-endian, and packed 3 bytes per draw (default: text, or npy for *.npy)",
    )
    add(
        "-o",
        "--output",
        default="-",
        metavar="FILE",
        help="the file to write (default: standard output)",
    )


def _chunks(streams: list[Stream], kind: str, count: int | None) -> Iterable[NDArray[Any]]:
    """Return the interleaved values in pieces, having checked that `count` of them exist."""
    dtype, cost, fill = _KINDS[kind]
    available = streams[0].remaining // cost * len(streams)
    if count is not None and count > available:
        raise BlockExhaustedError(
            f"the blocks hold only {available} more {kind}, not {count}: raise --block-length"
        )
    total = available if count is None else count
    buffer = np.empty((len(streams), max(_CHUNK // len(streams), 64)), dtype)

    def pieces() -> Iterator[NDArray[Any]]:
        for done in range(0, total, buffer.size):
            rows = buffer[:, : -((done - total) // len(streams))]
            for stream, row in zip(streams, rows, strict=True):
                fill(stream, row)
            yield rows.T.ravel()[: min(total - done, buffer.size)]
        if count is None:
            raise BlockExhaustedError(
                f"the blocks ended after {total} {kind}: raise --block-length"
            )

    if count is None:
        return pieces()
    return with_progress(pieces(), count // buffer.size + 1, "drawing")


def _encode(values: NDArray[Any], form: str) -> bytes | memoryview:
    if form == "text":
        return ("\n".join(map(repr, values.tolist())) + "\n").encode()
    if form != "packed":
        return values.astype(values.dtype.newbyteorder("<"), copy=False).data.cast("B")
    packed = np.empty(len(values), [("low", "<u2"), ("high", "u1")])
    packed["low"], packed["high"] = values, values >> 16
    return packed.tobytes()


def _open(path: str) -> contextlib.AbstractContextManager[BinaryIO]:
    return contextlib.nullcontext(sys.stdout.buffer) if path == "-" else open(path, "wb")


def run(options: argparse.Namespace) -> int:
    """Write the values. Nothing is opened until the options are known to be good."""
    form = options.format or ("npy" if options.output.endswith(".npy") else "text")
    kind = "integers" if form == "packed" and options.kind == "draws" else options.kind
    count = None if options.endless else options.count
    ranks = options.rank or range(options.ranks or 1)
    if form == "packed" and kind != "integers":
        raise ValueError(f"--format packed is for 24-bit draws: use --format raw for {kind}")
    if count is None and (form == "npy" or options.output != "-"):
        raise ValueError("--endless is for a pipe: give --count for a file or for npy")
    if form != "text" and options.output == "-" and sys.stdout.isatty():
        raise ValueError(f"--format {form} is binary: pipe it into a program or give --output")
    if len(set(ranks)) < len(ranks):
        raise ValueError(f"--rank {' '.join(map(str, ranks))} repeats a rank: name each once")
    streams = [
        Stream.for_rank(options.seed, rank, job=options.job, block_length=options.block_length)
        for rank in with_progress(ranks, len(ranks), "jumping")
    ]
    for stream in streams:
        stream.skip(options.skip)
    chunks = _chunks(streams, kind, count)
    with _open(options.output) as file:
        if form == "npy":
            header = {"descr": "<" + _KINDS[kind][0], "fortran_order": False, "shape": (count,)}
            np.lib.format.write_array_header_1_0(file, header)
        for chunk in chunks:
            file.write(_encode(chunk, form))
    return 0

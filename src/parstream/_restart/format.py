"""The JSON of a checkpoint, which `Stream.save` writes. Large integers are strings.

- `format`, `version`: `parstream-checkpoint`; 2, or 3 if the file has `baths`.
- `seed`: a decimal string, a list of them, or for a `SeedSequence` an object with `entropy`,
  `spawn_key`, `pool_size` and `spawned`.
- `job`, `block_length`: as for `Stream`.
- `job_given`: whether `job=` was the user's own number. If so, a file of one rank loads without the
  launch guard.
- `array_index`: that of the array task which saved it, or `null`.
- `fields`, `stages`: empty, unless 0.4.0 or an earlier release had fields. They are kept as read.
- `baths`: for each thermostat with `noise=`, its `name`, its last timestep `step`, and the `offset`
  from timesteps to steps of the noise.
- `shared`: the furthest position in the shared stream, or `null` if it was never used.
- `shared_behind`: the ranks whose shared stream was somewhere else, or unused.
- `ranks`: one row per rank, from `first_rank` on. A thread's `offset` counts from the start of the
  rank's block. `null` is a rank that `from_json` left out on a smaller communicator; loading it
  raises.
- `sha256`: of all other keys, as ASCII JSON with sorted keys and no white space.

The checksum covers the content, so a byte-order mark, CRLF, UTF-16, other indentation or another
key order do no harm. A file that is cut short, altered, foreign, newer or over 512 MiB raises
`CheckpointError`. A rank or thread takes about 80 bytes, so 2^20 ranks fit even in UTF-16.

Version 1 has no `array_index`, `fields`, `stages` or `threads`.
"""

import contextlib
import hashlib
import json
from collections.abc import Iterator
from typing import Any, NamedTuple

from .._arguments import integer, show
from .._errors import CheckpointError
from .._generators.job import UNUSED, BathProgress, Channels, Job, Progress, checked_length
from .._guards.launches import is_own_number
from .._guards.restarts import SAVED
from .._math.layout import MAX_RANKS, block_start
from .._math.seeds import Seed, decode_seed, encode_seed, replaced
from .._noise.noise import checked_name
from .._ranks.launchers import array_task
from .._stored import formats as older

__all__ = [
    "FILE",
    "TEXT",
    "Checkpoint",
    "Extras",
    "decode",
    "encode",
    "explained",
    "for_job",
    "number_of",
]

FILE, TEXT = "parstream-checkpoint", "parstream-stream"
VERSION = 3  # which is written only if there are `baths`, so that older releases read the rest
_READERS = {FILE: "Stream.load()", TEXT: "Stream.from_json()"}
_NOUNS = {FILE: "checkpoint", TEXT: "stream"}


class Extras(NamedTuple):
    """What one rank's text must say of the others."""

    size: int
    home: tuple[int, ...] | None  # the world rank that wrote it, and the world size or 0 for any
    absent: list[Progress | None]


class Checkpoint(NamedTuple):
    """The content of a checkpoint."""

    seed: Seed
    job: int
    job_given: bool
    array_index: int | None  # of the task that saved it
    block_length: int
    baths: dict[str, BathProgress]
    channels: Channels
    first_rank: int
    ranks: list[Progress | None]  # None if the rank has drawn, but nobody knows how far
    shared: Progress | None  # the furthest that any rank has got
    shared_behind: dict[int, Progress]  # ranks whose copy of the shared stream is elsewhere
    extras: Extras | None = None  # only in a text

    @property
    def size(self) -> int:
        """The number of ranks that saved it."""
        return self.extras.size if self.extras else len(self.ranks)

    def is_behind(self, other: "Checkpoint") -> bool:
        """Tell whether `other` is of the same blocks, and has used something that this has not."""
        ours, theirs = (
            (encode_seed(saved.seed), saved.job, saved.block_length) for saved in (self, other)
        )
        mine = dict(enumerate(self.ranks, self.first_rank))
        rows = [
            (mine.get(rank, UNUSED), row) for rank, row in enumerate(other.ranks, other.first_rank)
        ]
        rows.append((self.shared or UNUSED, other.shared))
        return ours == theirs and any(own and own.is_behind(row) for own, row in rows)

    @classmethod
    def of(cls, job: Job, first_rank: int, ranks: list[Progress | None]) -> "Checkpoint":
        """Return the checkpoint of a job that has not used its shared stream."""
        task = array_task()
        header = job.seed, job.number, job.number_given, task and task.number, job.block_length
        return cls(*header, job.baths, job.channels, first_rank, ranks, None, {})

    def new_job(self, size: int) -> Job:
        """Return the job to continue on so many ranks, with nothing of them filled in."""
        header = replaced(self.seed), self.job, self.block_length, size, self.job_given
        return Job(*header, baths=self.baths, channels=self.channels)


def _checksum(content: dict[str, Any]) -> str:
    canonical = json.dumps(content, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(canonical.encode()).hexdigest()


def _row(progress: Progress | None) -> dict[str, Any] | None:
    if progress is None:
        return None
    consumed, length, spawned, offset, threads = progress
    row: dict[str, Any] = {"consumed": str(consumed), "length": str(length), "spawned": spawned}
    if offset:
        row = {"offset": str(offset)} | row
    if threads:
        row["threads"] = [_row(thread) for thread in threads]
    return row


def encode(saved: Checkpoint) -> str:
    """Return a file's JSON, with a line per rank and thread, or a text's, on one line."""
    baths = [
        {"name": name, "offset": str(bath.offset), "step": str(bath.timestep)}
        for name, bath in saved.baths.items()
    ]
    content: dict[str, Any] = {
        "format": TEXT if saved.extras else FILE,
        "version": VERSION if baths else 2,
        "seed": encode_seed(saved.seed),
        "job": str(saved.job),
        "job_given": saved.job_given,
        "array_index": None if saved.array_index is None else str(saved.array_index),
        "block_length": str(saved.block_length),
        **older.channel_entries(saved.channels),
        **({"baths": baths} if baths else {}),
        "shared": _row(saved.shared),
        "shared_behind": {str(rank): _row(row) for rank, row in saved.shared_behind.items()},
        "first_rank": saved.first_rank,
        "ranks": [_row(row) for row in saved.ranks],
    }
    if saved.extras:
        size, home, absent = saved.extras
        content |= {"size": size, "home": home, "absent": [_row(row) for row in absent]}
        return json.dumps(content | {"sha256": _checksum(content)}, separators=(",", ":"))
    texts = {key: json.dumps(value) for key, value in content.items()}
    rows = texts["ranks"][1:-1].replace(', {"c', ',\n  {"c').replace(', {"o', ',{"o')
    texts["ranks"] = "[\n  " + rows.replace('{"o', '\n   {"o') + "\n ]"
    texts["sha256"] = json.dumps(_checksum(content))
    return "{\n" + ",\n".join(f' "{key}": {text}' for key, text in texts.items()) + "\n}\n"


def _whole_if_possible(text: str) -> float:
    """Read 1.0 as 1, since some JSON tools write every number that way."""
    number = float(text)
    return int(number) if number.is_integer() else number


def _parse(data: bytes, kind: str) -> dict[str, Any]:
    """Return the content of JSON that has the right format, version and checksum."""
    if not data.strip(b"\0 \t\r\n"):
        raise ValueError("it is empty")
    try:
        content = json.loads(data, parse_float=_whole_if_possible)
    except (ValueError, RecursionError) as error:
        raise ValueError(
            f"it is truncated, damaged or not a {_NOUNS[kind]}: not valid JSON ({error})"
        ) from None
    found = content.get("format") if isinstance(content, dict) else None
    if found != kind:
        if found in (FILE, TEXT):
            raise ValueError(f"it is a {found}: give it to {_READERS[found]}")
        raise ValueError(f'it is not a parstream {_NOUNS[kind]}: "format" is not "{kind}"')
    version = integer("its version", content.get("version"), 1)
    if version > VERSION:
        raise ValueError(
            f"it has format version {version}, newer than the {VERSION} that this release reads: "
            "upgrade parstream"
        )
    if content.pop("sha256", None) != _checksum(content):
        raise ValueError("its checksum does not match, so it was altered: restore an intact copy")
    return older.upgrade_checkpoint(content)


def _progress(row: dict[str, Any], low: int, high: int) -> Progress:
    """Return a row whose draws lie from `low` up to `high` in the rank's block."""
    offset = integer("offset", int(row.get("offset", 0)), low, high - 1 if low else 0)
    length = integer("length", int(row["length"]), 1, high - offset)
    consumed = integer("consumed", int(row["consumed"]), 0, length)
    threads = []
    for thread in row.get("threads", ()):  # each lies below the one before
        threads.append(_progress(thread, offset + length, high))
        high = threads[-1].offset
    spawned = integer("spawned", row["spawned"], 0, 2**32 - 1)
    return Progress(consumed, length, spawned, offset, tuple(threads))


def _baths(rows: list[dict[str, Any]]) -> dict[str, BathProgress]:
    return {
        checked_name(row["name"]): BathProgress(
            integer("offset", int(row["offset"]), 0), integer("step", int(row["step"]), 0)
        )
        for row in rows
    }


def decode(data: bytes, kind: str) -> Checkpoint:
    """Undo `encode` for a `FILE` or a `TEXT` of any released version."""
    content = _parse(data, kind)
    block_length = checked_length(int(content["block_length"]))

    def progress(row: dict[str, Any] | None) -> Progress | None:
        return None if row is None else _progress(row, 0, block_length)

    extras = None
    if kind == TEXT:
        home = content["home"] and tuple(integer("home", n, 0) for n in content["home"])
        size = integer("size", content["size"], 1, MAX_RANKS)
        extras = Extras(size, home, [progress(row) for row in content["absent"]])
    saved = Checkpoint(
        decode_seed(content["seed"]),
        integer("job", int(content["job"]), 0),
        bool(content["job_given"]),
        None if content["array_index"] is None else int(content["array_index"]),
        block_length,
        _baths(content["baths"]),
        older.read_channels(content),
        integer("first_rank", content["first_rank"], 0),
        [progress(row) for row in content["ranks"]],
        progress(content["shared"]),
        {int(k): _progress(row, 0, block_length) for k, row in content["shared_behind"].items()},
        extras,
    )
    most = 1 if saved.first_rank or extras else MAX_RANKS
    last = saved.first_rank + integer("the number of ranks", len(saved.ranks), 1, most) - 1
    block_start(saved.job, integer("the last rank", last, 0, MAX_RANKS - 1), block_length)
    if saved.ranks[0] is None:
        raise ValueError("it has no position for its first rank")
    return saved


@contextlib.contextmanager
def explained(problem: str) -> Iterator[None]:
    """Turn whatever bad content causes into a CheckpointError that begins with `problem`."""
    try:
        yield
    except KeyError as error:
        raise CheckpointError(f"{problem}: it lacks the entry {error}") from error
    except MemoryError as error:
        raise CheckpointError(f"{problem}: it does not fit in memory") from error
    except (ValueError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        raise CheckpointError(f"{problem}: {error}") from error


def number_of(job: object) -> int | None:
    """Return the number that a user's ``job=`` names, or None for the stored one."""
    if isinstance(job, str) and job != SAVED:
        raise ValueError(f"job must be a number or {SAVED!r}, not {show(job)}")
    return None if job is None or isinstance(job, str) else integer("job", job, 0)


def for_job(saved: Checkpoint, number: int, job: object) -> Checkpoint:
    """Return what the user's `job`, checked as `number`, starts from: the file, or fresh blocks."""
    saved = saved._replace(job_given=is_own_number(job))
    if number == saved.job:
        return saved
    extras = saved.extras and saved.extras._replace(absent=[])
    saved = saved._replace(
        job=number,
        baths={},
        channels=({}, {}),
        ranks=[],
        shared=None,
        shared_behind={},
        extras=extras,
    )
    Job(saved.seed, number, saved.block_length).check_number()
    return saved

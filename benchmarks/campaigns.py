"""The page about a large campaign, beside its verdict."""

import gc
import struct
import tempfile
import time
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path

from timing import Row

from parstream import _core
from parstream._audit.read.folder import begin_leg, end_leg
from parstream._audit.report import Audit
from parstream._audit.report.html import as_html

LEGS = RANKS = 1000


def _record(kind: int, fixed: bytes, changing: bytes = b"") -> bytes:
    head = struct.pack("<HH", 8 + len(fixed + changing), kind)
    return struct.pack("<I", zlib.crc32(head + fixed)) + head + fixed + changing


def write_campaign(folder: Path, legs: int, ranks: int, text: str = "md") -> None:
    """Write 10 legs for each replica. Rank 1 of the last leg repeats rank 0.

    The ranks of a leg share one file, which is quicker to read than a real campaign's.
    """
    for number in range(legs):
        _, leg = begin_leg(folder, True, [text, str(number)], f"{text} {number}")
        replica, part = divmod(number, 10)
        records = []
        for rank in range(ranks):
            name = number * ranks + rank
            block = replica * ranks + (0 if (number, rank) == (legs - 1, 1) else rank)
            process = struct.pack("<Qiiii64s64s", name, name, 0, rank, ranks, b"node", b"md")
            seed = struct.pack("<QQq", 0, 1, replica) + f"{text} {name}".encode()[:1000]
            origin = (block << 60).to_bytes(24, "little")
            label = struct.pack("<Q24sQIHHqQ", 7, origin, 1, 0, 2 * bool(part), 1, part << 20, name)
            count = struct.pack("<QQ", 1, (2**20 + 1) * _core.COUNT_UNIT % 2**64)
            records.append(_record(1, process))
            records += _record(14, seed + bytes(-len(seed) % 8)), _record(4, label, count)
        body = b"".join(records) + _record(2, struct.pack("<Q", 1) + b"md.py:12")
        header = struct.pack("<16sIHHQ", _core.JOURNAL_MAGIC, 3, 0xFFFF, 0, 32 + len(body))
        (leg / "node.journal").write_bytes(header + body)
        end_leg(leg, 0)


def _quietly(items: Iterable[object], *_: object) -> Iterable[object]:
    return items


def page() -> Iterator[Row | str]:
    """Time both once, since they take many seconds."""
    with tempfile.TemporaryDirectory() as folder:
        write_campaign(Path(folder), LEGS, RANKS)
        gc.disable()  # as the command does
        start = time.perf_counter()
        (audit := Audit(Path(folder), [], _quietly)).report()
        middle = time.perf_counter()
        size = len(as_html(audit.campaign()).encode())
        ours, verdict = time.perf_counter() - middle, middle - start
        gc.enable()
    yield Row(
        "the page on 1,000 legs of 1,000 ranks", "the verdict", ours, verdict, verdict / ours, 1
    )
    yield f"That page has {size / 1e6:.2f} MB."

"""The files of results: tab-separated rows of one NamedTuple, under a header."""

import csv
from collections.abc import Sequence
from pathlib import Path
from typing import Any


def recorded(path: Path, kind: type) -> list[Any]:
    """Return the rows of a file, which need not exist yet."""
    if not path.exists():
        return []
    with path.open(newline="") as file:
        _, *rows = csv.reader(file, delimiter="\t")
    types = kind.__annotations__.values()
    return [kind(*(make(text) for make, text in zip(types, row, strict=True))) for row in rows]


def record(path: Path, rows: Sequence[Any]) -> None:
    """Replace the file in one step."""
    draft = path.with_suffix(".new")
    with draft.open("w", newline="") as file:
        csv.writer(file, delimiter="\t", lineterminator="\n").writerows([rows[0]._fields, *rows])
    draft.replace(path)

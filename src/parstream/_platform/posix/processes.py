"""Other processes, as `ps` shows them. It shows neither their variables nor their libraries."""

import os
import subprocess

__all__ = [
    "adopt_orphans",
    "children",
    "descends_from_user_of",
    "has_variable",
    "name_of",
    "parent_of",
]


def _column(pid: int, name: str) -> str:
    words = ["/bin/ps", "-o", f"{name}=", "-p", str(pid)]
    text = subprocess.run(words, stdin=subprocess.DEVNULL, capture_output=True, env={}).stdout
    if not text.strip():
        raise ProcessLookupError(pid)
    return os.fsdecode(text.strip())


def parent_of(pid: int) -> int:
    return int(_column(pid, "ppid"))


def name_of(pid: int) -> str:
    return os.path.basename(_column(pid, "comm"))


def has_variable(pid: int, name: str) -> bool:
    return False


def descends_from_user_of(library: str) -> bool | None:
    return None


def children() -> list[int]:
    return []


def adopt_orphans() -> None:
    pass

"""What Linux does, through /proc and calls of its own."""

from os import fsync as sync_to_disk

from .memory import SharedFile, try_turn
from .processes import (
    adopt_orphans,
    children,
    descends_from_user_of,
    has_variable,
    name_of,
    parent_of,
)

__all__ = [
    "SharedFile",
    "adopt_orphans",
    "children",
    "descends_from_user_of",
    "has_variable",
    "name_of",
    "parent_of",
    "sync_to_disk",
    "try_turn",
]

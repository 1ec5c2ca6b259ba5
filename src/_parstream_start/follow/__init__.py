"""Following other libraries' generators, under ``parstream audit`` or ``parstream run``."""

import os
import sys

from .. import setting

__all__ = ["is_following", "is_wanted", "start"]

is_following = False


def is_wanted(leg: str) -> bool:
    """Tell whether the audit of a leg takes in other libraries."""
    return bool(leg) and os.path.exists(os.path.join(leg, "follow"))


def start(*, for_replica: bool = False) -> None:
    """Follow each library from its import on, if the audit asks for that or a replica needs it."""
    global is_following
    is_audited = is_wanted(leg := setting("PARSTREAM_AUDIT"))
    if is_following or not (is_audited or for_replica):
        return
    is_following = True
    from . import notes

    notes.leg = leg if is_audited else ""
    try:
        from . import libraries

        libraries.start(is_audited)
    except Exception:  # as where the extension was not built
        if for_replica:
            raise
        notes.leave("python", sys.executable)

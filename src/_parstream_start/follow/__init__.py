"""Following other libraries' generators, in a Python that runs under ``parstream audit``."""

import os
import sys

from .. import setting

__all__ = ["is_following", "is_wanted", "start"]

is_following = False


def is_wanted(leg: str) -> bool:
    """Tell whether the audit of a leg takes in other libraries."""
    return bool(leg) and os.path.exists(os.path.join(leg, "follow"))


def start() -> None:
    """Follow each library from its import on, if the audit asks for that."""
    global is_following
    if is_following or not is_wanted(leg := setting("PARSTREAM_AUDIT")):
        return
    is_following = True
    from . import notes

    notes.leg = leg
    try:
        from . import libraries

        libraries.start()
    except Exception:  # as where the extension was not built
        notes.leave("python", sys.executable)

"""What enters an unchanged Python before its program starts, when a command asks for that.

`imports` acts on a module as soon as the program has imported it, and `frames` tells where the
program is running. `follow` uses both to give other libraries' generators trackers, which write the
audit's journal. `replica` uses all three for ``parstream run``.

The program must not notice. So this stands outside the package parstream, and imports only what
every Python has loaded by then: not even `typing`. It may be loaded before pytest, which the word
PYTEST_DONT_REWRITE keeps from warning of that.
"""

import os

__all__ = ["setting", "start"]


def setting(name: str) -> str:
    """Return a variable, which a launcher may pass on only under its own prefix."""
    names = (prefix + name for prefix in ("", "OMPI_", "SLURM_"))
    return next((os.environ[name] for name in names if name in os.environ), "")


def start() -> None:
    """Start whatever the environment asks for. A second call does nothing."""
    if setting("PARSTREAM_RUN"):
        from . import replica

        replica.start()
    elif setting("PARSTREAM_AUDIT"):
        from . import follow

        follow.start()

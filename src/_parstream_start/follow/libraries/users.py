"""Libraries that use NumPy's generators in a way that would hide a repeat."""

import sys

from .. import notes

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

__all__ = ["MODULES"]

_ASE_SENDS_DRAWS = ("ase.md.", "ase.optimize.basin")


def _ase(parallel: "Any") -> None:
    """Its thermostats give all ranks the numbers of rank 0, whatever each has drawn."""
    plain = parallel.MPI4PY.broadcast

    def broadcast(self: "Any", *args: "Any", **keywords: "Any") -> "Any":
        caller = str(sys._getframe(1).f_globals.get("__name__"))  # noqa: SLF001
        if self.size > 1 and caller.startswith(_ASE_SENDS_DRAWS):
            notes.leave("broadcast", "ASE")
        return plain(self, *args, **keywords)

    parallel.MPI4PY.broadcast = __import__("functools").update_wrapper(broadcast, plain)


def _dask(random: "Any") -> None:
    """A chunk may be computed any number of times, so its draws are not judged.

    In their place, one number of each chunk's seed is drawn when the array is defined.
    """
    plain = random._spawn_bitgens  # noqa: SLF001

    def spawn(*args: "Any", **keywords: "Any") -> "Any":
        made = plain(*args, **keywords)
        for bits in made:
            type(bits)(bits.seed_seq).random_raw()
        return made

    random._spawn_bitgens = spawn  # noqa: SLF001


MODULES = {"ase.parallel": ("ASE", _ase), "dask.array.random": ("Dask", _dask)}

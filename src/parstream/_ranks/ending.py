"""Ending the whole MPI job when one rank dies of a repeat, which the others know nothing of."""

import sys

from .._errors import BlockExhaustedError, OverlapError
from .launchers import running

__all__ = ["abort_after_uncaught_error"]

_LONGEST_CHAIN = 20


def abort_after_uncaught_error() -> None:
    """At exit, have mpi4py abort instead of waiting for the others in ``MPI_Finalize``."""
    error = getattr(sys, "last_exc", None) or getattr(sys, "last_value", None)
    for _ in range(_LONGEST_CHAIN):
        if isinstance(error, OverlapError | BlockExhaustedError):
            if "mpi4py.MPI" in sys.modules and running()[1] > 1:
                from mpi4py.run import set_abort_status

                set_abort_status(1)
            return
        error = error and (error.__cause__ or error.__context__)

"""The steps of a collective call. A failure on one rank is raised on all, so none waits."""

import contextlib
import pickle
from array import array
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple, NoReturn, TypeVar

from .._errors import OverlapWarning, ParstreamError, warn
from .waiting import Call
from .wire import checked, meet, why_no_mpi

if TYPE_CHECKING:
    from mpi4py.MPI import Comm

__all__ = [
    "Group",
    "Setting",
    "VerbatimError",
    "library",
    "name_ranks",
    "world_rank_and_size",
]

_T = TypeVar("_T")
_MOST_LISTED = 6


class Setting(NamedTuple):
    """A value on which ranks must agree: what to compare, and what to show if they do not."""

    identity: object
    text: str


class VerbatimError(Exception):
    """Carries a user's own exception, of any kind, to be raised as it is on every rank."""

    def pickled(self) -> bytes:
        """Return that exception as a pickle, or nothing if it has none."""
        try:
            return pickle.dumps(self.args[0])
        except Exception:
            return b""


class _Failure(NamedTuple):
    """An exception in a form that is sure to pickle."""

    kind: type[Exception]
    message: str
    verbatim: bytes = b""

    def error(self) -> BaseException:
        with contextlib.suppress(Exception):
            original: BaseException = pickle.loads(self.verbatim)
            return original
        return self.kind(self.message)

    @classmethod
    def of(cls, error: Exception) -> "_Failure":
        if isinstance(error, VerbatimError):
            return cls(RuntimeError, repr(error.args[0]), error.pickled())
        if isinstance(error, ParstreamError):
            return cls(type(error), str(error))
        for kind in (TypeError, ValueError, OSError, MemoryError, OverlapWarning, RuntimeWarning):
            if isinstance(error, kind):
                return cls(kind, str(error))
        return cls(RuntimeError, f"{type(error).__name__}: {error}")


def world_rank_and_size() -> tuple[int, int]:
    """Return this process's rank in COMM_WORLD, and its size. Without MPI it is 0 of 1."""
    world = checked(None)
    return (0, 1) if world is None else (world.Get_rank(), world.Get_size())


def library() -> str:
    """Return the name and version of the MPI library, or "none"."""
    if why_no_mpi():
        return "none"
    from mpi4py import MPI

    return " ".join(MPI.Get_library_version().strip("\0").splitlines()[0].split(",")[0].split())


def name_ranks(ranks: Sequence[int]) -> str:
    """Return "rank 3" or "ranks 0-2, 5" for increasing ranks, shortened if there are many."""
    runs: list[list[int]] = []
    for rank in ranks:
        if runs and runs[-1][1] == rank - 1:
            runs[-1][1] = rank
        else:
            runs.append([rank, rank])
    names = [f"{first}-{last}" if last > first else str(first) for first, last in runs]
    return f"rank{'s' * (len(ranks) > 1)} {_shorten(names, ', ')}"


def _shorten(items: list[str], separator: str) -> str:
    hidden = len(items) - _MOST_LISTED
    return separator.join(items[:_MOST_LISTED] + [f"and {hidden} more"] * (hidden > 0))


def _by_text(texts: Sequence[str | None]) -> dict[str, list[int]]:
    ranks: dict[str, list[int]] = {}
    for rank, text in enumerate(texts):
        if text is not None:
            ranks.setdefault(text, []).append(rank)
    return ranks


class Group:
    """The ranks of a communicator. `Group()` is this process alone, and never touches MPI."""

    # That of the last Stream made or loaded, where a rank with nothing to check meets the others.
    latest: ClassVar["Comm | None"] = None

    def __init__(self, comm: "Comm | None" = None, wire: "Comm | None" = None) -> None:
        self.comm, self._wire = comm, wire
        self.rank = 0 if comm is None else comm.Get_rank()
        self.size = 1 if comm is None else comm.Get_size()

    @classmethod
    def meeting(cls, comm: "Comm | None", call: Call) -> "Group":
        """Begin a collective call on a user's communicator. None means COMM_WORLD."""
        comm = checked(comm)
        return cls(comm, meet(comm, call) if comm and comm.Get_size() > 1 else None)

    def identity(self) -> int:
        """Return a hash from 1 to 65,535 of which ranks these are, and in which order."""
        in_world = [0, 0, 0]
        if self.comm is not None:
            from mpi4py import MPI

            ours, world = self.comm.Get_group(), MPI.COMM_WORLD.Get_group()
            in_world = MPI.Group.Translate_ranks(ours, [0, 1 % self.size, self.size - 1], world)
            ours.Free()
            world.Free()
        return hash((self.size, *in_world)) % 65535 + 1

    def broadcast(self, value: _T) -> _T:
        """Return rank 0's value."""
        return value if self._wire is None else self._wire.bcast(value)

    def gather(self, value: _T) -> list[_T]:
        """Return every rank's value on rank 0, and nothing elsewhere."""
        return [value] if self._wire is None else self._wire.gather(value) or []

    def scatter(self, values: Sequence[_T]) -> _T:
        """Return this rank's item of rank 0's values."""
        if self._wire is None:
            return values[0]
        value: _T = self._wire.scatter(values if self.rank == 0 else None)
        return value

    def any(self, flag: bool) -> bool:
        """Tell whether the flag is set on any rank."""
        if self._wire is None:
            return flag
        count = array("i", [0])
        self._wire.Allreduce(array("i", [flag]), count)
        return count[0] > 0

    def warn(self, warning: str | None) -> None:
        """Issue a warning that all ranks hold. If a filter makes it an error on one, all raise."""
        if warning:
            self.everywhere(lambda: warn(warning, OverlapWarning))

    def everywhere(self, work: Callable[[], _T]) -> _T:
        """Return this rank's result of `work`, or raise if it failed on any rank."""
        if self.size == 1:
            return work()
        try:
            result = work()
        except Exception as error:
            self.any(True)
            self._fail(error)
        if self.any(False):
            self._fail(None)
        return result

    def _fail(self, error: Exception | None) -> NoReturn:
        failures = self.gather(None if error is None else _Failure.of(error))
        summary: Any = None
        if self.rank == 0:
            groups = _by_text([failure and failure.message for failure in failures])
            lines = [f"on {name_ranks(ranks)}: {text}" for text, ranks in groups.items()]
            summary = next(filter(None, failures))._replace(message=_shorten(lines, "; "))
        summary = self.broadcast(summary)
        if isinstance(error, VerbatimError):
            raise error
        raise summary.error() from error

    def on_root(self, work: Callable[[], _T]) -> _T:
        """Run `work` on rank 0 alone; return its result, or raise its error, on every rank."""
        if self.size == 1:
            return work()
        outcome: Any = None
        cause = None
        if self.rank == 0:
            try:
                outcome = work()
            except Exception as error:
                outcome, cause = _Failure.of(error), error
        outcome = self.broadcast(outcome)
        if isinstance(outcome, _Failure):
            raise outcome.error() from cause
        result: _T = outcome
        return result

    def agree(self, settings: Mapping[str, Setting], fix: str, **special: str) -> None:
        """Raise ValueError on every rank unless all hold the same settings.

        `special` has the fixes for single settings, by their names.
        """
        mine = {name: setting.identity for name, setting in settings.items()}
        if not self.any(self.broadcast(mine) != mine):
            return
        everyone = self.gather(settings)

        def complain() -> None:
            parts = {}
            for name in settings:
                if any(theirs[name].identity != mine[name] for theirs in everyone):
                    groups = _by_text([theirs[name].text for theirs in everyone])
                    values = [f"{text} on {name_ranks(ranks)}" for text, ranks in groups.items()]
                    parts[name] = f"{name} ({_shorten(values, '; ')})"
            fixes = [fix, *(special[name] for name in parts if name in special)]
            raise ValueError(
                f"the ranks disagree on {' and '.join(parts.values())}: {'. '.join(fixes)}"
            )

        self.on_root(complain)

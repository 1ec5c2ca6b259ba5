"""Proof, from their states alone, that generators are disjoint."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from numbers import Real
from typing import TYPE_CHECKING, Any, SupportsIndex

import numpy as np

from .._arguments import integer, show
from .._generators.inside import cursor_of, has_cursor, has_share, share_of
from .._guards.coverage import check_coverage, check_shared
from .._math.lammps_state import STATE_LENGTH, from_doubles
from .._math.layout import Snapshot
from .._math.locate import draws_between
from .._ranks.group import Group, Setting
from .._ranks.launchers import running
from .._ranks.waiting import Call
from .fingerprint import Fingerprint, fingerprint
from .merge import merge
from .report import OverlapReport, Owner

if TYPE_CHECKING:
    from mpi4py.MPI import Comm

__all__ = ["check_overlap", "distance"]


def _is_numbers(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim == 1 and value.dtype.kind in "fiu" and value.size > 0
    return isinstance(value, (list, tuple)) and len(value) > 0 and isinstance(value[0], Real)


def _place_of(generator: object) -> Snapshot:
    if has_cursor(generator):
        return cursor_of(generator).snapshot()
    if _is_numbers(generator):
        return Snapshot(from_doubles(generator)[0])
    raise TypeError(
        f"expected a Stream, a Ranmar, a RanMars or a LAMMPS state of {STATE_LENGTH} numbers "
        f"or {STATE_LENGTH + 2}, not {show(generator)}"
    )


def _listed(streams: Any) -> list[object]:
    single = _is_numbers(streams) or isinstance(streams, (str, bytes, Mapping))
    return list(streams) if np.iterable(streams) and not single else [streams]


def _default_comm(generators: Iterable[object]) -> "Comm | None":
    """Return the largest communicator that any of the generators was made on."""
    usable = [g for g in generators if has_cursor(g) or _is_numbers(g)]
    if not usable:
        # The other ranks may be passing Streams, and would wait for this one forever.
        return Group.latest or None  # a freed communicator is false
    jobs = [job for g in usable if has_share(g) and (job := share_of(g).job).comm is not None]
    return max(jobs, key=lambda job: job.size).comm if jobs else None


def check_overlap(
    streams: object, comm: "Comm | None" = None, *, horizon: SupportsIndex | None = None
) -> OverlapReport:
    """Prove that generators share no draws, or say exactly where they do. Collective.

    Parameters
    ----------
    streams : generator or list of generators
        This rank's `Stream`, `Ranmar`, `lammps.RanMars` or LAMMPS states of 103 or 105 doubles.
    comm : mpi4py.MPI.Intracomm, optional
        By default the one the Streams were made on, and no MPI if there is none. A rank with an
        empty list joins on the communicator of the last Stream it made. Pass `comm` whenever some
        rank holds only other kinds of generator. Without it, a check that leaves out processes
        which could hold the same numbers warns.
    horizon : int, optional
        Check this many draws from each current state. By default a Stream is checked over its
        whole block and anything else over its next 2^59 draws.

    Returns
    -------
    OverlapReport
        The same on every rank.

    Raises
    ------
    ValueError
        If more than 2^70 draws are asked for, and neither the verified positions of blocks nor
        different cycles settle the question.
    OverlapError
        If the ranks have made different calls of `Stream.shared`.

    Notes
    -----
    Leave `Stream.shared` out, as it is meant to repeat.

    Pass `comm` after `Stream.for_rank` or unpickling, and if you chose ``job=`` yourself on a
    sub-communicator. Otherwise the check covers only some of the running processes, and warns. If
    some rank has only generators that are not Streams, the others would wait for it.

    For correlations, Streams of one seed are compared by their positions. Among other states the
    check sees equal tables within 9.6 x 10^10 draws, and equal low bits within 11,447.

    Examples
    --------
    >>> parstream.check_overlap(parstream.Stream(12345)).ok
    True
    >>> a, b = parstream.Ranmar(1), parstream.Ranmar(1).advance(10**6)
    >>> print(parstream.check_overlap([a, b]).findings[0])
    overlap: rank 0 (index 1) is 1000000 draws ahead of rank 0
    """
    generators = _listed(streams)
    is_comm_given, comm = comm is not None, _default_comm(generators) if comm is None else comm
    group = Group() if comm is None else Group.meeting(comm, Call.CHECK)
    reach = group.everywhere(lambda: None if horizon is None else integer("horizon", horizon, 1))
    group.agree({"horizon": Setting(reach, show(reach))}, "pass the same one on every rank")

    def survey() -> tuple[list[Fingerprint], list[tuple[Hashable, int]], str | None]:
        fingerprints = [fingerprint(_place_of(g), reach) for g in generators]
        shared = [share_of(g).job.shared_in_use() for g in generators if has_share(g)]
        cursors = [cursor_of(g) if has_cursor(g) else None for g in generators]
        warning = None if is_comm_given else check_coverage(group.size, running()[1], cursors)
        return fingerprints, list(filter(None, shared)), warning

    everyone = group.gather(group.everywhere(survey))

    def conclude() -> tuple[OverlapReport, str | None]:
        fingerprints, shared, messages = zip(*everyone, strict=True)
        prints = {
            Owner(k, i): each
            for k, theirs in enumerate(fingerprints)
            for i, each in enumerate(theirs)
        }
        report = replace(merge(prints), processes=group.size, running=running()[1])
        check_shared((k, job, at) for k, theirs in enumerate(shared) for job, at in theirs)
        return report, next(filter(None, messages), None)

    report, warning = group.on_root(conclude)
    group.warn(warning)
    return report


def distance(a: object, b: object) -> int | None:
    """Return the signed number of draws from one state to another.

    Parameters
    ----------
    a, b : generator or state
        Of the kinds that `check_overlap` takes.

    Returns
    -------
    int or None
        None if they are over 2^60 apart.

    Examples
    --------
    >>> parstream.distance(parstream.Ranmar(1), parstream.Ranmar(1).advance(-(10**17)))
    -100000000000000000
    >>> parstream.distance(parstream.Ranmar(1), parstream.Ranmar(2)) is None
    True
    """
    return draws_between(_place_of(a).state, _place_of(b).state)

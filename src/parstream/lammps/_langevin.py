"""``fix langevin`` for a Python-driven LAMMPS run, with its noise from a Stream."""

import math
import re
from numbers import Real
from typing import Any

from .._arguments import show
from .._generators.inside import share_of
from .._math.seeds import describe_seed
from .._noise.noise import checked_name
from .._overlap.check import check_overlap
from .._ranks.group import Group, Setting
from .._ranks.waiting import Call
from .._stream import Stream
from ._baths import (
    Bath,
    default_id,
    define_members,
    refuse_overlap,
    refuse_unnamed_overlap,
    with_same_noise,
)
from ._error_relay import ErrorRelay
from ._noise import NoiseByName
from ._thermostat import Thermostat, refuse_unhandled

__all__ = ["attach_langevin"]


def _quantity(name: str, value: object, *, zero_allowed: bool) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number, not {show(value)}; variables are not handled")
    number = float(value)
    if not (0 < number < math.inf or (number == 0 and zero_allowed)):
        raise ValueError(
            f"{name} must be finite and {'>=' if zero_allowed else '>'} 0, not {number}"
        )
    return number


def _largest_id(lmp: Any) -> int:
    count = lmp.extract_setting("nlocal")
    return int(lmp.numpy.extract_atom("id")[:count].max()) if count else 0


def attach_langevin(
    lmp: Any,
    rng: Stream,
    t_start: float,
    t_stop: float,
    damp: float,
    *,
    group: str = "all",
    fix_id: str | None = None,
    noise: str | None = None,
    **keywords: object,
) -> Thermostat:
    """Stand in for ``fix ID group langevin t_start t_stop damp seed``. Collective.

    On one rank it reproduces ``fix langevin`` with the Stream's seed. On several, each rank draws
    from its own block, and `OverlapError` is raised if their streams are not disjoint. An error
    during a run stops it on every rank and is raised by the `lmp` method that started it.

    Parameters
    ----------
    lmp : lammps.lammps
        An instance whose box and atoms exist.
    rng : Stream
        Made on the communicator that LAMMPS runs on.
    t_start, t_stop, damp : float
        As in ``fix langevin``, in the run's units. The temperature ramps over each run.
    group, fix_id : str, optional
        The atoms to thermostat, and the ID of the fix. Attaching again with an ID replaces that
        bath. Without one, it replaces the bath that was attached to this group without one.
    noise : str, optional
        Take the noise of this name, by timestep and atom ID, so that the trajectory does not depend
        on the number of ranks. The Stream remembers how far the name has been used, so a timestep
        that goes back gets new noise.
    **keywords
        The keywords of ``fix langevin`` (angmom, gjf, omega, scale, tally, zero) are refused.

    Returns
    -------
    Thermostat

    Notes
    -----
    It needs LAMMPS of 29 Aug 2024 or later. It handles per-type and per-atom masses, 2D, and lj,
    real and metal units. It refuses variable temperatures, rRESPA and KOKKOS. It ignores a
    ``fix_modify temp`` bias, and does not work with ``replicate``, ``temper`` or ``compute hma``.

    Baths that share atoms each need a `fix_id`, and must not have one `noise`.

    A run computes the forces of its first step again. ``fix langevin`` draws new noise for them, so
    that a loop of ``run n`` leaves the temperature too low by 1 / 2n. Here they keep their noise,
    except after a long run: one of 500 steps, or of 10 k if it was the k-th. For a restart that is
    exact whatever the length of the runs, use `noise`.

    An error or Ctrl-C stops the run on every rank within ten steps, which run without the
    thermostat. For this, attaching adds a ``fix halt`` named ``parstream_failed``, and wraps the
    instance's ``command``, ``commands_list``, ``commands_string`` and ``file``.
    """
    if not hasattr(lmp, "set_fix_external_callback"):
        raise TypeError(f"lmp must be a lammps.lammps instance, not {show(lmp)}")
    ErrorRelay.require_support(lmp)
    alone = lmp.extract_setting("world_size") == 1
    ranks = Group() if alone else Group.meeting(lmp.get_mpi_comm(), Call.ATTACH)

    def check() -> Bath:
        if keywords:
            raise TypeError(f"attach_langevin does not handle {', '.join(keywords)}: leave it out")
        if not isinstance(rng, Stream):
            raise TypeError(f"rng must be a parstream.Stream, not {show(rng)}")
        if not lmp.extract_setting("box_exist"):
            raise ValueError("LAMMPS has no box yet: attach after create_box or read_data")
        if lmp.extract_setting("kokkos_active"):
            raise ValueError("KOKKOS is not handled, as its atoms may be on a device: leave it off")
        refuse_unhandled(lmp)
        if not (isinstance(group, str) and lmp.has_id("group", group)):
            raise ValueError(f"LAMMPS has no group {show(group)}: define it first")
        if not (
            fix_id is None or (isinstance(fix_id, str) and re.fullmatch(r"\w+", fix_id, re.ASCII))
        ):
            raise ValueError(f"fix_id must be letters, digits and underscores, not {show(fix_id)}")
        if noise is not None:
            checked_name(noise, "noise")
            if max(share_of(rng).job.size, rng.rank + 1) > ranks.size:
                raise ValueError(
                    f"rng is rank {rng.rank} of a job with more ranks than this LAMMPS run, so "
                    "noise by ID would give other runs the same noise: make the Stream on LAMMPS's "
                    "communicator, or give each run its own job="
                )
        return Bath(
            _quantity("t_start", t_start, zero_allowed=True),
            _quantity("t_stop", t_stop, zero_allowed=True),
            _quantity("damp", damp, zero_allowed=False),
            group,
            fix_id or default_id(lmp, group),
            is_named=fix_id is not None,
        )

    bath = ranks.everywhere(check)
    shared: dict[str, object] = {**bath._asdict(), "noise": noise}
    settings = {name: Setting(value, show(value)) for name, value in shared.items()}
    # Noise by ID is the same on all ranks only if their streams are of one job.
    source = [setting.identity for setting in share_of(rng).job.settings().values()]
    settings["rng"] = Setting(
        bool(noise) and source, f"seed {describe_seed(rng.seed)}, job {rng.job}"
    )
    ranks.agree(settings, "pass the same values on every rank")
    define_members(lmp, bath.group)
    ranks.everywhere(lambda: refuse_unnamed_overlap(lmp, bath))
    if noise is None:
        if ranks.size > 1:
            check_overlap(rng, ranks.comm).raise_if_failed()
        return Thermostat(lmp, ranks, bath, rng)
    largest = ranks.broadcast(max(ranks.gather(_largest_id(lmp)), default=0))
    if largest == 0 and lmp.get_natoms():
        raise ValueError("noise by ID needs atoms with IDs: leave out atom_modify id no")
    values = ranks.everywhere(lambda: NoiseByName(share_of(rng).job, noise))
    ranks.everywhere(lambda: refuse_overlap(lmp, bath, with_same_noise(lmp, bath, values)))
    return Thermostat(lmp, ranks, bath, values)

"""The forces of ``fix langevin``, applied from a callback."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._ranks.group import Group, VerbatimError
from .._stream import Stream
from ._baths import Bath, live_baths, members, refuse_overlap, with_same_noise
from ._error_relay import ErrorRelay
from ._noise import NoiseByDraws, NoiseByName

__all__ = ["Thermostat", "refuse_unhandled"]

_MINIMIZING = 2  # what lammps_is_running returns then


class Thermostat:
    """A thermostat that `attach_langevin` has put on a LAMMPS instance."""

    def __init__(self, lmp: Any, ranks: Group, bath: Bath, noise: Stream | NoiseByName) -> None:
        self._lmp, self._ranks, self._bath, self._noise = lmp, ranks, bath, noise
        self._last_step: int | None = None
        # These cannot change once the box exists.
        self._boltz, self._mvv2e, self._ftm2v = map(lmp.extract_global, ("boltz", "mvv2e", "ftm2v"))
        self._is_flat = lmp.extract_setting("dimension") == 2
        self._ramp = f"{bath.fix_id}_ramp"
        lmp.command(f"variable {self._ramp} equal ramp(0,1)")
        lmp.command(f"fix {bath.fix_id} all external pf/callback 1 1")
        lmp.set_fix_external_callback(bath.fix_id, self._callback)
        self._relay = ErrorRelay.of(lmp)
        self._source = (
            NoiseByDraws.of(lmp, bath.fix_id, noise, self._relay.system)
            if isinstance(noise, Stream)
            else noise
        )
        self._others: list[Bath] = []  # with the same noise
        live_baths(lmp)[bath.fix_id] = bath, noise

    @property
    def fix_id(self) -> str:
        """The ID of the ``fix external`` that applies the forces."""
        return self._bath.fix_id

    def detach(self) -> None:
        """Remove the thermostat, as ``unfix`` does. Collective."""
        self._lmp.command(f"unfix {self.fix_id}")

    def _callback(self, _: object, step: int, count: int, ids: Any, x: Any, forces: Any) -> None:
        try:
            if count:
                forces.fill(0)
            if self._relay.error is None:
                self._ranks.everywhere(lambda: self._apply(step, count, ids, forces))
        except VerbatimError as carrier:
            self._relay.stop_run(carrier.args[0])
        except BaseException as error:
            self._relay.stop_run(error)

    def _begin_step(self, step: int) -> None:
        """Refuse what may have changed between runs, and tell the noise, even without atoms."""
        is_start_of_run = self._last_step is None or step != self._last_step + 1
        self._last_step = step
        if is_start_of_run:
            refuse_unhandled(self._lmp)
            self._others = with_same_noise(self._lmp, self._bath, self._noise)
        refuse_overlap(self._lmp, self._bath, self._others)  # a dynamic group changes in a run
        if isinstance(self._source, NoiseByDraws):
            self._source.begin(is_start_of_run)
        else:
            self._source.begin(step, self._relay.system)

    def _apply(self, step: int, count: int, ids: NDArray[Any], forces: NDArray[np.float64]) -> None:
        try:
            self._relay.signals.handle()
        except BaseException as error:
            raise VerbatimError(error) from None
        if self._lmp.lib.lammps_is_running(self._lmp.lmp) == _MINIMIZING:
            return  # as fix langevin does
        self._begin_step(step)
        if count == 0:
            return
        lmp, bath = self._lmp, self._bath
        atoms: slice | NDArray[np.intp] = slice(count)
        if bath.group != "all":
            atoms = np.flatnonzero(members(lmp, bath.group))
        temperature = bath.t_start
        if bath.t_stop != bath.t_start:
            temperature += lmp.extract_variable(self._ramp) * (bath.t_stop - bath.t_start)
        power = (
            24 * self._boltz * temperature / (bath.damp * lmp.extract_global("dt") * self._mvv2e)
        )
        masses = self._masses(atoms)
        force = self._uniforms(step, ids[atoms]) - 0.5
        force *= np.sqrt(masses) * (math.sqrt(power) / self._ftm2v)
        force -= masses / (bath.damp * self._ftm2v) * lmp.numpy.extract_atom("v")[atoms]
        if self._is_flat:
            force[:, 2] = 0
        forces[atoms] = force

    def _masses(self, atoms: slice | NDArray[np.intp]) -> Any:
        """Return a column of masses, or one number if that serves for all."""
        extract = self._lmp.numpy.extract_atom
        if self._lmp.extract_setting("rmass_flag"):
            return extract("rmass")[atoms, None]
        by_type = extract("mass")
        return by_type[1] if len(by_type) == 2 else by_type.take(extract("type")[atoms])[:, None]

    def _uniforms(self, step: int, ids: NDArray[Any]) -> NDArray[np.float64]:
        """Return three uniforms per atom, which is what LAMMPS takes in 2D as well."""
        if isinstance(self._source, NoiseByDraws):
            return self._source.random(ids)
        return self._source.random(step, ids)


def refuse_unhandled(lmp: Any) -> None:
    """Raise if LAMMPS would not call the thermostat."""
    if lmp.extract_global("respa_levels"):
        raise ValueError("run_style respa is not handled, as it skips fix external: use verlet")

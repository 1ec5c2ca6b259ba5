"""OpenMM's seeds. A Context reads those of its integrator and forces when it is made."""

import sys

from ..follow import native
from . import log, rule, stops
from .declarations import here

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import Any

__all__ = ["reach"]

_SEEDS = 2**31 - 1  # 0 stands for no seed


def _seed_for(seed: int | None, owner: str) -> int | None:
    """Return a replica's seed. Those from one seed all differ, which chance would not ensure."""
    place = here()
    declared = place.use()
    call = f"{owner} without a seed" if seed is None else rule.call_in_words(owner, seed)
    if seed is None:
        log.note("noise")
        log.say(place.name, call, f"draws from {'--seed' if log.has_seed else 'fresh entropy'}")
        return None if (fresh := rule.fresh_seed()) is None else 1 + fresh % _SEEDS
    log.say(place.name, call, rule.outcome(declared, "a seed"))
    if rule.stays(declared):
        return seed
    log.note("noise")
    key = native.key_of(native.KIND_OPENMM, declared, (seed % 2**32).to_bytes(4, "little"))
    given = native.small_seed(key, declared)
    if not (declared & native.MAY_BE_EQUAL or place.is_task_of_ranks):
        stops.claim_for_rank(b"%b%d" % (key, given), call, place.name)
    return given


def _with_seeds(owner: "Any") -> "Iterator[Any]":
    """Yield what has a seed, in a system, a force or an integrator."""
    if hasattr(owner, "getRandomNumberSeed"):
        yield owner
    for part in ("Force", "Integrator"):
        for index in range(getattr(owner, f"getNum{part}s", int)()):
            yield from _with_seeds(getattr(owner, f"get{part}")(index))


def _call_with_seeds(action: "Callable[[], Any]", *owners: "Any") -> "Any":
    """The program's seeds are put back afterwards, so that it reads and stores its own."""
    seeds = [(each, each.getRandomNumberSeed()) for owner in owners for each in _with_seeds(owner)]
    try:
        for each, seed in seeds:
            each.setRandomNumberSeed(_seed_for(seed or None, type(each).__name__) or 0)
        return action()
    finally:
        for each, seed in seeds:
            each.setRandomNumberSeed(seed)


def reach(openmm: "Any") -> None:
    """Wrap the methods of `Context`."""
    cls = openmm.Context
    plain = dict(vars(cls))

    def __init__(self: "Any", *args: "Any") -> None:
        _call_with_seeds(lambda: plain["__init__"](self, *args), *args[:2])

    def reinitialize(self: "Any", *args: "Any", **keywords: "Any") -> None:
        owners = self.getSystem(), self.getIntegrator()
        _call_with_seeds(lambda: plain["reinitialize"](self, *args, **keywords), *owners)

    def setVelocitiesToTemperature(self: "Any", temperature: "Any", *seed: int) -> None:
        given = _seed_for(int(seed[0]) if seed else None, "setVelocitiesToTemperature")
        seeds = [] if given is None else [given]
        plain["setVelocitiesToTemperature"](self, temperature, *seeds, *seed[1:])

    def loadCheckpoint(self: "Any", *args: "Any", **keywords: "Any") -> None:
        plain["loadCheckpoint"](self, *args, **keywords)
        log.note("read")
        log.warn(
            f"{here().name}: OpenMM's checkpoint cannot show which replica it is from, and its "
            "generator stays as it is. To branch replicas from one run, use loadState"
        )

    for wrapper in __init__, reinitialize, setVelocitiesToTemperature, loadCheckpoint:
        name = wrapper.__name__
        setattr(cls, name, sys.modules["functools"].update_wrapper(wrapper, plain[name]))

"""The standard library's `random`, all of whose draws come from two compiled methods."""

from .. import native
from ..layout import offset_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

__all__ = ["follow"]

_EVENTS = {
    "random": native.DRAWS,
    "getrandbits": native.DRAWS,
    "seed": native.SEEDED,
    "getstate": native.STORED,
    "setstate": native.RESTORED,
}


def follow(module: "Any") -> None:
    """Follow the class that `_random` has."""
    base, trial = module.Random, module.Random(0)
    trial.setstate((*range(1000, 1624), 499))
    words = offset_of(id(trial), base.__basicsize__, *range(1000, 1624), width=4)
    index = offset_of(id(trial), base.__basicsize__, 499, width=4)

    def adopt(generator: object) -> native.Tracker:
        at = id(generator)
        return native.Tracker("random", native.TWISTER, at + words, at + index)

    native.follow_class(base, adopt)
    for name, event in _EVENTS.items():
        native.wrap(vars(base)[name], event, base)

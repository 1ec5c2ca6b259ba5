"""The generators behind `np.random` and `random` in Numba's code; see audit/python/numba.c."""

import sys

from .. import native
from ..layout import offset_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

__all__ = ["follow_calls", "follow_helpers"]

_EVENTS = {
    "rnd_seed": native.SEEDED,
    "rnd_set_state": native.RESTORED,
    "rnd_get_state": native.STORED,
}


def _wrap(helpers: "Any", name: str, event: int) -> None:
    plain = getattr(helpers, name)

    def reporting(address: int, *args: "Any") -> "Any":
        native.numba_tell(address, native.POLL)
        result = plain(address, *args)
        native.numba_tell(address, event)
        return result

    setattr(helpers, name, sys.modules["functools"].update_wrapper(reporting, plain))


def follow_helpers(helpers: "Any") -> None:
    """Change the addresses in `numba._helperlib` that compiled code will be linked to."""
    if hasattr(sys.modules.get("numba.core.base"), "BaseContext"):
        raise RuntimeError("they may have been handed out")
    address = helpers.rnd_get_np_state_ptr()
    index, words = helpers.rnd_get_state(address)
    if offset_of(address, 4 + 4 * len(words), index, *words, width=4):
        raise RuntimeError("the state lies otherwise")
    table, names = helpers.c_helpers, ("rnd_shuffle", "rnd_init", "poisson_ptrs")
    table.update(zip(names, native.numba_helpers(*(table[name] for name in names)), strict=True))
    for name, event in _EVENTS.items():
        _wrap(helpers, name, event)


def follow_calls(dispatcher: "Any") -> None:
    """Catch up after each call of a compiled function."""
    native.wrap_calls(dispatcher.Dispatcher)

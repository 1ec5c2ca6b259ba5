"""The stored states of Numba's generators. Their seeds and draws are in audit/python/numba.c."""

import sys

from ..follow import native
from . import changes, log, rule, twisters
from .declarations import here

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

__all__ = ["reach"]


def reach(helpers: "Any") -> None:
    """Wrap the two functions of `numba._helperlib` through which programs store them."""
    read, write = helpers.rnd_get_state, helpers.rnd_set_state

    @changes.wrapping(read)
    def get_state(address: int) -> "Any":
        index, words = read(address)
        return index, [twisters.first_word(words, index, rule.OWN), *words[1:]]

    @changes.wrapping(write)
    def set_state(address: int, state: "Any") -> None:
        (index, words), place = state, here()
        declared = place.use()
        log.note("read")
        if twisters.origin_of(words, index) != rule.FOREIGN:
            words = [twisters.first_word(words, index, rule.FOREIGN), *words[1:]]
        elif not rule.stays(declared):
            write(address, state)  # which checks it
            plain = b"".join(int(n).to_bytes(4, sys.byteorder) for n in (*words, index))
            key = native.key_of(native.TWISTER, declared, plain)
            index, words = 624, memoryview(native.twister_of(key, declared)).cast("I").tolist()
            log.say(place.name, "a state from another run", rule.outcome(declared, "a state"))
        write(address, (index, words))

    helpers.rnd_get_state, helpers.rnd_set_state = get_state, set_state

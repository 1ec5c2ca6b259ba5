"""Where a Stream stands, written as a state of the algorithm that it stands in for.

So the program can store it in any way that it stores NumPy's own. Each half is multiplied by an odd
number, which spreads it over all bits, and its unused top bits then show that it is one of these.
"""

import sys

from ..follow import native

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

__all__ = ["Spot", "pack", "unpack"]

_FACTOR = 0xD1342543DE82EF95_9E3779B97F4A7C15
_INVERSE = pow(_FACTOR, -1, 2**128)
_KEY_BITS, _REPLICA_BITS, _SLOT_BITS, _POSITION_BITS = 96, 18, 20, 60
_WORDS_PER_KEY = 2**56  # `advance` leads into another key's Stream after so many
_KEY_STEPS = 0xA0761D6478BD642F_E7037ED1, 0x8EBC6AF09C88C6E3_589965CD  # for `advance`, for `jumped`


class Spot:
    """A position in the block of a rank, in the sequence of a key. It is never changed."""

    def __init__(self, key: int, replica: int, is_common: bool, slot: int, position: int) -> None:
        self.key, self.replica, self.slot, self.position = key, replica, slot, position
        self.is_common = is_common  # to all replicas, and so in job 0

    def at(self, position: int, key: int | None = None) -> "Spot":
        """Return another position, perhaps of another key."""
        key = self.key if key is None else key % 2**_KEY_BITS
        return Spot(key, self.replica, self.is_common, self.slot, position)

    def advanced(self, words: int) -> "Spot":
        """Return what `advance` leads to, which counts modulo 2^128."""
        words = (words + 2**127) % 2**128 - 2**127
        keys, position = divmod(self.position + 3 * words, 3 * _WORDS_PER_KEY)
        return self.at(position, self.key + keys * _KEY_STEPS[0])

    def jumped(self, jumps: int) -> "Spot":
        """Return what `jumped` leads to."""
        return self.at(self.position, self.key + jumps * _KEY_STEPS[1])

    def halves(self) -> tuple[int, int]:
        """Return 128 bits that change with each draw, and 128 that do not and are odd."""
        fixed = (self.key << _REPLICA_BITS | self.replica) * _FACTOR % 2**127 << 1 | 1
        moving = (self.position << _SLOT_BITS | self.slot) << 1 | self.is_common
        return (moving + fixed) * _FACTOR % 2**128, fixed


def pack(spot: Spot, state: "dict[str, Any]") -> None:
    """Write it into a state of PCG64 or MT19937."""
    moving, fixed = spot.halves()
    if "inc" in state["state"]:
        state.update(state={"state": moving, "inc": fixed}, has_uint32=0, uinteger=0)
        return
    own = moving.to_bytes(16, "little") + fixed.to_bytes(16, "little")
    key = native.key_of(native.KIND_FILLER, native.ALL_REPLICAS, own)
    words = bytearray(native.twister_of(key, native.ALL_REPLICAS))
    words[4:36] = own
    state["state"] = {"key": sys.modules["numpy"].frombuffer(words, "<u4"), "pos": 624}


def unpack(state: "dict[str, Any]") -> Spot | None:
    """Return what such a state holds, as NumPy has given it back, or None for any other."""
    numbers = state["state"]
    if state["bit_generator"] == "PCG64":
        moving, fixed = numbers["state"], numbers["inc"]
    elif state["bit_generator"] == "MT19937" and numbers["pos"] == 624:
        fixed, moving = divmod(int.from_bytes(numbers["key"][1:9].tobytes(), "little"), 2**128)
    else:
        return None
    key, replica = divmod((fixed >> 1) * _INVERSE % 2**127, 2**_REPLICA_BITS)
    rest, is_common = divmod((moving * _INVERSE - fixed) % 2**128, 2)
    position, slot = divmod(rest, 2**_SLOT_BITS)
    if key >> _KEY_BITS or position >> _POSITION_BITS:
        return None
    return Spot(key, replica, bool(is_common), slot, position)

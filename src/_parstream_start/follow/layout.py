"""Finding where a library keeps a generator's state."""

from . import native

__all__ = ["offset_of"]


def offset_of(address: int, size: int, *numbers: int, width: int) -> int:
    """Return the one offset at which an object's memory has these numbers, of `width` bytes each.

    No layout is assumed. A trial object is given a known state, which is then looked for.
    """
    wanted = b"".join(number.to_bytes(width, "little") for number in numbers)
    memory = native.bytes_at(address, size)
    (offset,) = (at for at in range(0, size, 4) if memory.startswith(wanted, at))
    return offset

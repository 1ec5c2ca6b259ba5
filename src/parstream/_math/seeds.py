"""Seeds: which are accepted, where they start, and how they are stored."""

import hashlib
from collections.abc import Callable, Sequence
from typing import Any, SupportsIndex, TypeAlias, TypeVar

import numpy as np
from numpy.random import SeedSequence
from numpy.random.bit_generator import ISeedSequence
from numpy.typing import NDArray

from .. import _core
from .._arguments import integer, show
from .sequence import LAG, SCALE, State, words_of

__all__ = [
    "LAST_LAMMPS_SEED",
    "Seed",
    "SeedLike",
    "checked_seed",
    "decode_seed",
    "derived_sequence",
    "describe_seed",
    "encode_seed",
    "first_state",
    "replaced",
    "replacers",
]

Seed: TypeAlias = int | tuple[int, ...] | SeedSequence
SeedLike: TypeAlias = SupportsIndex | Sequence[int] | NDArray[np.integer[Any]] | SeedSequence | None

LAST_LAMMPS_SEED = _core.LAST_SEED
# Under `parstream run` there is one. It gets a seed, its first state, and the call that it was
# given to or None for a stored one. It returns the seed that the replica has instead, or None.
replacers: list[Callable[[object, State, str | None], int | None]] = []
_S = TypeVar("_S", bound=Seed | ISeedSequence)


def replaced(seed: _S, call: str | None = None) -> _S | int:
    """Return the seed to use for one that the program gives to a call, or has stored."""
    return (replacers and replacers[0](seed, first_state(seed), call)) or seed


def checked_seed(seed: Any) -> Seed:
    """Return a seed in its plain form, taking fresh entropy for None."""
    if seed is None:
        return _entropy(SeedSequence().entropy)
    return seed if isinstance(seed, SeedSequence) else _entropy(seed)


def _entropy(seed: Any) -> int | tuple[int, ...]:
    if type(seed) in (list, tuple):
        for number in seed:
            if type(number) is not int or number < 0:
                break
        else:
            return tuple(seed)
    if isinstance(seed, (list, tuple, range)) or (isinstance(seed, np.ndarray) and seed.ndim):
        parts = map(_entropy, seed)
        return tuple(n for part in parts for n in (part if isinstance(part, tuple) else [part]))
    return integer("seed", seed, 0)


def first_state(seed: Seed | ISeedSequence) -> State:
    """Return the state at position 0, which is after the draw that LAMMPS throws away."""
    _core.isa()
    if isinstance(seed, int) and 1 <= seed <= LAST_LAMMPS_SEED:
        table = _core.seed_table(seed)
    else:
        if isinstance(seed, (int, tuple)):
            if state := _core.seed_numbers(seed if isinstance(seed, tuple) else (seed,)):
                return State._make(state)
            seed = SeedSequence(seed)
        words = seed.generate_state(LAG).astype(np.uint32) % SCALE
        words[0] |= 1
        table = words.tobytes()
    return State(table, _core.FIRST_CARRY).after(1)


def derived_sequence(seed: Any, state: State, *snapshot: int, spawned: int = 0) -> SeedSequence:
    """Return a seed sequence that belongs to one `snapshot` in the sequence that `state` starts.

    The slot is hashed to a fixed length because NumPy joins the words of a spawn key without
    marking where each number ends. Five words keep it clear of the keys that `spawn` makes.
    """
    text = words_of(state.table).astype("<u4").tobytes() + repr((state.carry, *snapshot)).encode()
    key = np.frombuffer(hashlib.blake2b(text, digest_size=20).digest(), "<u4").tolist()
    if not isinstance(seed, SeedSequence):
        return SeedSequence(seed, spawn_key=key, n_children_spawned=spawned)
    return SeedSequence(
        seed.entropy,
        spawn_key=(*seed.spawn_key, *key),
        pool_size=seed.pool_size,
        n_children_spawned=spawned,
    )


def describe_seed(seed: Seed) -> str:
    """Return a seed as one short line."""
    if isinstance(seed, SeedSequence):
        return f"SeedSequence({show(seed.entropy)}, spawn_key={show(seed.spawn_key)})"
    return show(seed)


def encode_seed(seed: Seed) -> Any:
    """Return a seed as JSON data that no release of NumPy can outdate."""
    if isinstance(seed, SeedSequence):
        return {
            "entropy": encode_seed(_entropy(seed.entropy)),
            "spawn_key": encode_seed(_entropy(seed.spawn_key)),
            "pool_size": seed.pool_size,
            "spawned": seed.n_children_spawned,
        }
    return str(seed) if isinstance(seed, int) else [str(n) for n in seed]


def decode_seed(data: Any) -> Seed:
    """Undo `encode_seed`."""
    if isinstance(data, dict):
        return SeedSequence(
            _decode_entropy(data["entropy"]),
            spawn_key=[int(n) for n in data["spawn_key"]],
            pool_size=integer("pool_size", data["pool_size"], 4, 2**12),
            n_children_spawned=integer("spawned", data["spawned"], 0, 2**32 - 1),
        )
    return _decode_entropy(data)


def _decode_entropy(data: Any) -> int | tuple[int, ...]:
    return _entropy(int(data) if isinstance(data, str) else [int(n) for n in data])

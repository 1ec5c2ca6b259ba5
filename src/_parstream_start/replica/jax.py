"""JAX's keys. A seed may be traced, so its key is made as ever, and two words are folded in."""

import sys

from ..follow import native, notes
from . import log, rule
from .declarations import here

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

__all__ = ["reach"]


def reach(_: "Any") -> None:
    """Wrap the function behind `jax.random.key` and `PRNGKey`."""
    prng: Any = sys.modules.get("jax._src.random.prng") or sys.modules["jax._src.prng"]
    plain, fold_in, uint32 = prng.random_seed, prng.random_fold_in, sys.modules["numpy"].uint32
    has_seeded = False

    def random_seed(seeds: "Any", *args: "Any", **keywords: "Any") -> "Any":
        nonlocal has_seeded
        key, place, has_seeded = plain(seeds, *args, **keywords), here(), True
        declared = place.use()
        if not rule.stays(declared):
            word = native.word_of(native.key_of(native.KIND_JAX, declared, b""), declared)
            key = fold_in(fold_in(key, uint32(word >> 32)), uint32(word % 2**32))
            log.note("noise")
        what = rule.outcome(declared, "a key") + "; a stored key stays as it is"
        log.say(place.name, rule.call_in_words("jax.random.key", seeds), what)
        return key

    def note_first_draw(_: str, name: str) -> None:
        if name == "JAX" and not has_seeded:
            log.warn(
                f"{here().name}: JAX draws from a key that was not made here. A stored key cannot "
                "show which replica it is from, so replicas that load the same one draw alike"
            )
            log.note("noise")

    prng.random_seed = sys.modules["functools"].update_wrapper(random_seed, plain)
    notes.listeners.append(note_first_draw)

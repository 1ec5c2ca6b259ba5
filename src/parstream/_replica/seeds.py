"""The program's own Streams. Each seed gives way to one that shows which replica it is of."""

from numpy.random import SeedSequence

from _parstream_start.follow import native
from _parstream_start.replica import log, rule
from _parstream_start.replica.declarations import here

from .._drawing.cursor import Cursor
from .._drawing.events import Restored, listen
from .._math import seeds
from .._math.sequence import State

__all__ = ["start"]

_as_given: set[State] = set()


def _is_own(seed: object) -> bool:
    entropy = seed.entropy if isinstance(seed, SeedSequence) else seed
    return isinstance(entropy, int) and 0 < entropy < 2**63 and native.is_marked_seed(entropy)


def _replace(seed: object, root: State, call: str | None) -> int | None:
    """See `seeds.replacers`."""
    place = here()
    if _is_own(seed):
        log.note("noise")
        return None
    declared = place.use() & ~native.PER_RANK  # ranks have their own blocks anyway
    subject = rule.call_in_words(call, seed) if call else "a Stream from another run"
    if call or root not in _as_given:
        log.say(place.name, subject, rule.outcome(declared, "a seed"))
    if rule.stays(declared) or (not call and root in _as_given):
        _as_given.add(root)
        return None
    log.note("noise")
    if not call:
        log.note("read")
    return native.stream_seed(*root)


def _on_restored(event: Restored) -> None:
    if not (isinstance(event.generator, Cursor) and event.generator.block):
        log.note("noise")
        if not here().place.copying:
            log.warn(
                f"{here().name}: a pickled Ranmar or noise cannot show which replica it is from, "
                "and stays as it is. To branch replicas from one run, store a Stream"
            )


def start() -> None:
    """Replace every seed from now on."""
    seeds.replacers.append(_replace)
    listen(Restored, _on_restored)

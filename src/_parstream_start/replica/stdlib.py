"""The standard library's `random`."""

import os

from ..follow import native
from . import changes, declarations, rule, twisters

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

__all__ = ["reach"]


class _Stdlib(rule.Library):
    name = "random"

    def __init__(self, module: "Any") -> None:
        self.cls, self.usual = module.Random, module.random.__self__
        self.seed, self.read, self.write = self.cls.seed, self.cls.getstate, self.cls.setstate  # type: ignore[method-assign]

    def tracker(self, generator: "Any") -> native.Tracker | None:
        return native.tracker_of(generator) if isinstance(generator, self.cls) else None

    def is_global(self, generator: "Any") -> bool:
        return generator is self.usual

    def seed_afresh(self, generator: "Any") -> None:
        self.cls.seed(generator)


def _marked(state: "Any", origin: int) -> "Any":
    version, words, *rest = state
    return version, (twisters.first_word(words, words[-1], origin), *words[1:]), *rest


def reach(module: "Any") -> None:
    """Wrap the methods of `Random`, and the module's functions of those names."""
    library = _Stdlib(module)
    gauss = library.cls.gauss

    @changes.wrapping(library.seed)
    def seed(self: "Any", a: object = None, version: int = 2) -> None:
        library.seed(self, rule.fresh_seed() if a is None else a, version)
        call = "random.seed" if library.is_global(self) else "random.Random"
        rule.seeded(library, self, None if a is None else rule.call_in_words(call, a))

    @changes.wrapping(library.read)
    def getstate(self: "Any") -> "Any":
        origin = rule.note_stored(library, self)
        return _marked(library.read(self), origin)

    @changes.wrapping(library.write)
    def setstate(self: "Any", state: "Any") -> None:
        words = state[1] if isinstance(state, tuple | list) and len(state) > 1 else ()
        origin = twisters.origin_of(words, 1) if isinstance(words, tuple) else rule.FOREIGN
        state = state if origin == rule.FOREIGN else _marked(state, rule.FOREIGN)
        record = rule.record_here(library, self)
        is_unchanged = record and origin == record.origin and state == library.read(self)
        library.write(self, state)
        if not is_unchanged and rule.loaded(library, self, origin):
            self.gauss_next = None

    @changes.wrapping(gauss)
    def announced_gauss(self: "Any", *args: "Any", **keywords: "Any") -> "Any":
        """Every other value is kept from the call before, which may have been another line's."""
        rule.record_here(library, self)
        return gauss(self, *args, **keywords)

    wrappers = [seed, getstate, setstate, *[announced_gauss] * declarations.has_lines]
    for wrapper in wrappers:
        setattr(library.cls, wrapper.__name__, wrapper)
        setattr(module, wrapper.__name__, getattr(library.usual, wrapper.__name__))
    rule.libraries.append(library)
    # The module seeds its generator again in the child of a fork, through the plain method.
    os.register_at_fork(
        after_in_child=lambda: setattr(library.tracker(library.usual), "notes", None)
    )

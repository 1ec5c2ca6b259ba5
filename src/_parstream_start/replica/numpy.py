"""The wrappers through which NumPy's seeds, stored states and draws reach `rule`."""

import sys

from ..follow import native
from ..follow.layout import offset_of
from . import changes, log, rule, twisters
from .declarations import ALLOWED, here
from .packing import pack, unpack
from .streams import NumPy, making, spot_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

__all__ = ["reach"]

_ALGORITHMS = ("MT19937", "PCG64", "PCG64DXSM", "Philox", "SFC64")
_NO_DRAWS = ("seed", "get_state", "set_state", "spawn")
# Keys that we may add to a state. NumPy passes over them.
_AS_GIVEN, _LINEAGE = "parstream_as_given", "parstream_lineage"


def _with(action: "Callable[[], Any]", **settings: object) -> "Any":
    """Call a function while `making` has some settings."""
    before = {name: getattr(making, name) for name in settings}
    vars(making).update(settings)
    try:
        return action()
    finally:
        vars(making).update(before)


def _seeded(library: NumPy, bits: "Any", call: str, seed: object) -> None:
    library.use_stream(bits, False)
    words = rule.call_in_words(making.call or call, seed)
    rule.seeded(library, bits, None if making.is_fresh else words, making.parent)


def _wrap_seeding(library: NumPy, cls: "Any") -> None:
    begin, seed_again = cls.__init__, getattr(cls, "_legacy_seeding", None)

    @changes.wrapping(begin)
    def __init__(self: "Any", /, *args: "Any", **keywords: "Any") -> None:
        making.is_fresh = False
        begin(self, *args, **keywords)
        making.is_fresh &= not args[2:] and keywords.get("key") is None
        tracker = library.tracker(self)
        if making.is_raw or not tracker:
            return
        if native.is_own(tracker):  # the key of a Philox, as its state has shown it
            rule.loaded(library, self, rule.OWN)
        else:
            _seeded(library, self, cls.__name__, next(iter((*args, *keywords.values())), None))

    @changes.wrapping(seed_again)
    def _legacy_seeding(self: "Any", seed: object) -> None:
        assert seed_again is not None
        making.is_fresh = False
        seed_again(self, seed)
        is_global = library.is_global(self)
        call = "np.random.seed" if is_global else "RandomState"
        _with(lambda: _seeded(library, self, call, seed), as_stream=is_global)

    for wrapper in (__init__, _legacy_seeding) if seed_again else (__init__,):
        native.override(cls, wrapper.__name__, wrapper)


def _stored(record: rule.Record, state: "dict[str, Any]") -> "dict[str, Any]":
    """Return the state that the program is to have."""
    if spot := spot_of(record):
        pack(spot, state)
        if record.stream.engine:
            record.stream.engine.note_stored()
    if state["bit_generator"] == "MT19937":
        words = state["state"]["key"]
        words[0] = twisters.first_word(words, state["state"]["pos"], record.origin)
    elif record.origin == rule.AS_GIVEN:
        state[_AS_GIVEN] = 1
    if here().is_sending and not record.declared & ALLOWED:
        state[_LINEAGE] = record.lineage
        record.has_copies, record.checked_after = True, None
    return state


def _load(library: NumPy, bits: "Any", value: "Any", plain: "Any") -> None:
    tracker = library.tracker(bits)
    assert tracker is not None
    record = tracker.notes and rule.record_here(library, bits)
    before = record and (record.origin, library.name_of_state(tracker))
    had_stream = bool(spot_of(record)) if record else library.is_global(bits)
    plain.__set__(bits, value)
    extras = value if isinstance(value, dict) else {}
    state = plain.__get__(bits)
    spot, origin = unpack(state), rule.OWN if native.is_own(tracker) else rule.FOREIGN
    if state["bit_generator"] == "MT19937":
        words, index = state["state"]["key"], state["state"]["pos"]
        origin = twisters.origin_of(words, index)
        if origin != rule.FOREIGN:
            words[0] = twisters.first_word(words, index, rule.FOREIGN)
            plain.__set__(bits, state)
    elif _AS_GIVEN in extras:
        origin = rule.AS_GIVEN
    if spot:
        origin = rule.OWN if spot.replica == log.replica else rule.FOREIGN
    name = b"%d %d" % spot.halves() if spot else b"%d" % native.name_of_state(tracker)
    lineage = extras.get(_LINEAGE)
    if before == (origin, name) and not lineage:
        return
    library.use_stream(bits, False)
    is_seed = _with(
        lambda: rule.loaded(library, bits, origin, name, lineage),
        as_stream=had_stream or bool(spot),
    )
    if spot and origin == rule.OWN and not is_seed:
        library.move_stream(bits, spot, False)
    making.has_taken_seed = is_seed


def _wrap_states(library: NumPy, cls: "Any") -> None:
    plain = vars(cls)["state"]

    @changes.wrapping(plain)
    def get_state(self: "Any") -> "Any":
        if making.is_raw or not (tracker := library.tracker(self)):
            return plain.__get__(self)
        rule.note_stored(library, self)
        state = _stored(tracker.notes, plain.__get__(self))
        if _LINEAGE in state:
            tracker.arm()
        return state

    @changes.wrapping(plain)
    def set_state(self: "Any", value: "Any") -> None:
        if making.is_raw or not library.tracker(self):
            return plain.__set__(self, value)  # type: ignore[no-any-return]
        return _load(library, self, value, plain)

    native.override(cls, "state", property(get_state, set_state, doc=plain.__doc__))


def _wrap_moves(library: NumPy, cls: "Any") -> None:
    plain_advance, plain_jumped = getattr(cls, "advance", None), getattr(cls, "jumped", None)

    @changes.wrapping(plain_advance)
    def advance(self: "Any", delta: "Any") -> "Any":
        assert plain_advance is not None
        record = rule.record_here(library, self)
        result = plain_advance(self, delta)
        if spot := spot_of(record):
            library.move_stream(self, spot.advanced(int(delta)), True)
        return result

    @changes.wrapping(plain_jumped)
    def jumped(self: "Any", jumps: "Any" = 1) -> "Any":
        assert plain_jumped is not None
        result = plain_jumped(self, jumps)  # which copies the state, and then moves the copy
        if spot := spot_of(rule.record_here(library, self)):
            library.move_stream(result, spot.jumped(int(jumps)), True)
        return result

    for plain, wrapper in (plain_advance, advance), (plain_jumped, jumped):
        if plain:
            native.override(cls, wrapper.__name__, wrapper)


def _wrap_base(library: NumPy, base: "Any") -> None:
    plain_spawn = base.spawn

    @changes.wrapping(plain_spawn)
    def spawn(self: "Any", n_children: int) -> "Any":
        record = rule.record_here(library, self)
        settings = {"parent": record, "as_stream": bool(spot_of(record)), "call": "spawn"}
        return _with(lambda: plain_spawn(self, n_children), **settings)

    def interface(name: str) -> property:
        plain = vars(base)[name]

        def get(self: "Any") -> "Any":
            self.capsule  # noqa: B018  # which announces a draw
            tracker = library.tracker(self)
            stand_in = tracker and tracker.notes and tracker.notes.stream
            if stand_in and stand_in.is_in_use:
                return getattr(stand_in.engine.stream.bit_generator, name)
            return plain.__get__(self)

        return property(get, doc=plain.__doc__)

    native.override(base, "spawn", spawn)
    for name in ("ctypes", "cffi"):
        native.override(base, name, interface(name))


def _wrap_random_state(library: NumPy, cls: "Any") -> None:
    """These take the generator's lock, so ours must be taken before."""
    plain_seed, plain_get, plain_set = cls.seed, cls.get_state, cls.set_state

    @changes.wrapping(plain_get)
    def get_state(self: "Any", legacy: bool = True) -> "Any":
        if not making.is_raw:
            rule.record_here(library, self)
        return plain_get(self, legacy)

    @changes.wrapping(plain_set)
    def set_state(self: "Any", state: "Any") -> None:
        making.has_taken_seed = False
        plain_set(self, state)
        if making.has_taken_seed:  # the normal that it has kept would be the same in all replicas
            numbers, has_stream = library.read(self)
            library.write(self, (numbers | {"has_gauss": 0}, has_stream))

    for wrapper in changes.wrapping(plain_seed)(plain_seed), get_state, set_state:
        native.override(cls, wrapper.__name__, wrapper)


def _add_switches(library: NumPy, cls: "Any", trial: "Any", names: list[str]) -> None:
    bits, size = library.bits(trial), cls.__basicsize__
    lock_at = offset_of(id(trial), size, id(bits.lock), width=8)
    # Its bitgen_t begins with the one pointer that leads into the bit generator.
    words = enumerate(memoryview(native.bytes_at(id(trial), size)).cast("P"))
    (bitgen_at,) = (8 * at for at, word in words if 0 < word - id(bits) < type(bits).__basicsize__)
    for name in names:
        plain = vars(cls)[name]
        switch = library.switches[cls.__name__, name] = native.Switch(
            plain, None, cls, lock_at, bitgen_at
        )
        native.override(cls, name, sys.modules["functools"].update_wrapper(switch, plain))


def _replace_everywhere(random: "Any", name: str, plain: object, new: object) -> None:
    for module in random, random.mtrand, random._generator:  # noqa: SLF001
        if vars(module).get(name) is plain:
            setattr(module, name, new)


def reach(random: "Any") -> None:
    """Wrap all that `numpy.random` has."""
    library, base, usual = NumPy(random), random.BitGenerator, random.mtrand._rand  # noqa: SLF001
    plain_default, plain_entropy = random.default_rng, random.bit_generator.randbits

    def entropy(bits: int) -> int:
        making.is_fresh = True
        fresh = rule.fresh_seed()
        return plain_entropy(bits) if fresh is None else fresh

    @changes.wrapping(plain_default)
    def default_rng(seed: object = None) -> "Any":
        return _with(lambda: plain_default(seed), as_stream=True, call="default_rng")

    trial = random.SFC64(0)
    for cls in random.Generator, random.RandomState:
        methods = (name for name, value in vars(cls).items() if callable(value))
        drawing = [name for name in methods if name[0] != "_" and name not in _NO_DRAWS]
        _add_switches(library, cls, cls(trial), drawing)
    _add_switches(library, base, trial, ["random_raw"])
    for name in _ALGORITHMS:
        for wrap in _wrap_seeding, _wrap_states, _wrap_moves:
            wrap(library, getattr(random, name))
    _wrap_base(library, base)
    _wrap_random_state(library, random.RandomState)
    random.bit_generator.randbits = entropy
    _replace_everywhere(random, "default_rng", plain_default, default_rng)
    for name, value in list(vars(random.mtrand).items()):
        if getattr(value, "__self__", None) is usual:
            _replace_everywhere(random, name, value, getattr(usual, name))
    rule.libraries.append(library)

"""PyTorch's generators. A compiled graph takes its seeds from the usual one."""

from ..follow import native
from . import changes, log, rule, twisters
from .torch_devices import Devices

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

__all__ = ["reach"]

_WORDS = slice(3, 3 + 624)  # of a state for the CPU, as numbers of 8 bytes
_TRIAL_SEED = 12345


class _Torch(rule.Library):
    name = "PyTorch"

    def __init__(self, torch: "Any") -> None:
        self.torch, cls = torch, torch.Generator
        self.seed, self.read, self.write = cls.manual_seed, cls.get_state, cls.set_state  # type: ignore[method-assign]
        self.devices = Devices(torch, self.seed, self.read)
        self.plain_code = torch._C._DisableTorchDispatch, torch._C._DisableFuncTorch  # noqa: SLF001
        if self.words(self.read(torch.Generator().manual_seed(_TRIAL_SEED)))[0] != _TRIAL_SEED:
            raise RuntimeError("the state lies otherwise")

    def tracker(self, generator: "Any") -> native.Tracker | None:
        is_one = self.torch.Generator in type(generator).__mro__
        return native.tracker_of(generator) if is_one else None

    def is_global(self, generator: "Any") -> bool:
        return generator is self.torch.default_generator

    def seed_afresh(self, generator: "Any") -> None:
        """Without --seed, one that has no record is left with the state that it has."""
        tracker = self.tracker(generator)
        if tracker and not tracker.notes and not self.is_global(generator):
            return rule.seeded(self, generator, "torch.Generator()")  # which has a fixed seed
        if (tracker and tracker.notes) or log.has_seed:
            return generator.seed()  # type: ignore[no-any-return]
        return rule.seeded(self, generator, None)

    def seeded(self, generator: "Any", call: str | None) -> None:
        """As `rule.seeded`, on any device."""
        if self.tracker(generator):
            rule.seeded(self, generator, call)
        else:
            self.devices.seeded(generator, call)

    def replace(self, generator: "Any", tracker: native.Tracker, declared: int) -> str:
        key = native.key_of_state(tracker, 0, declared)
        self.seed(generator, generator.initial_seed())  # which drops any normal that it has kept
        native.give_state(tracker, key, declared)
        tracker.tell(native.SEEDED)
        return "a state"

    def words(self, state: "Any") -> "Any":
        """Return a view of the twister's words, whatever mode of PyTorch is on."""
        with self.plain_code[0](), self.plain_code[1](), self.torch._C.DisableTorchFunction():  # noqa: SLF001
            return memoryview(state.numpy()).cast("Q")[_WORDS]

    def mark(self, state: "Any", origin: int) -> "Any":
        words = self.words(state)
        words[0] = twisters.first_word(words, 1, origin)
        return state


def _load(library: _Torch, generator: "Any", state: "Any") -> None:
    record = rule.record_here(library, generator)
    tracker = library.tracker(generator)
    name = tracker and library.name_of_state(tracker)
    library.write(generator, state)
    if not (record and tracker):
        return library.devices.loaded(generator)
    state = library.read(generator)
    origin = twisters.origin_of(library.words(state), 1)
    if origin != rule.FOREIGN:
        library.write(generator, library.mark(state, rule.FOREIGN))
    if origin != record.origin or name != library.name_of_state(tracker):
        rule.loaded(library, generator, origin)


def reach(torch: "Any") -> None:
    """Wrap the methods of `torch.Generator`, through which its functions go too."""
    library, cls = _Torch(torch), torch.Generator
    plain_seed, plain_reduce, plain_restore = cls.seed, cls.__reduce__, cls.__setstate__

    @changes.wrapping(library.seed)
    def manual_seed(self: "Any", seed: int) -> "Any":
        library.seed(self, seed)
        library.seeded(self, rule.call_in_words("manual_seed", seed))
        return self

    @changes.wrapping(plain_seed)
    def seed(self: "Any") -> int:
        """The program may pass the result to `manual_seed`, to draw the same again."""
        fresh = rule.fresh_seed()
        number: int = plain_seed(self) if fresh is None else fresh % 2**64
        library.seed(self, number)
        library.seeded(self, None)
        return number

    @changes.wrapping(library.read)
    def get_state(self: "Any") -> "Any":
        origin, state = rule.note_stored(library, self), library.read(self)
        return state if origin == rule.FOREIGN else library.mark(state, origin)

    @changes.wrapping(library.write)
    def set_state(self: "Any", new_state: "Any") -> "Any":
        _load(library, self, new_state)
        return self

    @changes.wrapping(plain_reduce)
    def __reduce__(self: "Any") -> "Any":
        state = self.get_state()
        make, arguments, (*rest, _) = plain_reduce(self)
        return make, arguments, (*rest, state)

    @changes.wrapping(plain_restore)
    def __setstate__(self: "Any", state: "Any") -> None:
        plain_restore(self, state)
        _load(library, self, state[-1])

    for wrapper in manual_seed, seed, get_state, set_state, __reduce__, __setstate__:
        native.override(cls, wrapper.__name__, wrapper)
    rule.libraries.append(library)
    library.devices.reach()

"""PyTorch's generators for a GPU, whose state is a seed and a counter.

They have no tracker. Their seeds are marked, and so a stored state shows which replica it is from.
"""

from ..follow import native
from ..follow.libraries.torch import device_listeners
from . import log, rule, stops
from .declarations import Here, here

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

__all__ = ["Devices"]

_MOST_SEEDS = 2**12


class Devices:
    """The rule for those generators. `seed` and `read` are their methods without our wrappers."""

    def __init__(
        self, torch: "Any", seed: "Callable[..., Any]", read: "Callable[..., Any]"
    ) -> None:
        self._torch, self._seed, self._read = torch, seed, read
        self._fixed_seed: int = torch.Generator().initial_seed()  # that a new generator has
        self._queued_at: list[Here] = []
        self._common: set[int] = set()  # seeds that all replicas share, and that so have no mark
        self._declared: dict[int, int] = {}  # by seed, as is the next
        self._unclaimed: dict[int, tuple[bytes, str, str]] = {}

    def reach(self) -> None:
        """Take part when PyTorch starts CUDA, and after its draws."""
        cuda = self._torch.cuda
        queue = cuda._lazy_call  # noqa: SLF001
        seedings: dict[str, Callable[[], None]] = {}  # the last of each kind

        def queue_with_place(callback: "Callable[[], None]", **kind: "Any") -> None:
            """PyTorch keeps these calls back until CUDA starts, when another line is running.

            It then makes the seeds last, which would undo a state that was loaded after them. So
            they also go in front of that state, and each call acts only once.
            """
            due = [here()]

            def call() -> None:
                if due:
                    self._queued_at.append(due.pop())
                    try:
                        callback()
                    finally:
                        self._queued_at.pop()

            if kind:
                seedings.pop(str(kind), None)
                seedings[str(kind)] = call
            while seedings and not kind:
                queue(seedings.pop(next(iter(seedings))))
            queue(call, **kind)

        def seed_afresh() -> None:
            for generator in cuda.default_generators:
                generator.seed()

        cuda.random._lazy_call = queue_with_place  # noqa: SLF001
        queue(seed_afresh)
        device_listeners.append(self._after_draw)

    def seeded(self, generator: "Any", call: str | None) -> None:
        """One has been seeded by a call, or for None from fresh entropy."""
        place, seed = self._place(), generator.initial_seed()
        declared = place.use() if call else native.MAY_BE_EQUAL
        # manual_seed(initial_seed()) starts the same numbers again, unless this is a new leg.
        is_own = native.is_marked_seed(seed) and (seed in self._declared or not log.leg)
        if place.is_per_rank_itself or not is_own:
            self._replace(generator, seed.to_bytes(8, "little"), declared)
        self._remember(generator, place, declared, call or "")
        if call:
            log.say(place.name, f"the seed for {generator.device.type}", self._outcome(declared))

    def loaded(self, generator: "Any") -> None:
        """One has been given a stored state."""
        place, seed = self._place(), generator.initial_seed()
        declared = place.use() | self._declared.get(seed, 0)
        if place.is_per_rank_itself or not (native.is_marked_seed(seed) or seed in self._common):
            self._replace(generator, self._state(generator), declared)
            what = f"a state for {generator.device.type} from another run"
            log.say(place.name, what, self._outcome(declared))
        self._remember(generator, place, declared, "the state that is loaded")

    def _place(self) -> Here:
        return self._queued_at[-1] if self._queued_at else here()

    def _state(self, generator: "Any") -> bytes:
        with self._torch._C._DisableTorchDispatch():  # noqa: SLF001
            return bytes(self._read(generator).tolist())

    @staticmethod
    def _outcome(declared: int) -> str:
        return rule.outcome(declared, "a seed")

    def _replace(self, generator: "Any", plain: bytes, declared: int) -> None:
        is_common = declared & native.ALL_REPLICAS
        if not rule.stays(declared):
            key = native.key_of(native.KIND_TORCH_DEVICE, declared, plain)
            make = native.word_of if is_common else native.marked_seed
            self._seed(generator, make(key, declared))
        if is_common:
            self._common.add(generator.initial_seed())

    def _remember(self, generator: "Any", place: Here, declared: int, source: str) -> None:
        if len(self._declared) >= _MOST_SEEDS:
            self._declared.clear()
            self._unclaimed.clear()
        seed = generator.initial_seed()
        self._declared[seed] = declared
        if not (declared & native.MAY_BE_EQUAL or place.is_task_of_ranks):
            self._unclaimed[seed] = self._state(generator), source, place.name

    def _after_draw(self, generator: "Any", device: "Any") -> None:
        """Stop a repeat, before the program has the values."""
        cuda = self._torch.cuda
        if device.type != "cuda" or not cuda.is_initialized():
            return
        if generator.device.type == "cpu":
            generator = cuda.default_generators[device.index or 0]
        if cuda.is_current_stream_capturing():  # a seed cannot be read then
            return log.note("noise")
        seed, place = generator.initial_seed(), here()
        declared = place.use(only_draws=True)
        is_common = seed in self._common or seed == self._fixed_seed
        if declared & native.ALL_REPLICAS and not is_common:
            stops.stop(
                f"--all-replicas names {place.name}, which draws on a GPU. There it must name a "
                "line that seeds: give these draws a torch.Generator of their own"
            )
        if is_common and not (seed in self._common or declared & native.ALL_REPLICAS):
            stops.stop(
                f"the torch.Generator that draws at {place.name} was never seeded, so it is the "
                "same in all replicas: call its manual_seed. If that is meant, pass "
                f"--all-replicas {place.name} to parstream run"
            )
        if not is_common:
            log.note("noise")
        if seed in self._unclaimed and not declared & native.MAY_BE_EQUAL:
            stops.claim_for_rank(*self._unclaimed.pop(seed))

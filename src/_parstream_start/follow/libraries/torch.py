"""PyTorch's generators for the CPU.

The functions that draw are wrapped, and so are the calls of TorchScript. What a compiled graph or
an extension draws is seen at the next such call, or else at the next look; see ../looks.py.
"""

from .. import native, notes
from ..layout import offset_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

__all__ = ["device_listeners", "follow"]

# Each is told of a draw on a device, with the generator that was passed or else the CPU's.
device_listeners: "list[Callable[[Any, Any], None]]" = []

_FUNCTIONS = """
    rand randn randint randperm rand_like randn_like randint_like normal bernoulli multinomial
    poisson binomial _standard_gamma _sample_dirichlet native_dropout rrelu rrelu_ dropout dropout_
    feature_dropout feature_dropout_ alpha_dropout alpha_dropout_ feature_alpha_dropout
    feature_alpha_dropout_
"""
_METHODS = """
    uniform_ normal_ random_ bernoulli bernoulli_ exponential_ geometric_ cauchy_ log_normal_
    multinomial
"""
_EVENTS = {
    "manual_seed": native.SEEDED,
    "seed": native.SEEDED,
    "get_state": native.STORED,
    "__reduce__": native.STORED,
    "clone_state": native.STORED,
    "set_state": native.RESTORED,
    "__setstate__": native.UNPICKLED,
}
_SEED, _HEAD = 0x1234567800003039, 512  # the state begins within so many bytes of its object


def _address(generator: "Any") -> int:
    return int(generator._cdata)  # noqa: SLF001


def follow(torch: "Any") -> None:
    """Follow all of them."""
    core = torch._C  # noqa: SLF001
    trial = torch.Generator().manual_seed(_SEED)
    first = _SEED % 2**32
    words = offset_of(_address(trial), _HEAD, first, (1812433253 * first + 1) % 2**32, width=4)
    left = offset_of(_address(trial), _HEAD, first, _SEED >> 32, 1, width=4) + 8

    def adopt(generator: "Any") -> native.Tracker | None:
        if generator.device.type != "cpu":
            return None
        at = _address(generator)
        tracker = native.Tracker("PyTorch", native.TORCH_TWISTER, at + words, at + left)
        tracker.expose()
        return tracker

    def look_at(call: "tuple[Any, Any]") -> None:
        """A call has drawn nothing on the CPU. So it may have elsewhere."""
        generator, result = call
        if isinstance(result, torch.Tensor):
            with core.DisableTorchFunction():
                device = result.device
            if device.type not in ("cpu", "meta"):
                notes.leave("library", f"PyTorch on {device.type}")
                for listener in device_listeners:
                    listener(generator, device)

    native.shield_with(core._dynamo.eval_frame.set_eval_frame)  # noqa: SLF001
    native.follow_class(torch.Generator, adopt, torch.default_generator, look_at)
    for name, event in _EVENTS.items():
        if name in vars(torch.Generator):
            native.wrap(vars(torch.Generator)[name], event, torch.Generator)
    functions = [getattr(core._VariableFunctions, name) for name in _FUNCTIONS.split()]  # noqa: SLF001
    for function in functions + [getattr(torch.Tensor, name) for name in _METHODS.split()]:
        native.wrap(function, native.DRAWS_AS_TOLD, torch.Generator)
    if tracker := native.tracker_of(torch.default_generator):
        tracker.get_ready()
        native.watch_seeding(_address(torch.default_generator), tracker)
        native.wrap_calls(core.ScriptFunction, tracker)
        native.wrap_calls(core.ScriptMethod, tracker)

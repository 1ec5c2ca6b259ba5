"""A noise for PyTorch. On a CPU and on CUDA it is a custom operator that calls a kernel."""

import itertools
from typing import Any

import numpy as np
import torch

from ... import _core
from ..._arguments import integer
from ..._drawing.events import Unseen, report
from ..._errors import OverlapError
from ..._noise.ids import LAST_ID, common_shape, plain_ids, spread
from ..._noise.noise import Kind, Noise, wrong_dtype
from . import torch_cuda
from .operations import Library, values_of

__all__ = ["TorchNoise"]

_LIBRARY = Library(torch, torch.Tensor.to, torch.broadcast_tensors, torch.special.ndtri)
_FLOATS = {torch.float64: np.float64, torch.float32: np.float32}
_WORDS = {torch.uint64: np.uint64, torch.uint32: np.uint32}
_KERNEL_DEVICE = "cpu"
_calls = itertools.count()


@torch.library.custom_op("parstream::noise", mutates_args=(), device_types="cpu")
def _by_kernel(
    key: torch.Tensor,
    given: list[torch.Tensor],
    kind: int,
    width: int,
    dtype: torch.dtype,
    call: int,
) -> torch.Tensor:
    """`given` has the steps and then the ids. Calls with different `call` are not merged."""
    arrays = [each.numpy() for each in given]
    shape = np.broadcast_shapes(*(each.shape for each in arrays))
    arrays = [np.asarray(a, a.dtype if a.itemsize >= 4 else np.int32, "C") for a in arrays]
    out = torch.empty((*shape, width), dtype=dtype, device="cpu")
    rows = [spread(each, shape) if each.ndim else each for each in arrays]
    _core.fill_arrays(key.numpy(), kind, out.numpy(), *rows)
    return out


@_by_kernel.register_kernel("cuda")
def _on_cuda(key: Any, given: Any, kind: int, width: int, dtype: Any, call: int) -> Any:
    return torch_cuda.values_of(key, Kind(kind), width, dtype, given)


@_by_kernel.register_fake
def _result_type(_: Any, given: Any, kind: int, width: int, dtype: Any, call: int) -> Any:
    shape = torch.broadcast_shapes(*(each.shape for each in given))
    return given[1].new_empty((*shape, width), dtype=dtype)


@_by_kernel.register_vmap
def _mapped(_: Any, axes: Any, key: Any, given: Any, *rest: Any) -> tuple[Any, int]:
    def aligned(each: Any, axis: int | None) -> Any:
        each = each[None] if axis is None else each.movedim(axis, 0)
        return each[(slice(None), *[None] * (rank - each.ndim))]

    rank = max(each.ndim + (axis is None) for each, axis in zip(given, axes[1], strict=True))
    return _by_kernel(key, list(map(aligned, given, axes[1])), *rest), 0


@torch.compiler.assume_constant_result
def _next_call() -> int:
    """Keep the compiler from merging equal calls, which would hide a repeat from the audit."""
    return next(_calls)


@torch.compiler.assume_constant_result
def _note_device(device: str) -> bool:
    if device != "meta":
        report(Unseen("device", f"noise on {device}"))
    return True


def _tensor(given: Any, name: str, device: Any) -> Any:
    """Return steps or ids as a tensor of integers."""
    if isinstance(given, torch.Tensor):
        if given.dtype.is_floating_point or given.dtype.is_complex or given.dtype == torch.bool:
            raise TypeError(f"{name} must be an integer, not {given.dtype}: use long()")
        return given.to(device)
    if isinstance(given, int | torch.SymInt) and not isinstance(given, bool):
        if 0 <= given < 2**63:
            return torch.full((), given, dtype=torch.int64, device=device)
        given = integer(name, given, 0, LAST_ID) - 2**64
        return torch.full((), given, dtype=torch.int64, device=device).view(torch.uint64)
    if not torch.compiler.is_dynamo_compiling():
        return torch.tensor(plain_ids(given, name), device=device)
    if isinstance(given, range):
        return torch.arange(given.start, given.stop, given.step, device=device)
    return _tensor(torch.as_tensor(given), name, device)


def _refuse_equal_members(given: list[Any]) -> None:
    """Raise if torch.vmap maps neither the steps nor the ids, unless it was told that is meant."""
    functorch, levels = torch._C._functorch, set()  # noqa: SLF001
    for each in given:
        while functorch.is_functorch_wrapped_tensor(each):
            levels.add(functorch.maybe_get_level(each))
            each = functorch.get_unwrapped(each)
    for each in functorch.get_interpreter_stack() or ():
        is_missing = each.key().name == "Vmap" and each.level() not in levels
        if is_missing and functorch.CVmapInterpreterPtr(each).randomness().name != "Same":
            raise OverlapError(
                "all members of this torch.vmap have the same step and ids, and would get the same "
                "numbers: map over ids of their own. If that is meant, pass randomness='same'"
            )


def _refuse_captured_step(step: Any) -> None:
    """Raise if a CUDA graph is being captured, and would keep the step as a constant."""
    if torch.cuda.is_current_stream_capturing() and not getattr(step, "is_cuda", False):
        raise OverlapError(
            f"a CUDA graph would keep the step {step}, and give the same numbers at each replay: "
            "keep the step in a tensor on the device, and add to that in the graph or between "
            "replays"
        )


class TorchNoise(Noise):
    """A noise for PyTorch."""

    _XP = "torch"

    def _bind(
        self, key: tuple[int, int], name: str, width: object, history: _core.StepHistory
    ) -> None:
        super()._bind(key, name, width, history)
        # As a tensor it is an input of a compiled graph, which so serves every noise.
        self._tensor = torch.from_numpy(self._key.as_array())

    def _read(self, kind: Kind, out: Any, dtype: Any, step: Any, *ids: Any) -> Any:
        if dtype is None:
            dtype = torch.get_default_dtype() if kind != Kind.WORDS else torch.uint64
        known = _FLOATS if kind != Kind.WORDS else _WORDS
        if dtype not in known:
            raise wrong_dtype(kind, dtype)
        tensors = [each for each in (*ids, step) if isinstance(each, torch.Tensor)]
        device = tensors[0].device if tensors else torch.empty(0).device
        if not torch.compiler.is_compiling() and self._is_at_hand(device, tensors):
            given = [a.cpu().numpy() if isinstance(a, torch.Tensor) else a for a in (step, *ids)]
            values = _core.call_uncompiled(self._values, kind, None, known[dtype], *given)
            values = torch.from_numpy(values)
        else:
            values = self._of_tensors(kind, dtype, device, step, ids)
        if out is None:
            return values
        if not isinstance(out, torch.Tensor) or (out.dtype, out.shape) != (dtype, values.shape):
            raise TypeError(f"out must be a tensor of {dtype} and shape {tuple(values.shape)}")
        return out.copy_(values)

    @staticmethod
    def _is_at_hand(device: Any, tensors: list[Any]) -> bool:
        is_plain = all(type(each) is torch.Tensor and not each.requires_grad for each in tensors)
        return is_plain and device.type == _KERNEL_DEVICE and _core.is_plain_call()

    def _of_tensors(self, kind: Kind, dtype: Any, device: Any, step: Any, ids: Any) -> Any:
        given = [_tensor(step, "a step", device), *[_tensor(i, "an id", device) for i in ids]]
        key, width = self._tensor, self._width
        if torch.compiler.is_compiling():
            key = key.to(device, non_blocking=True)  # a compiled kernel cannot read the host's
        else:
            common_shape(*(tuple(map(int, each.shape)) for each in given))
            if not self._key.may_repeat:
                self._refuse_repeats(kind, device, step, given)
        if device.type != _KERNEL_DEVICE:
            _note_device(device.type)
        if device.type in (_KERNEL_DEVICE, "cuda"):
            call = _next_call() if _core.IS_AUDITED else 0
            return _by_kernel(key, given, int(kind), width, dtype, call)
        blocks = torch.arange(-(-width // 4), device=device)
        return values_of(_LIBRARY, key, kind, width, dtype, blocks, given).to(dtype)

    def _refuse_repeats(self, kind: Kind, device: Any, step: Any, given: list[Any]) -> None:
        _refuse_equal_members(given)
        if device.type == "cuda":
            _refuse_captured_step(step)
        if isinstance(step, int | np.integer) and device.type != "meta":
            self._note_step(kind, int(step), (each.cpu().numpy() for each in given[1:]))

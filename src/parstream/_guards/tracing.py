"""Draws inside a function that JAX or PyTorch transforms.

Such a library runs the function once and keeps our numbers as constants, or else runs it twice and
expects the same numbers. `_core/tracing.pxi` calls in here only once one of them is loaded.
"""

import contextlib
import inspect
import os
import sys
from collections.abc import Callable
from functools import partial
from typing import Any

from .. import _core
from .._errors import OverlapError

__all__ = ["add_tracers", "is_called_back", "refuse_if_traced"]

_Probe = tuple[Callable[[], object], object]  # a function, and what it returns in a plain call
_JAX_CORE = "jax._src.core"
# These run the function anew in each call.
_EAGER_TRACES = ("EvalTrace", "JVPTrace", "LinearizeTrace")
_found: set[str] = set()


def _jax_probes(core: Any) -> list[_Probe]:
    context, quicker = core.trace_ctx, getattr(core, "trace_state_strong_ref", None)
    read = partial(getattr, quicker, "value") if quicker else partial(getattr, context, "trace")
    probes: list[_Probe] = [(read, core.eval_trace)]
    _core.stamp_for_jax(type(context))
    return probes


def _torch_probes(torch: Any) -> list[_Probe]:
    core = torch._C  # noqa: SLF001
    names = "_are_functorch_transforms_active", "_is_tracing", "_len_torch_dispatch_stack"
    probes: list[_Probe] = [(getattr(core, name), 0) for name in names]
    probes.append((core._current_graph_task_id, -1))  # noqa: SLF001
    _core.stamp_for_torch(os.fsencode(core.__file__))
    return probes


def _torch_switches(frames: Any) -> list[Any]:
    return [frames.set_eval_frame]


def add_tracers(probes: list[Any], switches: list[Any]) -> None:
    """Add what belongs to the libraries that have been loaded since the last call."""
    for name, into, find in (
        (_JAX_CORE, probes, _jax_probes),
        ("torch", probes, _torch_probes),
        ("torch._C._dynamo.eval_frame", switches, _torch_switches),
    ):
        if name not in _found and (module := sys.modules.get(name)):
            with contextlib.suppress(AttributeError):  # as while it is being imported
                into.extend(find(module))
                _found.add(name)


def _is_called_by(module: str, function: str | None = None) -> bool:
    frame = inspect.currentframe()
    while frame:
        if frame.f_globals.get("__name__") == module and function in (None, frame.f_code.co_name):
            return True
        frame = frame.f_back
    return False


def is_called_back() -> bool:
    """Tell whether a compiled program of JAX has called, perhaps for a gradient."""
    return _is_called_by("jax._src.callback")


def _in_jax() -> str | None:
    trace = sys.modules[_JAX_CORE].trace_ctx.trace
    maps = 0
    while type(trace).__name__ in (*_EAGER_TRACES, "BatchTrace"):
        maps += type(trace).__name__ == "BatchTrace"
        trace = getattr(trace, "parent_trace", None)
    # A forward Jacobian maps over its directions, which need the same numbers.
    is_plain = trace is None and maps <= _is_called_by("jax._src.api", "jacfun")
    # That option is set within jax.ensure_compile_time_eval, which asks for a constant.
    if is_plain or getattr(sys.modules["jax"].config, "eager_constant_folding", False):
        return None
    return "JAX traces a function, so each step or member that runs it would get the same numbers"


def _in_torch(is_stream: bool) -> str | None:
    core = sys.modules["torch"]._C  # noqa: SLF001
    functorch = core._functorch  # noqa: SLF001
    maps = [each for each in functorch.get_interpreter_stack() or () if each.key().name == "Vmap"]
    if any(functorch.CVmapInterpreterPtr(each).randomness().name != "Same" for each in maps):
        return "torch.vmap maps a function, so all members would get the same numbers"
    recorder = sys.modules.get("torch.fx.experimental.proxy_tensor")
    if core._is_tracing() or (recorder and recorder.get_proxy_mode()):  # noqa: SLF001
        return "PyTorch traces a function, so each call of the result would get the same numbers"
    is_backward = core._current_graph_task_id() != -1  # noqa: SLF001
    if is_stream and is_backward and _is_called_by("torch.utils.checkpoint"):
        return "torch.utils.checkpoint runs a function again, so the gradient gets other numbers"
    return None


def refuse_if_traced(is_stream: bool) -> None:
    """Raise if a draw from a Stream, or else from a plain noise, will not be used as it looks."""
    if _JAX_CORE in _found and (cause := _in_jax()):
        library = "jax.numpy"
    elif "torch" in _found and (cause := _in_torch(is_stream)):
        library = "torch"
    else:
        return
    raise OverlapError(
        f"this is drawn while {cause}: use rng.noise(name, width, xp={library}) with a step, or "
        "draw outside the function and pass the numbers in. If a constant is meant, call "
        f"parstream.allow_repeats({'rng' if is_stream else 'noise'}) first"
    )

"""A noise as a primitive of JAX. On a CPU, XLA calls our kernel; see src/native/drawing/xla.c."""

from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax.extend.core import Primitive
from jax.extend.mlir import ir
from jax.extend.mlir.dialects import stablehlo
from jax.interpreters import batching, mlir
from jax.scipy.special import ndtri

from ... import _core
from ..._drawing.events import Unseen, report
from ..._noise.ids import common_shape, plain_ids, refuse_self_pairs
from ..._noise.noise import Kind, Noise, wrong_dtype
from .operations import Library, values_of

__all__ = ["JaxNoise"]

_TARGET = "parstream_noise"
_X64 = "call jax.config.update('jax_enable_x64', True) first"
_LIBRARY = Library(jnp, jnp.astype, jnp.broadcast_arrays, ndtri)


class _Request(NamedTuple):
    """All about a call that is known when it is traced."""

    key: tuple[int, ...]  # from `NoiseKey.as_array`
    kind: Kind
    place: int  # for an audit
    width: int
    dtype: Any


_primitive = Primitive(_TARGET)


@partial(jax.jit, static_argnums=0, inline=True)
def _values(request: _Request, *given: Any) -> Any:
    """The primitive takes integers of 32 or 64 bits, which are scalars or have one shape."""
    given = tuple(a if a.dtype.itemsize >= 4 else a.astype(jnp.int32) for a in given)
    # XLA can split a call among devices only if each operand has the axes.
    is_one_device = jax.device_count() == 1
    pairs = zip(given, jnp.broadcast_arrays(*given), strict=True)
    operands = [each if is_one_device and not each.ndim else whole for each, whole in pairs]
    return _primitive.bind(*operands, request=request)


@_primitive.def_impl
def _without_jit(*operands: Any, request: _Request) -> Any:
    with jax.disable_jit(False):
        return _values(request, *operands)


@_primitive.def_abstract_eval
def _result_type(*operands: Any, request: _Request) -> Any:
    """Let JAX work out the sharding, from operations that have the same result type."""

    def alike(*arrays: Any) -> Any:
        total: Any = sum(each.astype(request.dtype) for each in arrays)
        return total[..., None] + jnp.zeros((*[1] * total.ndim, request.width), request.dtype)

    return jax.make_jaxpr(alike)(*operands).out_avals[0]


def _mapped(operands: Any, axes: Any, *, request: _Request) -> tuple[Any, int]:
    def aligned(each: Any, axis: int | None) -> Any:
        each = each[None] if axis is None else jnp.moveaxis(each, axis, 0)
        return jnp.expand_dims(each, range(each.ndim, rank))

    rank = max(each.ndim + (axis is None) for each, axis in zip(operands, axes, strict=True))
    return _values(request, *map(aligned, operands, axes)), 0


def _split_among_devices(shape: tuple[int, ...], operands: Any) -> tuple[Any, dict[str, Any]]:
    """Return operands and options with which each device does its own rows of a result.

    XLA splits only operands that have all the axes of the rows, and one more.
    """
    *rows, width = shape
    *names, one, last = list("ijklmnopqrstuvwxyz")[: len(shape) + 1]
    sizes = ", ".join(map("{}={}".format, [*names, one, last], [*rows, 1, width]))
    given = ", ".join([f"[{', '.join(names)}, {one}]"] * len(operands))
    rule = f"({given})->([{', '.join(names)}, {last}]) {{{sizes}}}, custom"
    attributes = {
        "mhlo.frontend_attributes": mlir.ir_attribute({"num_batch_dims": str(len(rows))}),
        "sdy.sharding_rule": ir.Attribute.parse(f"#sdy.op_sharding_rule<{rule}>"),
    }
    columns = [
        stablehlo.reshape(ir.RankedTensorType.get([*rows, 1], each.type.element_type), each)
        for each in operands
    ]
    layouts = [range(len(rows), -1, -1)] * len(operands)
    return columns, {"extra_attributes": attributes, "operand_layouts": layouts}


def _by_kernel(context: Any, *operands: Any, request: _Request) -> Any:
    # Without a side effect XLA merges equal calls, which would hide a repeat from the audit. But it
    # cannot share out a call that has one.
    options = {"has_side_effect": _core.IS_AUDITED and jax.device_count() == 1}
    if jax.device_count() > 1 and all(each.ndim for each in context.avals_in):
        operands, options = _split_among_devices(context.avals_out[0].shape, operands)
    settings = np.array([*request.key, request.kind, request.place], np.uint64)
    return jax.ffi.ffi_lowering(_TARGET, **options)(context, *operands, settings=settings)


def _by_operations(context: Any, *operands: Any, request: _Request) -> Any:
    def compute(*given: Any) -> Any:
        key, kind, _, width, dtype = request
        blocks = jnp.arange(-(-width // 4), dtype=jnp.int64)
        halves = jnp.array(np.array(key[:2], np.uint64).view(np.int64))
        return values_of(_LIBRARY, halves, kind, width, dtype, blocks, given).astype(dtype)

    platforms = context.platforms or context.module_context.platforms
    report(Unseen("device", f"noise on {' or '.join(platforms)}"))
    with jax.enable_x64(True), jax.numpy_rank_promotion("allow"):
        return mlir.lower_fun(compute, multiple_results=False)(context, *operands)


jax.ffi.register_ffi_target(_TARGET, _core.xla_handler(), platform="cpu")
jax.ffi.register_ffi_target_as_batch_partitionable(_TARGET)
batching.primitive_batchers[_primitive] = _mapped
mlir.register_lowering(_primitive, _by_operations)
mlir.register_lowering(_primitive, _by_kernel, platform="cpu")


def _can_be_read(given: Any) -> bool:
    """Tell whether values are not traced, and all in this process."""
    if any(isinstance(each, jax.core.Tracer) for each in jax.tree.leaves(given)):
        return False
    return not isinstance(given, jax.Array) or given.is_fully_addressable


def _is_at_hand(given: Any) -> bool:
    """Tell whether values can be read, and without a copy from a device."""
    if not _can_be_read(given):
        return False
    return not isinstance(given, jax.Array) or all(d.platform == "cpu" for d in given.devices())


def _operand(given: Any, name: str) -> tuple[Any, Any]:
    """Return steps or ids for the primitive, and if they are at hand as a plain array too."""
    if not _is_at_hand(given):
        given = jnp.asarray(given)
        if not jnp.issubdtype(given.dtype, jnp.integer):
            raise TypeError(f"{name} must be an integer, not {given.dtype}: use astype(int)")
        return given, None
    plain = plain_ids(np.asarray(given) if isinstance(given, jax.Array) else given, name)
    if isinstance(given, jax.Array):
        return given, plain
    if not jax.enable_x64.value and plain.size and plain.max() >= 2**32:
        raise ValueError(f"{name} is {plain.max()}, which needs more than 32 bits: {_X64}")
    return plain.astype(np.uint64 if jax.enable_x64.value else np.uint32), plain


def _checked_dtype(kind: Kind, dtype: Any) -> Any:
    wide, narrow = (np.float64, np.float32) if kind else (np.uint64, np.uint32)
    if dtype is None and not (kind or jax.enable_x64.value):
        raise TypeError(
            f"JAX would cut the words to 32 bits, so that among 100,000 of them two are probably "
            f"equal: {_X64}, or pass dtype=jnp.uint32 if 32 bits are enough"
        )
    if dtype is None:
        return np.dtype(wide if jax.enable_x64.value else narrow)
    if np.dtype(dtype) not in (wide, narrow):
        raise wrong_dtype(kind, np.dtype(dtype))
    if np.dtype(dtype) == wide and not jax.enable_x64.value:
        raise TypeError(f"JAX would cut {np.dtype(dtype)} to 32 bits: {_X64}")
    return np.dtype(dtype)


@jax.tree_util.register_static
class JaxNoise(Noise):
    """A noise for JAX. It may be an argument of a jitted function, or part of one."""

    _XP = "jax.numpy"

    def _read(self, kind: Kind, out: Any, dtype: Any, step: Any, *ids: Any) -> Any:
        if out is not None:
            raise TypeError(
                "JAX's arrays cannot be written to: leave out `out`, and use the result"
            )
        dtype = _checked_dtype(kind, dtype)
        given, plain = zip(
            _operand(step, "a step"), *(_operand(i, "an id") for i in ids), strict=True
        )
        common_shape(*(each.shape for each in given))
        if all(each is not None for each in plain[1:]):
            refuse_self_pairs(*plain[1:])
        if plain[0] is not None and not plain[0].ndim and all(map(_can_be_read, given[1:])):
            self._note_step(kind, int(plain[0]), given[1:])
        key = tuple(self._key.as_array().view(np.uint64).tolist())
        place = _core.current_place() if _core.IS_AUDITED else 0
        return _values(_Request(key, kind, place, self._width, dtype), *given)

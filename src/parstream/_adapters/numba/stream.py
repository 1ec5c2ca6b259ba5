"""A Stream inside ``numba.njit``: Numba's own distributions, on words that are read inline.

Numba builds every method of a Generator on three functions of its bit generator. A Stream gets a
subtype of Generator whose bit generator overloads those. Each type converts to the other.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.core.datamodel import default_manager
from numba.core.typeconv import Conversion
from numba.np.random import distributions, generator_core, random_methods

from ... import _core
from ..._errors import BlockExhaustedError, OverlapError

__all__ = ["STREAM", "StreamType", "has_word", "inlined", "likely", "next_word", "use_word"]

_NEXT, _END = 0, 1
_WORDS, _RESIDENT, _GATE, _MUST_RAISE = _core.SOURCE_LAYOUT
_THEIR_BITS, _THEIR_GENERATOR = types.npy_bitgen, types.npy_rng
_BITS_MEMBERS = [
    "parent",
    "state_address",
    "state",
    "fnptr_next_uint64",
    "fnptr_next_uint32",
    "fnptr_next_double",
    "bit_generator",
]
_OUR_MEMBERS = [
    ("parent", types.voidptr),
    ("counts", types.CPointer(types.uint32)),
    ("words", types.CPointer(types.uint64)),
    ("epoch", types.CPointer(types.uint64)),
]
_INLINE = {"forceinline": True}


class StreamError(BlockExhaustedError, OverlapError):
    """What compiled code raises. To make one gives the error of this thread's failed draw."""

    __new__ = staticmethod(_core.error_to_raise)  # type: ignore[assignment]


def _members(kind: Any) -> list[tuple[str, Any]]:
    model = default_manager[kind]
    return [(name, model.get_member_fe_type(name)) for name in model._fields]


if (
    [name for name, _ in _members(_THEIR_BITS)] != _BITS_MEMBERS
    or [name for name, _ in _members(_THEIR_GENERATOR)] != ["bit_generator", "meminfo", "parent"]
    or distributions.next_double is not generator_core.next_double
    or random_methods.next_uint32 is not generator_core.next_uint32
):
    raise ImportError("this Numba's generators are built in another way")


class _Twin:
    """A type that converts to and from one of Numba's."""

    theirs: Any

    def can_convert_to(self, _: Any, other: Any) -> Any:
        return Conversion.safe if other == self.theirs else None

    can_convert_from = can_convert_to

    def unify(self, _: Any, other: Any) -> Any:
        return self if other == self.theirs else None


class BitsType(_Twin, types.Type):
    """The type of a Stream's bit generator."""

    theirs = _THEIR_BITS

    def __init__(self) -> None:
        super().__init__("parstream.Ranmar")


class StreamType(_Twin, types.NumPyRandomGeneratorType):
    """The type of a Stream. Its name keeps cached code from reading another layout."""

    theirs = _THEIR_GENERATOR

    def __init__(self) -> None:
        super().__init__("")
        self.name = f"parstream.Stream{_core.SOURCE_LAYOUT}"


_BITS, STREAM = BitsType(), StreamType()


@extending.register_model(BitsType)
class _BitsModel(extending.models.StructModel):
    def __init__(self, manager: Any, kind: BitsType) -> None:
        super().__init__(manager, kind, _OUR_MEMBERS)


@extending.register_model(StreamType)
class _StreamModel(extending.models.StructModel):
    def __init__(self, manager: Any, kind: StreamType) -> None:
        super().__init__(manager, kind, [("bit_generator", _BITS), *_members(_THEIR_GENERATOR)[1:]])


for _name, _ in _OUR_MEMBERS:
    extending.make_attribute_wrapper(BitsType, _name, _name)


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    pointers = [builder.bitcast(argument, cgutils.voidptr_t) for argument in arguments]
    signature = ir.FunctionType(result, [cgutils.voidptr_t] * len(pointers))
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), pointers)


@extending.unbox(StreamType)
def _unbox(kind: StreamType, stream: Any, c: Any) -> Any:
    native = cgutils.create_struct_proxy(kind)(c.context, c.builder)
    bits = native._get_ptr_by_name("bit_generator")  # noqa: SLF001
    failed = cgutils.is_not_null(
        c.builder, _call(c.builder, "ps_unbox_bits", cgutils.int32_t, stream, bits)
    )
    with c.builder.if_then(c.builder.not_(failed)):
        native.parent = stream
        native.meminfo = c.pyapi.nrt_meminfo_new_from_pyobject(cgutils.voidptr_t(None), stream)
    return extending.NativeValue(native._getvalue(), is_error=failed)  # noqa: SLF001


@extending.lower_cast(BitsType, types.NumPyRandomBitGeneratorType)
@extending.lower_cast(types.NumPyRandomBitGeneratorType, BitsType)
def _cast_bits(context: Any, builder: Any, source: Any, target: Any, value: Any) -> Any:
    old, new = context.make_helper(builder, source, value), context.make_helper(builder, target)
    convert = "ps_as_ours" if target == _BITS else "ps_as_theirs"
    _call(builder, convert, ir.VoidType(), old.parent, new._getpointer())  # noqa: SLF001
    return new._getvalue()  # noqa: SLF001


@extending.lower_cast(types.NumPyRandomGeneratorType, types.NumPyRandomGeneratorType)
def _cast(context: Any, builder: Any, source: Any, target: Any, value: Any) -> Any:
    old, new = context.make_helper(builder, source, value), context.make_helper(builder, target)
    kinds = (_members(kind)[0][1] for kind in (source, target))
    new.bit_generator = context.cast(builder, old.bit_generator, *kinds)
    new.meminfo, new.parent = old.meminfo, old.parent
    return new._getvalue()  # noqa: SLF001


@extending.intrinsic
def likely(_: Any, condition: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = ir.FunctionType(cgutils.bool_t, [cgutils.bool_t] * 2)
        expect = cgutils.get_or_insert_function(builder.module, kind, "llvm.expect.i1")
        return builder.call(expect, [arguments[0], cgutils.true_bit])

    return types.boolean(types.boolean), lower


inlined = extending.register_jitable(**_INLINE)


@extending.intrinsic
def _this_thread(_: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        name = "llvm.thread.pointer" if _core.HAS_THREAD_REGISTER else "ps_thread"
        return builder.ptrtoint(_call(builder, name, cgutils.voidptr_t), ir.IntType(64))

    return types.uint64(), lower


@extending.intrinsic
def _keep_order(_: Any) -> Any:
    """Keep the compiler from moving reads and writes across this. It is no instruction."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.fence("seq_cst", "singlethread")
        return context.get_dummy_value()

    return types.none(), lower


_report_race = types.ExternalFunction("ps_race", types.none(types.CPointer(types.uint64)))

# These three read the cache as `next_uint64` of _core/unlocked.pxi does.


@inlined
def has_word(bits: Any) -> Any:
    """Tell whether the next word may be read from the cache."""
    is_ours = bits.words[_GATE] == bits.epoch[0] + _this_thread()
    return likely((bits.counts[_NEXT] < bits.counts[_END]) & is_ours)


@inlined
def next_word(bits: Any) -> Any:
    """Return that word."""
    return bits.words[_WORDS + np.int64(bits.counts[_NEXT])]


@inlined
def use_word(bits: Any) -> None:
    """Move past that word, and see that no other thread came in between."""
    bits.counts[_NEXT] += 1
    _keep_order()
    if not likely(bits.words[_RESIDENT] == _this_thread()):
        _report_race(bits.words)


def _overload_next(theirs: Any, result: Any, of_word: Any) -> None:
    slow = types.ExternalFunction(
        f"ps_{theirs.__name__}", result(types.CPointer(types.uint64), types.voidptr)
    )
    convert = inlined(of_word)

    def ours(bitgen: Any) -> Any:
        if has_word(bitgen):
            word = next_word(bitgen)
            use_word(bitgen)
            return convert(word)
        value = slow(bitgen.words, bitgen.parent)
        if bitgen.words[_MUST_RAISE]:
            raise StreamError
        return value

    add = extending.overload(theirs, jit_options=_INLINE, strict=False)
    add(lambda bitgen: ours if bitgen == _BITS else None)


_overload_next(generator_core.next_uint64, types.uint64, lambda word: word)
_overload_next(
    generator_core.next_uint32, types.uint32, lambda word: np.uint32(word >> np.uint64(32))
)
_overload_next(
    generator_core.next_double,
    types.float64,
    lambda word: np.int64(word >> np.uint64(11)) * 2.0**-53,
)

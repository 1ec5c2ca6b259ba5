"""A particle's generator inside ``numba.njit``: a pointer to a struct on its maker's stack.

Its type is a subtype of Numba's Generator, as a Stream's is. The struct is that of
_core/particles.pxi, so one that Python has made is simply a pointer to its own.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils, errors
from numba.core.typing import templates
from numba.np.random import generator_core

from ... import _core
from ..._noise.particles import ParticleGenerator
from .noise import NoiseType
from .stream import inlined

__all__: list[str] = []

_WORD = ir.IntType(64)
_WORDS, _KEY, _STEP, _ID, _TAKEN, _LENGTH = 0, 4, 6, 7, 8, 9  # indices into the struct
_MADE = 2  # the word of a ps_noise that only an audit sets
_INLINE = {"forceinline": True}
_CANNOT_KEEP = (
    "a particle's generator lives on the stack of the function that made it, so it cannot be "
    "returned, stored, or made outside the prange that draws from it: make it where it is used, "
    "and pass it on as an argument"
)
_OVERWRITTEN = (
    "this particle's generator has been replaced by a later one from the same line: finish one "
    "history before that line runs again, or make the two on different lines"
)


class BitsType(types.Type):
    """The type of its bit generator."""

    def __init__(self) -> None:
        super().__init__("parstream.ParticleBits")


class ParticleType(types.NumPyRandomGeneratorType):
    """The type of a particle's generator."""

    def __init__(self) -> None:
        super().__init__("")
        self.name = "parstream.ParticleGenerator"


_BITS, _PARTICLE = BitsType(), ParticleType()


class _Unkept(extending.models.StructModel):
    def as_data(self, *_: Any) -> Any:
        raise errors.UnsupportedError(_CANNOT_KEEP)

    as_return = as_data

    def from_argument(self, builder: Any, value: Any) -> Any:
        if "numba_parfor_gufunc" in builder.function.name:  # the body of a prange
            raise errors.UnsupportedError(_CANNOT_KEEP)
        return super().from_argument(builder, value)


@extending.register_model(BitsType)
class _BitsModel(_Unkept):
    """The step and the id are those that the struct had at first."""

    def __init__(self, manager: Any, kind: BitsType) -> None:
        members = [
            ("at", types.CPointer(types.uint64)),
            ("step", types.uint64),
            ("id", types.uint64),
        ]
        super().__init__(manager, kind, members)


@extending.register_model(ParticleType)
class _ParticleModel(_Unkept):
    def __init__(self, manager: Any, kind: ParticleType) -> None:
        super().__init__(manager, kind, [("bit_generator", _BITS)])


def _member(builder: Any, at: Any, index: int) -> Any:
    return builder.gep(at, [_WORD(index)])


def _value_at(context: Any, builder: Any, at: Any) -> Any:
    bits, made = context.make_helper(builder, _BITS), context.make_helper(builder, _PARTICLE)
    bits.at = at
    bits.step, bits.id = (builder.load(_member(builder, at, index)) for index in (_STEP, _ID))
    made.bit_generator = bits._getvalue()  # noqa: SLF001
    return made._getvalue()  # noqa: SLF001


@extending.unbox(ParticleType)
def _unbox(kind: ParticleType, generator: Any, c: Any) -> Any:
    bits = c.pyapi.object_getattr_string(generator, "bit_generator")
    number = c.pyapi.object_getattr_string(bits, "_address")
    at = c.builder.inttoptr(c.unbox(types.uintp, number).value, _WORD.as_pointer())
    c.pyapi.decref(number)
    c.pyapi.decref(bits)
    return extending.NativeValue(_value_at(c.context, c.builder, at))


@templates.infer_getattr
class _NoiseMethods(templates.AttributeTemplate):
    key = NoiseType

    @templates.bound_function("parstream.generator")
    def resolve_generator(self, noise: Any, arguments: Any, keywords: Any) -> Any:
        kinds = [types.unliteral(each) for each in arguments]
        if keywords or [isinstance(each, types.Integer) for each in kinds] != [True, True]:
            raise errors.TypingError(
                f"generator takes an integer step and id, in that order, not {kinds}"
            )
        return _PARTICLE(*kinds)


@extending.lower_builtin("parstream.generator", NoiseType, types.Integer, types.Integer)
def _make(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """This is written straight into the calling function, whose stack so holds the struct."""
    address = context.make_helper(builder, signature.args[0], arguments[0]).address
    noise, numbers = builder.inttoptr(address, _WORD.as_pointer()), []
    for kind, number in zip(signature.args[1:], arguments[1:], strict=True):
        if kind.signed:
            with cgutils.if_unlikely(builder, cgutils.is_neg_int(builder, number)):
                message = "an id or a step must be at least 0, and one is negative"
                context.call_conv.return_user_exc(builder, ValueError, (message,))
        numbers.append(context.cast(builder, number, kind, types.uint64))
    at = builder.gep(cgutils.alloca_once(builder, ir.ArrayType(_WORD, _LENGTH)), [_WORD(0)] * 2)
    key = [builder.load(_member(builder, noise, half)) for half in (0, 1)]
    for index, word in enumerate([*key, *numbers, _WORD(0)], _KEY):
        builder.store(word, _member(builder, at, index))
    with cgutils.if_unlikely(
        builder, cgutils.is_not_null(builder, builder.load(_member(builder, noise, _MADE)))
    ):
        kind = ir.FunctionType(ir.VoidType(), [address.type, _WORD, _WORD, _WORD])
        note = cgutils.get_or_insert_function(builder.module, kind, "ps_note_generator")
        builder.call(note, [address, *numbers, _WORD(0)])
    return _value_at(context, builder, at)


def _philox(builder: Any, counter: list[Any], key: list[Any]) -> list[Any]:
    wide, (*factors, _, _), steps = (
        ir.IntType(128),
        _core.PHILOX_CONSTANTS,
        _core.PHILOX_CONSTANTS[2:],
    )
    for _ in range(10):
        products = [
            builder.mul(builder.zext(counter[2 * k], wide), wide(factors[k])) for k in (1, 0)
        ]
        made: list[Any] = []
        for k, product in enumerate(products):
            high = builder.trunc(builder.lshr(product, wide(64)), _WORD)
            made += (
                builder.xor(builder.xor(high, counter[2 * k + 1]), key[k]),
                builder.trunc(product, _WORD),
            )
        counter, key = (
            made,
            [builder.add(half, _WORD(step)) for half, step in zip(key, steps, strict=True)],
        )
    return counter


@extending.intrinsic
def _next_word(_: Any, bits: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        own = context.make_helper(builder, _BITS, arguments[0])
        members = [_member(builder, own.at, index) for index in range(_LENGTH)]
        step, id, taken = (builder.load(members[index]) for index in (_STEP, _ID, _TAKEN))
        changes = builder.or_(builder.xor(step, own.step), builder.xor(id, own.id))
        with cgutils.if_unlikely(builder, cgutils.is_not_null(builder, changes)):
            context.call_conv.return_user_exc(builder, ValueError, (_OVERWRITTEN,))
        with builder.if_then(cgutils.is_null(builder, builder.and_(taken, _WORD(3)))):
            counter = [id, builder.lshr(taken, _WORD(2)), step, _WORD(_core.GENERATOR_KIND << 32)]
            key = [builder.load(each) for each in members[_KEY:_STEP]]
            for word, member in zip(_philox(builder, counter, key), members, strict=False):
                builder.store(word, member)
        first, *rest = (builder.load(each) for each in members[_WORDS:_KEY])
        for word, member in zip(rest, members, strict=False):
            builder.store(word, member)
        builder.store(builder.add(taken, _WORD(1)), members[_TAKEN])
        return first

    return types.uint64(bits), lower


def _overload_next(theirs: Any, ours: Any) -> None:
    add = extending.overload(theirs, jit_options=_INLINE, strict=False)
    add(lambda bitgen: ours if bitgen == _BITS else None)


_overload_next(generator_core.next_uint64, lambda bitgen: _next_word(bitgen))
_overload_next(
    generator_core.next_uint32, lambda bitgen: np.uint32(_next_word(bitgen) >> np.uint64(32))
)


@inlined
def _double_of(word: Any) -> Any:
    return np.int64(word >> np.uint64(11)) * 2.0**-53


@inlined
def _float_of(word: Any) -> Any:
    return np.int64(word >> np.uint64(40)) * 2.0**-24


_NORMAL_OF, _EXPONENTIAL_OF = (
    types.ExternalFunction(f"ps_{kind}_of", types.float64(types.uint64))
    for kind in ("normal", "exponential")
)
_overload_next(generator_core.next_double, lambda bitgen: _double_of(_next_word(bitgen)))


def _is_narrow(dtype: Any) -> bool:
    given = dtype.value if isinstance(dtype, types.Omitted) else getattr(dtype, "dtype", dtype)
    return given is np.float32 or given is types.float32


def _values_of(invert: Any, size: Any, dtype: Any = None) -> Any:
    """Return a compiled function that gives one value for a size of None, and else an array."""
    narrow = np.float32 if _is_narrow(dtype) else np.float64

    def one(inst: Any, size: Any) -> Any:
        return narrow(invert(_next_word(inst.bit_generator)))

    def many(inst: Any, size: Any) -> Any:
        out = np.empty(size, narrow)
        for index in range(out.size):
            out.flat[index] = invert(_next_word(inst.bit_generator))
        return out

    return inlined(one if cgutils.is_nonelike(size) else many)


def _method(name: str) -> Any:
    return extending.overload_method(ParticleType, name, jit_options=_INLINE, strict=False)


@_method("random")
def _random(inst: Any, size: Any = None, dtype: Any = np.float64) -> Any:
    """Numba's own is not inlined, which would keep the struct out of registers."""
    values = _values_of(_float_of if _is_narrow(dtype) else _double_of, size, dtype)
    return lambda inst, size=None, dtype=np.float64: values(inst, size)


@_method("standard_normal")
def _standard_normal(inst: Any, size: Any = None, dtype: Any = np.float64) -> Any:
    values = _values_of(_NORMAL_OF, size, dtype)
    return lambda inst, size=None, dtype=np.float64: values(inst, size)


@_method("standard_exponential")
def _standard_exponential(
    inst: Any, size: Any = None, dtype: Any = np.float64, method: Any = "zig"
) -> Any:
    values = _values_of(_EXPONENTIAL_OF, size, dtype)
    return lambda inst, size=None, dtype=np.float64, method="zig": values(inst, size)


@_method("normal")
def _normal(inst: Any, loc: Any = 0.0, scale: Any = 1.0, size: Any = None) -> Any:
    values = _values_of(_NORMAL_OF, _for_numbers(size, loc, scale))
    return lambda inst, loc=0.0, scale=1.0, size=None: loc + scale * values(inst, size)


@_method("exponential")
def _exponential(inst: Any, scale: Any = 1.0, size: Any = None) -> Any:
    values = _values_of(_EXPONENTIAL_OF, _for_numbers(size, scale))
    return lambda inst, scale=1.0, size=None: scale * values(inst, size)


def _for_numbers(size: Any, *parameters: Any) -> Any:
    """An array would have one value for all its entries. Numba's own methods refuse it too."""
    for each in parameters:
        if not isinstance(each, types.Float | types.Integer | types.Omitted | float):
            raise errors.TypingError(f"inside Numba a parameter must be a number, not {each}")
    return size


# This comes last, so that after any failure above Numba knows no particle's generator.
extending.typeof_impl.register(ParticleGenerator)(lambda *_: _PARTICLE)

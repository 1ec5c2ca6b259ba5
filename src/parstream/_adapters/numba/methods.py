"""Calling Numba's own methods of a Generator on a Stream, without the costs that would bring."""

from typing import Any

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.np.random import generator_methods

from ..._stream import Stream
from .shortcuts import shortcut_for
from .stream import STREAM, StreamType

__all__: list[str] = []

_PREFIX = "NumPyRandomGeneratorType_"


def _mark_as_raising(builder: Any, known: set[Any]) -> None:
    """Tell Numba's optimiser that the new blocks which store an exception leave the function.

    Numba counts references to the Stream around each call, with atomic instructions. It removes
    those only if it knows every other way out of the call to be a raise.
    """
    if hasattr(builder, "_in_try_block"):  # where they go to the handler instead
        return
    function, yes = builder.function, builder.module.add_metadata([cgutils.true_bit])
    for block in set(function.blocks) - known:
        for each in block.instructions:
            if isinstance(each, ir.StoreInstr) and each.operands[1] is function.args[1]:
                each.set_metadata("numba_exception_output", yes)


def _lower_method(name: str, theirs: Any) -> None:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        known = set(builder.function.blocks)
        target, count = shortcut_for(name, signature.args) or (theirs, len(arguments))
        function = context.typing_context.resolve_value_type(target)
        inner = function.get_call_type(context.typing_context, signature.args[:count], {})
        call = context.get_function(function, inner)
        context.add_linking_libs(getattr(call, "libs", ()))
        result = call(builder, arguments[:count])
        _mark_as_raising(builder, known)
        return result

    key = types.NumPyRandomGeneratorType, name
    extending.lower_builtin(key, StreamType, types.VarArg(types.Any))(lower)


for _name, _function in vars(generator_methods).items():
    if _name.startswith(_PREFIX):
        _lower_method(_name.removeprefix(_PREFIX), _function)

# This comes last, so that after any failure above a Stream is still a plain Generator.
extending.typeof_impl.register(Stream)(lambda *_: STREAM)
Stream._numba_type_ = STREAM  # type: ignore[attr-defined]

"""Tuples that hold both Streams and NumPy's Generators.

Numba loops over a tuple, or indexes it by a variable, only if all items have one type. A Stream's
type can stand for both kinds, so these operations convert such a tuple first.
"""

import operator
from typing import Any

from numba import types
from numba.core.typing import templates

from .stream import STREAM

__all__: list[str] = []


def _of_one_type(kind: Any) -> Any:
    is_mixed = isinstance(kind, types.BaseTuple) and set(kind) == {STREAM, types.npy_rng}
    return types.UniTuple(STREAM, len(kind)) if is_mixed else kind


def _converting(operation: Any) -> Any:
    class Converting(templates.AbstractTemplate):
        key = operation

        def generic(self, arguments: Any, keywords: Any) -> Any:
            converted = tuple(map(_of_one_type, arguments))
            if converted == tuple(arguments):
                return None
            return self.context.resolve_function_type(operation, converted, keywords)

    return Converting


templates.infer(_converting("getiter"))
for _function in (operator.getitem, enumerate, zip, iter):
    templates.infer_global(_function, types.Function(_converting(_function)))

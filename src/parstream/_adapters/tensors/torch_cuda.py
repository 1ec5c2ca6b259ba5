"""A noise as one CUDA kernel, which PyTorch compiles on first use. No nvcc is needed.

It gives what operations.py gives, which would launch some 700 kernels for a call.
"""

from functools import cache
from string import Template
from typing import Any

import torch

from ... import _core
from ..._noise.noise import Kind

__all__ = ["SOURCE", "values_of"]

# One thread makes one value. All arguments have the type T, which is int64, and so a double is
# returned as its bits. `signs` has a bit for each of the step and the two ids that may be negative.
SOURCE = Template("""
template <typename T> T parstream_noise(T key0, T key1, T step, T first, T second, T column,
                                        T kind, T signs, T is_narrow) {
    typedef unsigned long long word;
    bool is_pair = kind >= $pair_random, swaps = is_pair && (word)second < (word)first;
    if (((step < 0) | (first < 0) << 1 | (second < 0) << 2) & signs) return -1;
    if (is_pair && first == second) return -1;
    word c0 = swaps ? second : first, c1 = !is_pair ? 0 : swaps ? first : second, c2 = step;
    word c3 = ((word)kind << 32) + ((word)column >> 2), k0 = key0, k1 = key1;
    for (int round = 0; round < 10; round++, k0 += ${w0}ull, k1 += ${w1}ull) {
        word high0 = __umul64hi(c0, ${m0}ull), low0 = c0 * ${m0}ull;
        c0 = __umul64hi(c2, ${m1}ull) ^ c1 ^ k0;
        c1 = c2 * ${m1}ull;
        c2 = high0 ^ c3 ^ k1;
        c3 = low0;
    }
    word bits = column & 2 ? (column & 1 ? c3 : c2) : (column & 1 ? c1 : c0);
    if (kind == $words) return is_narrow ? bits >> 32 : bits;
    const double unit = 1.0 / 9007199254740992.0;
    if (kind == $normal || kind == $pair_normal)
        return __double_as_longlong(normcdfinv((bits >> 11 | 1) * unit));
    return __double_as_longlong((is_narrow ? bits >> 40 << 29 : bits >> 11) * unit);
}
""").substitute(
    dict(zip(("m0", "m1", "w0", "w1"), _core.PHILOX_CONSTANTS, strict=True))
    | {kind.name.lower(): int(kind) for kind in Kind}
)


@cache
def _kernel() -> Any:
    return torch.cuda.jiterator._create_jit_fn(SOURCE, kind=0, signs=0, is_narrow=0)  # noqa: SLF001


def values_of(key: Any, kind: Kind, width: int, dtype: Any, given: list[Any]) -> Any:
    """`given` has the steps and then the ids. The key may be on the host or on their device."""
    numbers = [each.to(torch.int64)[..., None] for each in given]
    # Unlike a copy from the host, a fill can be part of a CUDA graph.
    halves = [numbers[0].new_empty(()).fill_(key[k]) for k in (0, 1)]
    columns = torch.arange(width, device=numbers[0].device)
    signs = sum(each.dtype.is_signed << k for k, each in enumerate(given))
    settings = {"kind": int(kind), "signs": signs, "is_narrow": int(dtype.itemsize == 4)}
    bits = _kernel()(*halves, *numbers[:2], numbers[-1], columns, **settings).contiguous()
    return bits.to(dtype) if kind == Kind.WORDS else bits.view(torch.float64).to(dtype)

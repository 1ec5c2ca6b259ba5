/* One try of the exponential ziggurat; see exponential.h. */
#ifndef PARSTREAM_ZIGGURAT_H
#define PARSTREAM_ZIGGURAT_H

#include <math.h>

#include "kernel.h"

/* A 53-bit integer times `step` is a point of the layer. Below `limit` it lies under the curve. */
typedef struct {
    _Alignas(16) double step;
    uint64_t limit;
} ps_layer;

#include "exponential_layers.h"

static inline const ps_layer *ps_layer_of(uint64_t word) {
    return (const ps_layer *)((const char *)EXPONENTIAL_LAYERS + (word << 1 & 0xFF0)); /* 16 each */
}

/* Write a word's point, and tell whether that is the value. */
static inline int ps_exponential_is_sure(double *x, uint64_t word) {
    *x = (double)(int64_t)(word >> 11) * ps_layer_of(word)->step;
    return word >> 11 < ps_layer_of(word)->limit;
}

/* If it was not: tell from the next word whether *x, which this may change, is a value. */
static inline int ps_exponential_at_edge(double *x, uint64_t word, uint64_t next) {
    size_t layer = word >> 3 & 255;
    if (!layer) return *x = EXPONENTIAL_TAIL - log1p(-ps_uniform(next)), 1;
    double bottom = EXPONENTIAL_HEIGHTS[layer], top = EXPONENTIAL_HEIGHTS[layer - 1];
    double y = (top - bottom) * ps_uniform(next) + bottom;
    /* Two terms of the series bracket the curve well enough to spare nearly every call of exp. */
    double d = EXPONENTIAL_LAYERS[layer].step * 0x1p53 - *x, excess = y - bottom * (1 + d);
    int is_under = excess < -1e-14;
    if (__builtin_expect(!is_under & (excess <= bottom * d * d + 1e-14), 0)) return y < exp(-*x);
    return is_under;
}

#endif

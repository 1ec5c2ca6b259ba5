/* One try of the exponential ziggurat; see exponential.h. */
#ifndef PARSTREAM_ZIGGURAT_H
#define PARSTREAM_ZIGGURAT_H

#include <math.h>

#include "exponential_layers.h"
#include "kernel.h"

static inline size_t ps_layer_of(uint64_t word) { return word >> 3 & 255; }

/* Write a word's point, and tell whether that is the value. */
static inline int ps_exponential_is_sure(double *x, uint64_t word) {
    double point = (double)(int64_t)(word >> 11);
    *x = point * EXPONENTIAL_LAYERS[ps_layer_of(word)].step;
    return point < EXPONENTIAL_LAYERS[ps_layer_of(word)].limit;
}

/* If it was not: tell from the next word whether *x, which this may change, is a value. */
static inline int ps_exponential_at_edge(double *x, uint64_t word, uint64_t next) {
    size_t layer = ps_layer_of(word);
    if (!layer) return *x = EXPONENTIAL_TAIL - log1p(-ps_uniform(next)), 1;
    double bottom = EXPONENTIAL_LAYERS[layer].height, top = EXPONENTIAL_LAYERS[layer - 1].height;
    double y = (top - bottom) * ps_uniform(next) + bottom;
    /* Two terms of the series bracket the curve well enough to spare nearly every call of exp. */
    double d = EXPONENTIAL_LAYERS[layer].step * 0x1p53 - *x, excess = y - bottom * (1 + d);
    int is_under = excess < -1e-14;
    if (__builtin_expect(!is_under & (excess <= bottom * d * d + 1e-14), 0)) return y < exp(-*x);
    return is_under;
}

#endif

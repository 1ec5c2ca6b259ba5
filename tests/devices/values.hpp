// values.h through the class.
#include <parstream.hpp>

#include "values.h"

PARSTREAM_ANYWHERE_ inline void fill(const parstream::noise &noise, int i, row *out) {
    const uint64_t step = UINT64_MAX - 1, a = uint64_t(i) << 52, b = (UINT64_C(1) << 62) + 1;
    noise.words(step, a, out->words);
    noise.random(step, a, out->doubles[0]);
    noise.normal(step, a, out->doubles[1]);
    noise.pair_random(step, a, b, out->doubles[2]);
    noise.pair_normal(step, a, b, out->doubles[3]);
    noise.random_float(step + 1, a, out->floats[0]);
    noise.normal_float(step + 1, a, out->floats[1]);
    noise.pair_random_float(step + 1, a, b, out->floats[2]);
    noise.pair_normal_float(step + 1, a, b, out->floats[3]);
    parstream::generator rng = noise.generator(step, a);
    for (int k = 0; k < WIDTH; k++) {
        out->history[0][k] = rng.random(), out->history[1][k] = rng.normal();
        out->history[2][k] = rng.exponential();
    }
}

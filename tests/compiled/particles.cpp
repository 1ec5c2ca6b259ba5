// Write the values of some particles' generators: as C through the functions, and as C++ through
// the class. With an argument, draw from one that has no noise.
#include <stdio.h>
#include <string.h>

#ifdef __cplusplus
#include <parstream.hpp>
#include <random>
#include <type_traits>

static_assert(!std::is_copy_constructible<parstream::generator>::value, "a copy would repeat");
static_assert(std::is_trivially_copyable<parstream::generator>::value, "it travels as bytes");
#define NEXT(kind) rng.kind()
#define word operator()
#else
#include <parstream_noise.h>
#define NEXT(kind) parstream_generator_##kind(&rng)
#endif

int main(int count, char **words) {
#ifdef __cplusplus
    parstream::noise noise(parstream::engine(12345, 7, 0), "photons");
    if (count > 1) return parstream::generator()() && words;
    parstream::generator other = noise.generator(0, 0);
    if (std::uniform_int_distribution<int>(3, 9)(other) < 3) return 1;
#else
    parstream_t stream;
    parstream_noise_t noise;
    parstream_init(&stream, 12345, 7, 0);
    parstream_noise_init(&noise, &stream, count > 1 && words ? "" : "photons");
#endif
    for (uint64_t id = 0; id < 200; id++) {
#ifdef __cplusplus
        parstream::generator rng = noise.generator(UINT64_MAX, id << 56);
#else
        parstream_generator_t rng = parstream_noise_generator(&noise, UINT64_MAX, id << 56);
#endif
        for (int k = 0; k < 3; k++) {
            uint64_t first = NEXT(word);
            double values[4];
            values[0] = NEXT(random), values[1] = NEXT(normal), values[2] = NEXT(exponential);
            values[3] = NEXT(random);
            fwrite(&first, 8, 1, stdout), fwrite(values, 8, 4, stdout);
        }
    }
    return 0;
}

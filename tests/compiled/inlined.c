/* Write single values of every inlined kind, mixed, up to the end of the block. */
#include <parstream.h>
#include <stdio.h>

int main(void) {
    static parstream_t rng;
    const int64_t bounds[] = {1, 2, 1000, 3000000000, INT64_C(1) << 32, INT64_MAX};
    parstream_init(&rng, 12345, 0, 0);
    for (int i = 0; i < 3000; i++) {
        double reals[4];
        int64_t integers[2];
        reals[0] = parstream_next_random(&rng);
        integers[0] = parstream_next_integer(&rng, bounds[i % 6]);
        reals[1] = parstream_next_normal(&rng);
        reals[2] = parstream_next_random_float(&rng);
        integers[1] = (int64_t)parstream_next_word(&rng);
        reals[3] = i % 700 ? parstream_next_normal_float(&rng) : parstream_next_ranmar(&rng);
        fwrite(reals, 8, 4, stdout), fwrite(integers, 8, 2, stdout);
    }
    parstream_skip(&rng, UINT64_C(712544676207699905) - parstream_consumed(&rng) - 7);
    double last[2];
    for (int i = 0; i < 2; i++) last[i] = parstream_next_random(&rng);
    fwrite(last, 8, 2, stdout);
    parstream_random(&rng, last, 1);
    return parstream_error(&rng) != PARSTREAM_END_OF_BLOCK;
}

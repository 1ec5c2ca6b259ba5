/* Noise asked for id by id, as an inner loop does. */
#include <parstream_noise.h>

int one_by_one(double *out, const uint64_t *ids, size_t n) {
    static parstream_noise_t noise;
    static uint64_t step;
    parstream_t rng;
    if (!step++) parstream_init(&rng, 12345, 0, 0), parstream_noise_init(&noise, &rng, "langevin");
    int code = 0;
    for (size_t i = 0; i < n; i++)
        code |= parstream_noise_normal_one(&noise, step, ids[i], 3, out + 3 * i);
    return code;
}

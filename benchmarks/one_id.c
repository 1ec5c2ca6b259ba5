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

/* The sum of `draws` doubles from each of n generators. */
void histories(double *out, size_t n, int draws) {
    parstream_t stream;
    parstream_noise_t noise;
    parstream_init(&stream, 12345, 0, 0), parstream_noise_init(&noise, &stream, "photons");
    for (size_t id = 0; id < n; id++) {
        parstream_generator_t rng = parstream_noise_generator(&noise, 7, id);
        double sum = 0;
        for (int k = 0; k < draws; k++) sum += parstream_generator_random(&rng);
        out[id] = sum;
    }
}

/* The words of a noise from Random123's own Philox. Debian has it as librandom123-dev. */
#include <Random123/philox.h>
#include <string.h>

void three_words(uint64_t *out, const uint64_t *key, const uint64_t *ids, size_t n) {
    for (size_t i = 0; i < n; i++) {
        philox4x64_ctr_t counter = {{ids[i], 0, 7, 0}};
        philox4x64_key_t halves = {{key[0], key[1]}};
        counter = philox4x64(counter, halves);
        memcpy(out + 3 * i, counter.v, 3 * sizeof *out);
    }
}

/* What `histories` of one_id.c gives, for a multiple of 4 draws. */
void histories(double *out, const uint64_t *key, size_t n, int draws) {
    for (size_t id = 0; id < n; id++) {
        double sum = 0;
        for (int block = 0; block < draws / 4; block++) {
            philox4x64_ctr_t counter = {{id, (uint64_t)block, 7, UINT64_C(5) << 32}};
            philox4x64_key_t halves = {{key[0], key[1]}};
            counter = philox4x64(counter, halves);
            for (int k = 0; k < 4; k++) sum += (double)(int64_t)(counter.v[k] >> 11) * 0x1p-53;
        }
        out[id] = sum;
    }
}

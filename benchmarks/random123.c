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

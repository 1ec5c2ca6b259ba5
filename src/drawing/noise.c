#include "drawing/noise.h"

#include "journal/samples.h"

int ps_draw_noise_rows(const ps_noise *noise, int kind, uint64_t step, const uint64_t *first,
                       const uint64_t *second, size_t n, size_t width, void *out, uint64_t place) {
    if (!ps_noise_rows(noise->key, kind, step, first, second, n, width, out)) return 0;
    if (PS_IS_AUDITED && n && width) {
        uint64_t name = ps_mix(ps_mix(noise->key[0] + (uint64_t)kind) + noise->key[1]);
        uint32_t flags = noise->flags | (second ? PS_PAIRS : 0);
        ps_noise_label label = {name, 0, noise->made, place, width, 0, flags};
        ps_sample_note(&label, &(ps_reads){.step = step, .first = first, .second = second, .n = n});
    }
    return 1;
}

static __attribute__((noinline)) int audited_row(const ps_noise *noise, int kind, uint64_t step,
                                                 uint64_t first, uint64_t second, size_t width,
                                                 void *out) {
    const uint64_t *other = kind >= PARSTREAM_PAIR_RANDOM_ ? &second : NULL;
    return ps_draw_noise_rows(noise, kind, step, &first, other, 1, width, out, 0);
}

int ps_draw_noise_row(const ps_noise *noise, int kind, uint64_t step, uint64_t first,
                      uint64_t second, size_t width, void *out) {
    if (PS_IS_AUDITED) return audited_row(noise, kind, step, first, second, width, out);
    return ps_noise_row(noise->key, kind, step, first, second, width, out);
}

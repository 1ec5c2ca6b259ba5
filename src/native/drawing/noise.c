#include "drawing/noise.h"

#include <string.h>

uint32_t ps_noise_flags;

static ps_noise_label label_of(const ps_noise *noise, int kind, size_t width, uint64_t place,
                               uint32_t flags) {
    uint64_t name = ps_mix(ps_mix(noise->key[0] + (uint64_t)kind) + noise->key[1]);
    return (ps_noise_label){
        name, 0, noise->made, place, width, 0, flags | noise->flags | ps_noise_flags};
}

void ps_note_noise(const ps_noise *noise, int kind, const ps_reads *reads, size_t width,
                   uint64_t place) {
    ps_noise_label label = label_of(noise, kind, width, place, reads->second ? PS_PAIRS : 0);
    if (reads->n && width) ps_sample_note(&label, reads);
}

void ps_note_generator(const ps_noise *noise, uint64_t step, uint64_t id, uint64_t place) {
    ps_noise_label label = label_of(noise, PARSTREAM_GENERATOR_, 1, place, PS_GENERATORS_MADE);
    if (!PS_IS_AUDITED) return;
    ps_sample_note(&label, &(ps_reads){.step = step, .first = &id, .n = 1});
    ps_list_id(&label, step, id);
}

double ps_normal_of(uint64_t word) { return ps_active->gentle->normal_of(word); }

double ps_exponential_of(uint64_t word) { return ps_active->gentle->exponential_of(word); }

int ps_draw_noise_rows(const ps_noise *noise, int kind, uint64_t step, const uint64_t *first,
                       const uint64_t *second, size_t n, size_t width, void *out, uint64_t place) {
    if (second && ps_active->gentle->screen(first, second, n)) return 0;
    ps_noise_rows(noise->key, kind, &(ps_rows){step, NULL, first, second, n}, width, 8, out);
    if (PS_IS_AUDITED) {
        ps_reads reads = {.step = step, .first = first, .second = second, .n = n};
        ps_note_noise(noise, kind, &reads, width, place);
    }
    return 1;
}

static __attribute__((noinline)) int rare_row(const ps_noise *noise, int kind, uint64_t step,
                                              uint64_t first, uint64_t second, size_t width,
                                              void *out) {
    const uint64_t *other = kind >= PARSTREAM_PAIR_RANDOM_ ? &second : NULL;
    return ps_draw_noise_rows(noise, kind, step, &first, other, 1, width, out, 0);
}

int ps_draw_noise_row(const ps_noise *noise, int kind, uint64_t step, uint64_t first,
                      uint64_t second, size_t width, void *out) {
    int is_pair = kind >= PARSTREAM_PAIR_RANDOM_;
    if (PS_IS_AUDITED || width > 4 || (is_pair && first == second))
        return rare_row(noise, kind, step, first, second, width, out);
    uint64_t c[4] = {first, is_pair ? second : 0, step, (uint64_t)kind << 32};
    if (is_pair && second < first) c[0] = second, c[1] = first;
    parstream_philox_(c, noise->key);
    if (kind == PARSTREAM_NORMAL_ || kind == PARSTREAM_PAIR_NORMAL_) {
        ps_active->gentle->few_normals(out, width, c[0], c[1], c[2], c[3]);
        return 1;
    }
    for (size_t k = 0; k < 4; k++) {
        double value = ps_uniform(c[k]);
        if (k < width) memcpy((uint64_t *)out + k, kind ? (void *)&value : (void *)(c + k), 8);
    }
    return 1;
}

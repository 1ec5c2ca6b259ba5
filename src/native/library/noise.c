#include "drawing/noise.h"

#include <stdlib.h>
#include <string.h>

#include "parstream_noise.h"
#include "call.h"

_Static_assert(offsetof(ps_noise, flags) == offsetof(parstream_noise_t, flags_), "one layout");

static int is_usable(const parstream_noise_t *noise) {
    return noise &&
           (noise->magic_ == PARSTREAM_NOISE_INLINE_ || noise->magic_ == PARSTREAM_NOISE_AUDITED_);
}

static int has_kernels, (*count_devices)(void);

EXPORT void parstream_note_devices_(int (*count)(void)) {
    if (count)
        count_devices = count;
    else
        has_kernels = 1;
}

EXPORT int parstream_noise_init(parstream_noise_t *noise, const parstream_t *rng,
                                const char *name) {
    const ps_stream *stream = (const ps_stream *)rng;
    if (noise) memset(noise, 0, sizeof *noise);
    if (!noise || !rng || !name) return PARSTREAM_BAD_ARGUMENT;
    if (!ps_is_open(stream)) return parstream_error(rng);
    if (!stream->job.is_known) return PARSTREAM_NO_ORIGIN;
    if (!*name) return PARSTREAM_BAD_NAME;
    if (ps_start()) return ps_start();
    noise->key[0] = ps_name_key(stream->job.first_word, name, strlen(name));
    noise->key[1] = stream->job.number;
    noise->magic_ = ps_audit ? PARSTREAM_NOISE_AUDITED_ : PARSTREAM_NOISE_INLINE_;
    if (!ps_audit) return PARSTREAM_OK;
    noise->made_ = ps_journal_text(name), noise->flags_ = PS_NAMED;
    if (has_kernels || (count_devices && count_devices()))
        ps_journal_note("device", "GPU code", "");
    return PARSTREAM_OK;
}

EXPORT int parstream_noise_allow_repeats(parstream_noise_t *noise) {
    if (!is_usable(noise)) return PARSTREAM_NOT_INITIALISED;
    noise->flags_ |= PS_ALLOWED;
    return PARSTREAM_OK;
}

static int overlaps(const void *out, size_t bytes, const uint64_t *ids, size_t n) {
    return (uintptr_t)ids < (uintptr_t)out + bytes && (uintptr_t)out < (uintptr_t)(ids + n);
}

static int rows(const parstream_noise_t *noise, int kind, uint64_t step, const uint64_t *first,
                const uint64_t *second, size_t n, size_t width, void *out) {
    size_t bytes;
    if (!is_usable(noise)) return PARSTREAM_NOT_INITIALISED;
    /* The limits catch negative counts that were converted to size_t. */
    if ((uint64_t)width > PS_WIDEST_NOISE || __builtin_mul_overflow(n, 8 * width, &bytes) ||
        (n && (!first || (width && !out) || (kind >= PARSTREAM_PAIR_RANDOM_ && !second))))
        return PARSTREAM_BAD_ARGUMENT;
    if (ps_start()) return ps_start();
    uint64_t *copy = NULL;
    if (overlaps(out, bytes, first, n) || (second && overlaps(out, bytes, second, n))) {
        if (!(copy = calloc(n, 2 * sizeof *copy))) return PARSTREAM_BAD_ARGUMENT;
        first = memcpy(copy, first, n * sizeof *copy);
        if (second) second = memcpy(copy + n, second, n * sizeof *copy);
    }
    int is_done =
        ps_draw_noise_rows((const ps_noise *)noise, kind, step, first, second, n, width, out, 0);
    if (copy) free(copy);
    return is_done ? PARSTREAM_OK : PARSTREAM_BAD_ID;
}

EXPORT int parstream_noise_words(const parstream_noise_t *noise, uint64_t step, const uint64_t *ids,
                                 size_t n, size_t width, uint64_t *out) {
    return rows(noise, PARSTREAM_WORDS_, step, ids, NULL, n, width, out);
}

EXPORT int parstream_noise_random(const parstream_noise_t *noise, uint64_t step,
                                  const uint64_t *ids, size_t n, size_t width, double *out) {
    return rows(noise, PARSTREAM_RANDOM_, step, ids, NULL, n, width, out);
}

EXPORT int parstream_noise_normal(const parstream_noise_t *noise, uint64_t step,
                                  const uint64_t *ids, size_t n, size_t width, double *out) {
    return rows(noise, PARSTREAM_NORMAL_, step, ids, NULL, n, width, out);
}

EXPORT int parstream_noise_pair_random(const parstream_noise_t *noise, uint64_t step,
                                       const uint64_t *first, const uint64_t *second, size_t n,
                                       size_t width, double *out) {
    return rows(noise, PARSTREAM_PAIR_RANDOM_, step, first, second, n, width, out);
}

EXPORT int parstream_noise_pair_normal(const parstream_noise_t *noise, uint64_t step,
                                       const uint64_t *first, const uint64_t *second, size_t n,
                                       size_t width, double *out) {
    return rows(noise, PARSTREAM_PAIR_NORMAL_, step, first, second, n, width, out);
}

EXPORT void parstream_note_row_(const parstream_noise_t *noise, int kind, uint64_t step,
                                uint64_t first, uint64_t second, size_t width) {
    const uint64_t *other = kind >= PARSTREAM_PAIR_RANDOM_ ? &second : NULL;
    ps_reads reads = {.step = step, .first = &first, .second = other, .n = 1};
    if (ps_start() || !ps_audit) return;
    if (kind == PARSTREAM_GENERATOR_)
        ps_note_generator((const ps_noise *)noise, step, first, 0);
    else
        ps_note_noise((const ps_noise *)noise, kind, &reads, width, 0);
}

EXPORT void parstream_few_normals_(double *out, size_t n, uint64_t a, uint64_t b, uint64_t c,
                                   uint64_t d) {
    ps_active->gentle->few_normals(out, n, a, b, c, d);
}

EXPORT double parstream_invert_(uint64_t word, int is_normal) {
    return is_normal ? ps_normal_of(word) : ps_exponential_of(word);
}

EXPORT void parstream_stop_unmade_(void) {
    ps_stop("this generator has no noise: check the result of parstream_noise_init, and make the "
            "generator with parstream_noise_generator");
}

EXPORT void parstream_fortran_generator_(parstream_generator_t *generator,
                                         const parstream_noise_t *noise, uint64_t step,
                                         uint64_t id) {
    *generator = parstream_noise_generator(noise, step, id);
}

EXPORT uint64_t parstream_fortran_word_(parstream_generator_t *generator) {
    return parstream_generator_word(generator);
}

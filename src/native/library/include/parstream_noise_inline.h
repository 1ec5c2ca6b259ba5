/* Part of parstream_noise.h: the values of one id or pair, and its generator. Names that end in _
 * are not for programs to use. */

/* The magic number of a noise, and the one that it has under an audit. */
#define PARSTREAM_NOISE_INLINE_ 0x4E4F4953u
#define PARSTREAM_NOISE_AUDITED_ 0x4E4F4941u

#if PARSTREAM_IS_DEVICE_PASS_ || defined(PARSTREAM_MAY_OFFLOAD_)
#include "parstream_normal.h"
#endif

/* Tell the audit of values that are about to be made inline. */
typedef void parstream_noting_(const parstream_noise_t *noise, int kind, uint64_t step,
                               uint64_t first, uint64_t second, size_t width);
parstream_noting_ parstream_note_row_;
PARSTREAM_ON_HOST_(parstream_noting_, parstream_hosts_note_, parstream_note_row_)

/* Write the normals of the first n words, for n up to 4. The library has vectors for that. */
typedef void parstream_converting_(double *out, size_t n, uint64_t a, uint64_t b, uint64_t c,
                                   uint64_t d);
parstream_converting_ parstream_few_normals_;
PARSTREAM_ON_HOST_(parstream_converting_, parstream_hosts_normals_, parstream_few_normals_)

/* Tell the audit that devices may read noise, if `count` is null or finds any. */
#ifdef PARSTREAM_HAS_KERNELS_
__attribute__((weak)) void parstream_note_devices_(int (*count)(void));
__attribute__((constructor(101))) static void parstream_has_kernels_(void) {
    if (parstream_note_devices_) parstream_note_devices_(NULL);
}
#elif defined(PARSTREAM_MAY_OFFLOAD_) && !PARSTREAM_IS_DEVICE_PASS_
void parstream_note_devices_(int (*count)(void));
__attribute__((constructor(101))) static void parstream_may_offload_(void) {
    parstream_note_devices_(omp_get_num_devices);
}
#endif

PARSTREAM_ONE_ void parstream_normals_(double *out, size_t n, const uint64_t words[4]) {
#if PARSTREAM_IS_DEVICE_PASS_ || defined(PARSTREAM_MAY_OFFLOAD_)
    if (!parstream_hosts_normals_()) {
        parstream_normals_of_(out, n, words);
        return;
    }
#endif
    parstream_hosts_normals_()(out, n, words[0], words[1], words[2], words[3]);
}

/* Write up to four values of `bytes` each. */
PARSTREAM_ONE_ void parstream_values_(void *out, size_t bytes, size_t n, int kind,
                                      const uint64_t words[4]) {
    int is_normal = kind == PARSTREAM_NORMAL_ || kind == PARSTREAM_PAIR_NORMAL_;
    double wide[4] = {0, 0, 0, 0};
    if (is_normal) parstream_normals_(bytes == sizeof(double) ? (double *)out : wide, n, words);
    for (size_t k = 0; k < n; k++) {
        if (bytes == sizeof(float))
            ((float *)out)[k] = is_normal ? (float)wide[k] : parstream_float_of_(words[k]);
        else if (kind == PARSTREAM_WORDS_)
            ((uint64_t *)out)[k] = words[k];
        else if (!is_normal)
            ((double *)out)[k] = parstream_double_of_(words[k]);
    }
}

PARSTREAM_ONE_ int parstream_noise_one_(const parstream_noise_t *noise, int kind, uint64_t step,
                                        uint64_t first, uint64_t second, size_t width, void *out,
                                        size_t bytes) {
    int is_pair = kind >= PARSTREAM_PAIR_RANDOM_, swaps = is_pair && second < first;
    int is_bad = is_pair && first == second;
    if (!PARSTREAM_LIKELY_(noise->magic_ == PARSTREAM_NOISE_INLINE_ && !is_bad)) {
        int is_made =
            noise->magic_ == PARSTREAM_NOISE_INLINE_ || noise->magic_ == PARSTREAM_NOISE_AUDITED_;
        if (is_bad || !is_made) {
            for (size_t i = 0; i < width * bytes; i++) ((unsigned char *)out)[i] = 0xFF;
            return is_made ? PARSTREAM_BAD_ID : PARSTREAM_NOT_INITIALISED;
        }
        if (parstream_hosts_note_())
            parstream_hosts_note_()(noise, kind, step, first, second, width);
    }
    for (size_t done = 0; done < width; done += 4) {
        uint64_t c[4] = {swaps ? second : first, swaps ? first : second, step,
                         ((uint64_t)kind << 32) + done / 4};
        parstream_philox_(c, noise->key);
        parstream_values_((char *)out + done * bytes, bytes, width - done < 4 ? width - done : 4,
                          kind, c);
    }
    return PARSTREAM_OK;
}

/* The normal of a word, or else its exponential. */
typedef double parstream_inverting_(uint64_t word, int is_normal);
parstream_inverting_ parstream_invert_;
PARSTREAM_ON_HOST_(parstream_inverting_, parstream_hosts_invert_, parstream_invert_)

PARSTREAM_ONE_ double parstream_inverse_(uint64_t word, int is_normal) {
#if PARSTREAM_IS_DEVICE_PASS_ || defined(PARSTREAM_MAY_OFFLOAD_)
    if (!parstream_hosts_invert_())
        return is_normal ? parstream_normal_of_(word) : parstream_exponential_of_(word);
#endif
    return parstream_hosts_invert_()(word, is_normal);
}

typedef void parstream_stopping_(void);
parstream_stopping_ parstream_stop_unmade_;
PARSTREAM_ON_HOST_(parstream_stopping_, parstream_hosts_stop_, parstream_stop_unmade_)

PARSTREAM_ONE_ void parstream_stop_anywhere_(void) {
    if (parstream_hosts_stop_()) parstream_hosts_stop_()();
#if defined(__CUDA_ARCH__) && defined(__NVCC__)
    __trap();
#elif defined(__GNUC__)
    __builtin_trap();
#endif
}

PARSTREAM_ONE_ parstream_generator_t parstream_make_generator_(const parstream_noise_t *noise,
                                                               uint64_t step, uint64_t id) {
    int is_audited = noise->magic_ == PARSTREAM_NOISE_AUDITED_;
    int is_made = is_audited || noise->magic_ == PARSTREAM_NOISE_INLINE_;
    parstream_generator_t made = {{0, 0, 0, 0},     {noise->key[0], noise->key[1]}, step, id, 0,
                                  is_made ? 1u : 0u};
    if (!PARSTREAM_LIKELY_(!is_audited) && parstream_hosts_note_())
        parstream_hosts_note_()(noise, PARSTREAM_GENERATOR_, step, id, 0, 1);
    return made;
}

/* For Fortran, which cannot use inline code. */
void parstream_fortran_generator_(parstream_generator_t *generator, const parstream_noise_t *noise,
                                  uint64_t step, uint64_t id);
uint64_t parstream_fortran_word_(parstream_generator_t *generator);

/* The words move up as they are taken, since a device cannot index its registers. */
PARSTREAM_ONE_ uint64_t parstream_take_word_(parstream_generator_t *generator) {
    uint64_t *words = generator->words_, word;
    if (generator->taken_ % 4 == 0) {
        if (!PARSTREAM_LIKELY_(generator->is_made_ == 1)) parstream_stop_anywhere_();
        parstream_generator_block_(words, generator->key_, generator->step_, generator->id_,
                                   generator->taken_ / 4);
    }
    generator->taken_++;
    word = words[0], words[0] = words[1], words[1] = words[2], words[2] = words[3];
    return word;
}

/* Part of parstream_noise.h: the normal and the exponential of one word, for a device, which cannot
 * call the library.
 *
 * It must have the library's bits, whatever flags your compiler has. So each operation is rounded
 * by itself, in a way that cannot be contracted with another or moved past one. */
#include "parstream_coefficients.h"

#if defined(__CUDA_ARCH__) || defined(__NVPTX__)
/* An instruction that names its rounding is left alone by ptxas too. */
#define PARSTREAM_OPERATION_(name, instruction, in_c)                                              \
    PARSTREAM_ANYWHERE_ static inline double name(double a, double b) {                            \
        __asm__(instruction ".rn.f64 %0, %1, %2;" : "=d"(a) : "d"(a), "d"(b));                     \
        return a;                                                                                  \
    }
#elif defined(__AMDGCN__)
#define PARSTREAM_OPERATION_(name, instruction, in_c)                                              \
    PARSTREAM_ANYWHERE_ static inline double name(double a, double b) {                            \
        a = in_c;                                                                                  \
        __asm__("" : "+v"(a));                                                                     \
        return a;                                                                                  \
    }
#else
#define PARSTREAM_OPERATION_(name, instruction, in_c)                                              \
    PARSTREAM_EXACT_ double name(double a, double b) {                                             \
        volatile double result = in_c;                                                             \
        return result;                                                                             \
    }
#endif

/* The host's copy of code for OpenMP never runs. This keeps it from needing -lm for fma. */
#if defined(PARSTREAM_MAY_OFFLOAD_) && defined(__x86_64__) && !PARSTREAM_IS_DEVICE_PASS_
#define PARSTREAM_EXACT_ __attribute__((target("fma"))) static inline
#else
#define PARSTREAM_EXACT_ PARSTREAM_ANYWHERE_ static inline
#endif

PARSTREAM_EXACT_ double parstream_fused_(double a, double b, double c) {
#if defined(__CUDA_ARCH__) || defined(__NVPTX__)
    __asm__("fma.rn.f64 %0, %1, %2, %3;" : "=d"(a) : "d"(a), "d"(b), "d"(c));
    return a;
#else
    return __builtin_fma(a, b, c);
#endif
}

/* GCC writes a plain product without its rounding, so ptxas could contract it. No product here is
 * -0 unless it is then added to another, and so adding 0 changes no result. */
PARSTREAM_OPERATION_(parstream_times_, "mul", parstream_fused_(a, b, 0))
PARSTREAM_OPERATION_(parstream_plus_, "add", a + b)
PARSTREAM_OPERATION_(parstream_over_, "div", a / b)

/* Write the two sides of a ratio of polynomials. */
PARSTREAM_EXACT_ void parstream_sides_(double sides[2], double x, const double *top,
                                       const double *bottom, int degree) {
    sides[0] = parstream_fused_(x, top[0], top[1]), sides[1] = parstream_plus_(x, bottom[1]);
    PARSTREAM_UNROLL_ for (int k = 2; k <= degree; k++) {
        sides[0] = parstream_fused_(sides[0], x, top[k]);
        sides[1] = parstream_fused_(sides[1], x, bottom[k]);
    }
}

/* -log(p), from p = 2^e f with f near 1, and log f = 2 atanh(s). */
PARSTREAM_EXACT_ double parstream_minus_log_(double p) {
    const uint64_t root_half = UINT64_C(0x3FE6A09E667F3BCD);
    const double terms[] = {2.0 / 17, 2.0 / 15, 2.0 / 13, 2.0 / 11, 2.0 / 9,
                            2.0 / 7,  2.0 / 5,  2.0 / 3,  2.0};
    uint64_t bits;
    double f, series = terms[0];
    __builtin_memcpy(&bits, &p, sizeof bits);
    bits += UINT64_C(0x3FF0000000000000) - root_half;
    double e = (int)(bits >> 52) - 1023;
    bits = (bits & UINT64_C(0xFFFFFFFFFFFFF)) + root_half;
    __builtin_memcpy(&f, &bits, sizeof f);
    double s = parstream_over_(parstream_plus_(f, -1), parstream_plus_(f, 1));
    double square = parstream_times_(s, s);
    PARSTREAM_UNROLL_ for (int k = 1; k < 9; k++) series =
        parstream_fused_(series, square, terms[k]);
    return parstream_plus_(parstream_times_(e, -0.6931471805599453), parstream_times_(-s, series));
}

#if defined(__AMDGCN__) && defined(__FAST_MATH__)
/* Its division is then an approximation, which nothing in a header can turn off. */
PARSTREAM_HOST_ void parstream_normals_on_amd_gpus_need_a_build_without_fast_math(void);
#endif

/* Write the normals of the first n words, for n up to 4. Threads that run in step all wait while
 * one is in a tail. So the tails come last, in a loop that most often runs once for all the words.
 */
PARSTREAM_EXACT_ void parstream_normals_of_(double *out, size_t n, const uint64_t *words) {
#if defined(__AMDGCN__) && defined(__FAST_MATH__)
    parstream_normals_on_amd_gpus_need_a_build_without_fast_math();
#endif
    const double centre_top[] = PARSTREAM_CENTRE_TOP_, centre_bottom[] = PARSTREAM_CENTRE_BOTTOM_;
    const double tail_top[] = PARSTREAM_TAIL_TOP_, tail_bottom[] = PARSTREAM_TAIL_BOTTOM_;
    double q[4] = {0, 0, 0, 0}, sides[4][2] = {{0}}; /* q is u - 1/2 */
    unsigned tails = 0;
    PARSTREAM_UNROLL_ for (size_t k = 0; k < 4; k++) {
        if (k >= n) break;
        int64_t odd = (int64_t)(words[k] >> 11 | 1) - (INT64_C(1) << 52);
        q[k] = parstream_times_((double)odd, 1.0 / 9007199254740992.0);
        double x = parstream_fused_(-q[k], q[k], 0.25);
        tails |= (unsigned)(x < PARSTREAM_CENTRE_FROM_) << k;
        parstream_sides_(sides[k], x, centre_top, centre_bottom, PARSTREAM_CENTRE_DEGREE_);
    }
    /* A division has a branch, which would keep the polynomials above from being interleaved. */
    PARSTREAM_UNROLL_ for (size_t k = 0; k < 4; k++) {
        if (k < n) out[k] = parstream_times_(q[k], parstream_over_(sides[k][0], sides[k][1]));
    }
    for (; tails; tails &= tails - 1) {
        unsigned lowest = tails & (0u - tails); /* a device cannot index its registers */
        double at = lowest == 1 ? q[0] : lowest == 2 ? q[1] : lowest == 4 ? q[2] : q[3];
        double x = parstream_minus_log_(parstream_plus_(0.5, at < 0 ? at : -at));
        parstream_sides_(sides[0], x, tail_top, tail_bottom, PARSTREAM_TAIL_DEGREE_);
        x = parstream_over_(sides[0][0], sides[0][1]);
        PARSTREAM_UNROLL_ for (size_t k = 0; k < 4; k++) {
            if (k < n) out[k] = lowest >> k & 1 ? (at < 0 ? -x : x) : out[k];
        }
    }
}

PARSTREAM_EXACT_ double parstream_normal_of_(uint64_t word) {
    double value;
    parstream_normals_of_(&value, 1, &word);
    return value;
}

PARSTREAM_EXACT_ double parstream_exponential_of_(uint64_t word) {
#if defined(__AMDGCN__) && defined(__FAST_MATH__)
    parstream_normals_on_amd_gpus_need_a_build_without_fast_math();
#endif
    return parstream_minus_log_(
        parstream_times_((double)(int64_t)(word >> 11 | 1), 1.0 / 9007199254740992.0));
}

/* AVX-512 in plain C, so that its path is tested on any CPU: SIMDe, and the four that it lacks. */
#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512.h>

#ifndef _mm512_alignr_epi32
#define VECTOR(type, bytes) type __attribute__((vector_size(bytes)))
#define DOUBLES_OF(type, bytes, v)                                                                 \
    ((__m512d) __builtin_convertvector((VECTOR(type, bytes))(v), VECTOR(double, 64)))
#define _mm512_cvtepi32_pd(v) DOUBLES_OF(int32_t, 32, v)
#define _mm512_cvtepi64_pd(v) DOUBLES_OF(int64_t, 64, v)
#define _mm512_cvtepu64_pd(v) DOUBLES_OF(uint64_t, 64, v)

static inline __m512i _mm512_alignr_epi32(__m512i high, __m512i low, int lanes) {
    __m512i both[2] = {low, high}, shifted;
    __builtin_memcpy(&shifted, (char *)both + 4 * lanes, sizeof shifted);
    return shifted;
}
#endif

/* SIMDe rounds this twice. */
#undef _mm512_fmadd_pd
static inline __m512d _mm512_fmadd_pd(__m512d a, __m512d b, __m512d c) {
    for (int i = 0; i < 8; i++) a[i] = __builtin_fma(a[i], b[i], c[i]);
    return a;
}

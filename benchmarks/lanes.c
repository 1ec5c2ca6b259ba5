/* xoshiro256++ (Blackman and Vigna, 2021) in 8 lanes, written from its definition. Its doubles have
 * 53 bits, as ours, and are made in the same way. */
#include <stdint.h>
#include <string.h>
#ifdef __AVX2__
#include <immintrin.h>
#endif

#ifdef __AVX512DQ__
enum { BYTES = 64 };
#elif defined(__AVX2__)
enum { BYTES = 32 };
#else
enum { BYTES = 16 };
#endif
enum { LANES = BYTES / 8, WAYS = 8 / LANES };
typedef uint64_t words __attribute__((vector_size(BYTES)));
typedef double doubles __attribute__((vector_size(BYTES)));

static inline words turned(words x, int by) { return x << by | x >> (64 - by); }

static inline doubles uniform(words z) {
#if defined(__AVX2__) && !defined(__AVX512DQ__)
    doubles raised = (doubles)(z >> 11 | 0x3FE0000000000000u);
    return _mm256_min_pd(raised - 0.5, raised * 0.5);
#else
    return __builtin_convertvector(z >> 11, doubles) * 0x1p-53;
#endif
}

/* n is a multiple of 8, and `state` has 32 words. */
void doubles_in_lanes(uint64_t *state, double *out, size_t n) {
    words s[WAYS][4];
    memcpy(s, state, sizeof s);
    for (size_t i = 0; i < n; i += 8) {
        _Pragma("GCC unroll 4") for (int w = 0; w < WAYS; w++) {
            words a = s[w][0], b = s[w][1], c = s[w][2] ^ a, d = s[w][3] ^ b;
            doubles values = uniform(turned(a + s[w][3], 23) + a);
            memcpy(out + i + w * LANES, &values, sizeof values);
            s[w][0] = a ^ d, s[w][1] = b ^ c, s[w][2] = c ^ b << 17, s[w][3] = turned(d, 45);
        }
    }
    memcpy(state, s, sizeof s);
}

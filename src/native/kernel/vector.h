/* Vector types of VECTOR_BYTES bytes, in the notation that GCC and Clang share.
 *
 * Each file in isa/ includes this header, defines the operations below, and includes path.h.
 *
 *   shift_in(before, v)  the last lane of `before`, then all but the last lane of v
 *   wrap_carry(v)        add m to the lanes that went below 0
 *   widen(v, half)       the first or second half of v, below 2^24, as doubles
 *   fused(a, b, c)       a b + c, rounded once
 *   times_halves(a, b)   the 64-bit products of the low halves of the lanes
 *   less_than(v, limit)  one bit per lane, set where v < limit
 *
 * A path that defines HAS_JOIN, as those wider than 16 bytes must, has two more:
 *
 *   join(z, y)           ps_join over three vectors of draws, whose top bytes are to be ignored
 *   uniform(z)           ps_uniform of each lane
 *
 * The wider ones multiply in vectors too, with two more:
 *
 *   times(a, factor)     the low 64 bits of each lane's product
 *   halves(low, high)    the low half of each lane of `low`, and the high half of that of `high`
 */
#include <string.h>

#include "kernel.h"

#define INLINE static inline __attribute__((always_inline))
#if defined(PS_NO_UNROLL) /* for sanitizers, under which unrolled loops take minutes to compile */
#define UNROLL
#elif defined(__clang__)
#define UNROLL _Pragma("unroll")
#else
#define UNROLL _Pragma("GCC unroll 64")
#endif

/* Compilers like to finish one chain of operations before they start the next. Where chains are
 * interleaved to hide their latency, this keeps them so. */
#ifdef __AVX2__
#define KEEP_ORDER(v) __asm__ volatile("" : "+v"(v))
#else
#define KEEP_ORDER(v) (void)0
#endif

enum { LANES = VECTOR_BYTES / 4, WIDE_LANES = VECTOR_BYTES / 8 };

typedef uint32_t vu32 __attribute__((vector_size(VECTOR_BYTES)));
typedef int32_t vi32 __attribute__((vector_size(VECTOR_BYTES)));
typedef uint64_t vu64 __attribute__((vector_size(VECTOR_BYTES)));
typedef float vf32 __attribute__((vector_size(VECTOR_BYTES)));
typedef double vf64 __attribute__((vector_size(VECTOR_BYTES)));

/* Loads and stores take any alignment and any element type. */
INLINE vu32 load(const void *from) {
    vu32 v;
    memcpy(&v, from, sizeof v);
    return v;
}

INLINE void store(void *to, vu32 v) { memcpy(to, &v, sizeof v); }

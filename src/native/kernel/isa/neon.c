/* NEON, which every 64-bit ARM has. */
#include <arm_neon.h>

#define VECTOR_BYTES 16
#define HAS_JOIN
#include "../vector.h"

INLINE vu32 shift_in(vu32 before, vu32 v) { return vextq_u32(before, v, 3); }

INLINE vu32 wrap_carry(vu32 v) { return vminq_u32(v, v + PS_CARRY_MODULUS); }

INLINE void join(vu64 z[2], const vu32 y[3]) {
    const uint8x16_t early = {9, 10, 4, 5, 6, 0, 1, 2, 21, 22, 16, 17, 18, 12, 13, 14};
    z[0] = (vu64)vqtbl2q_u8((uint8x16x2_t){{(uint8x16_t)y[0], (uint8x16_t)y[1]}}, early);
    z[1] = (vu64)vqtbl2q_u8((uint8x16x2_t){{(uint8x16_t)y[1], (uint8x16_t)y[2]}}, early + 8);
}

INLINE vf64 widen(vu32 v, int half) {
    return vcvtq_f64_u64(half ? vmovl_high_u32(v) : vmovl_u32(vget_low_u32(v)));
}

INLINE vf64 uniform(vu64 z) { return vcvtq_n_f64_u64((uint64x2_t)(z >> 11), 53); }

INLINE vf64 fused(vf64 a, vf64 b, vf64 c) { return vfmaq_f64(c, a, b); }

INLINE vu64 times_halves(vu64 a, vu64 b) {
    return (vu64)vmull_u32(vmovn_u64((uint64x2_t)a), vmovn_u64((uint64x2_t)b));
}

INLINE unsigned less_than(vf64 v, double limit) {
    return (unsigned)vaddvq_u64(vcltq_f64(v, vdupq_n_f64(limit)) & (uint64x2_t){1, 2});
}

#define PATH ps_neon
#define PATH_NAME "neon"
#define GENTLE_PATH ps_neon
#include "../path.h"

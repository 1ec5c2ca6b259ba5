/* No intrinsics: the compiler maps these 16-byte vectors to SSE2, VSX or plain registers. */
#define VECTOR_BYTES 16
#include "../vector.h"

INLINE vu32 shift_in(vu32 before, vu32 v) {
    return (vu32){before[3], 0, 0, 0} | (vu32){0, v[0], v[1], v[2]};
}

INLINE vu32 wrap_carry(vu32 v) { return v + ((vu32)((vi32)v >> 31) & PS_CARRY_MODULUS); }

INLINE vf64 widen(vu32 v, int half) {
    return (vf64){(int32_t)v[2 * half], (int32_t)v[2 * half + 1]};
}

#if defined(__FP_FAST_FMA) || defined(__ARM_FEATURE_FMA)
INLINE vf64 fused(vf64 a, vf64 b, vf64 c) {
    return (vf64){__builtin_fma(a[0], b[0], c[0]), __builtin_fma(a[1], b[1], c[1])};
}
#else
/* Without the instruction, the C library's fma takes hundreds of cycles. This is exact too, away
 * from overflow and underflow: Dekker's product, then Boldo and Melquiond's rounding to odd. */
INLINE vf64 upper_half(vf64 v) {
    vf64 scaled = v * (0x1p27 + 1);
    return scaled - (scaled - v);
}

INLINE vf64 lost_in_sum(vf64 a, vf64 b) {
    vf64 sum = a + b, b_part = sum - a;
    return (a - (sum - b_part)) + (b - b_part);
}

INLINE vf64 fused(vf64 a, vf64 b, vf64 c) {
    vf64 a1 = upper_half(a), a0 = a - a1, b1 = upper_half(b), b0 = b - b1, product = a * b;
    vf64 product_lost = a1 * b1 - product + a1 * b0 + a0 * b1 + a0 * b0;
    vf64 sum_lost = lost_in_sum(product, c);
    vu64 rest = (vu64)(product_lost + sum_lost);
    vf64 rest_lost = lost_in_sum(product_lost, sum_lost);
    vu64 inexact = (vu64)(rest_lost != 0) & 1, rounded_away = (rest ^ (vu64)rest_lost) >> 63;
    return product + c + (vf64)((rest - (inexact & rounded_away)) | inexact);
}
#endif

INLINE vu64 times_halves(vu64 a, vu64 b) { return (a & 0xFFFFFFFFu) * (b & 0xFFFFFFFFu); }

INLINE unsigned less_than(vf64 v, double limit) { return (v[0] < limit) | (v[1] < limit) << 1; }

#define PATH ps_baseline
#define PATH_NAME "baseline"
#define GENTLE_PATH ps_baseline
#include "../path.h"

/* Simple passes over arrays, which gain from being compiled for each instruction set. */

static void scale(double *values, size_t n, double shift, double factor) {
    size_t i = 0;
    for (; i < n && (uintptr_t)(values + i) % VECTOR_BYTES; i++)
        values[i] = values[i] * factor + shift;
    _Pragma("GCC unroll 4") for (; i + WIDE_LANES <= n; i += WIDE_LANES)
        store(values + i, (vu32)((vf64)load(values + i) * factor + shift));
    for (; i < n; i++) values[i] = values[i] * factor + shift;
}

static void roots(double *values, size_t n, double factor) {
    for (size_t i = 0; i < n; i++) values[i] = factor * __builtin_sqrt(2 * values[i]);
}

static size_t bound(uint64_t *out, const uint64_t *words, size_t n, uint64_t low, uint64_t range) {
    const uint64_t threshold = (0x100000000u - range) % range;
    vu64 rejected = {0};
    size_t i = 0, count = 0;
    /* Rejections are rare unless the range is huge, so first assume that there is none. */
    for (; range >> 20 == 0 && i + WIDE_LANES <= n; i += WIDE_LANES) {
        vu64 product = times_halves((vu64)load(words + i) >> 32, (vu64){0} + range);
        rejected |= (product & 0xFFFFFFFFu) - threshold;
        store(out + i, (vu32)((product >> 32) + low));
    }
    for (int lane = 0; lane < WIDE_LANES; lane++)
        if (rejected[lane] >> 63) i = 0;
    for (count = i; i < n; i++) {
        uint64_t product = (words[i] >> 32) * range;
        out[count] = (product >> 32) + low;
        count += (product & 0xFFFFFFFFu) >= threshold;
    }
    return count;
}

INLINE void put_small(void *out, size_t i, int bits, uint32_t value) {
    if (bits == 16)
        ((uint16_t *)out)[i] = (uint16_t)value;
    else
        ((uint8_t *)out)[i] = (uint8_t)value;
}

/* Most blocks have no rejection, and the compiler makes vectors of the first loop over one. */
INLINE size_t bound_parts(void *restrict out, const uint64_t *restrict words, size_t n, int bits,
                          uint32_t low, uint32_t range) {
    enum { BLOCK = 16 };
    const uint32_t mask = (1u << bits) - 1, threshold = (mask + 1 - range) % range;
    const size_t parts = 32 / (size_t)bits;
    size_t count = 0;
    for (size_t at = 0; at < n; at += BLOCK) {
        uint32_t is_rejected = at + BLOCK > n || __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__;
        if (!is_rejected) {
            uint32_t packed[BLOCK];
            for (size_t i = 0; i < BLOCK; i++) {
                uint32_t half = (uint32_t)(words[at + i] >> 32), values = 0;
                UNROLL for (int shift = 0; shift < 32; shift += bits) {
                    uint32_t product = (half >> shift & mask) * range;
                    is_rejected |= ((product & mask) - threshold) >> 31;
                    values |= (((product >> bits) + low) & mask) << shift;
                }
                packed[i] = values;
            }
            memcpy((char *)out + count * (size_t)bits / 8, packed, sizeof packed);
        }
        count += is_rejected ? 0 : BLOCK * parts;
        for (size_t i = at; is_rejected && i < at + BLOCK && i < n; i++) {
            UNROLL for (int shift = 32; shift < 64; shift += bits) {
                uint32_t product = (uint32_t)(words[i] >> shift & mask) * range;
                put_small(out, count, bits, (product >> bits) + low);
                count += (product & mask) >= threshold;
            }
        }
    }
    return count;
}

static size_t bound_small(void *out, const uint64_t *words, size_t n, int bits, uint32_t low,
                          uint32_t range) {
    if (bits == 8) return bound_parts(out, words, n, 8, low, range);
    if (bits == 16) return bound_parts(out, words, n, 16, low, range);
    for (size_t i = 0; i < 4 * n; i++) {
        /* Copy a byte eight times, keep another bit of each copy, and carry that to its top. */
        uint64_t copies = (words[i / 4] >> (32 + i % 4 * 8) & 0xFF) * 0x0101010101010101u;
        uint64_t spread = ((copies & 0x8040201008040201u) + 0x7F7F7F7F7F7F7F7Fu) >> 7;
        spread &= 0x0101010101010101u;
        if (__BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__) spread = __builtin_bswap64(spread);
        memcpy((char *)out + 8 * i, &spread, 8);
    }
    return 32 * n;
}

static uint64_t screen(const uint64_t *first, const uint64_t *second, size_t n) {
    uint64_t found = 0;
    for (size_t i = 0; !second && i < n; i++) found |= first[i];
    for (size_t i = 0; second && i < n; i++) found |= -(uint64_t)(first[i] == second[i]);
    return found;
}

static uint64_t least_hash(const uint64_t *first, const uint64_t *second, size_t n, uint64_t start,
                           uint64_t factor) {
    uint64_t least = UINT64_MAX, hash;
    for (size_t i = 0; !second && i < n; i++)
        hash = ps_id_hash(first[i], 0, start, factor), least = hash < least ? hash : least;
    for (size_t i = 0; second && i < n; i++) {
        uint64_t a = first[i], b = second[i];
        hash = ps_id_hash(a < b ? a : b, a < b ? b : a, start, factor);
        least = hash < least ? hash : least;
    }
    return least;
}

/* Simple passes over arrays, which gain from being compiled for each instruction set. */

static void scale(double *values, size_t n, double shift, double factor) {
    size_t i = 0;
    for (; i < n && (uintptr_t)(values + i) % VECTOR_BYTES; i++)
        values[i] = values[i] * factor + shift;
    _Pragma("GCC unroll 4") for (; i + WIDE_LANES <= n; i += WIDE_LANES)
        store(values + i, (vu32)((vf64)load(values + i) * factor + shift));
    for (; i < n; i++) values[i] = values[i] * factor + shift;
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

static int survey(int64_t ends[2], const int64_t *first, const int64_t *second, size_t n) {
    int64_t low = INT64_MAX, high = INT64_MIN, same = 0;
    for (size_t i = 0; i < n; i++) {
        int64_t a = first[i], b = second[i], less = a < b ? a : b, more = a < b ? b : a;
        low = less < low ? less : low, high = more > high ? more : high, same += a == b;
    }
    ends[0] = low, ends[1] = high;
    return same != 0;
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
    for (size_t i = 0; !first && i < n; i++)
        hash = ps_id_hash(i, 0, start, factor), least = hash < least ? hash : least;
    for (size_t i = 0; first && !second && i < n; i++)
        hash = ps_id_hash(first[i], 0, start, factor), least = hash < least ? hash : least;
    for (size_t i = 0; first && second && i < n; i++) {
        uint64_t a = first[i], b = second[i];
        hash = ps_id_hash(a < b ? a : b, a < b ? b : a, start, factor);
        least = hash < least ? hash : least;
    }
    return least;
}

/* The recurrence of MT19937, by which an audit counts what other libraries have drawn from theirs.
 */

INLINE void twist_vector(uint32_t *at, const uint32_t *other) {
    vu32 next = load(at + 1), joined = (load(at) & 0x80000000u) | (next & 0x7FFFFFFFu);
    store(at, load(other) ^ joined >> 1 ^ (-(next & 1) & 0x9908B0DFu));
}

static void twist(uint32_t *words) {
    enum { AHEAD = 397, BEHIND = PS_TWISTER_WORDS - AHEAD };
    twist_vector(words, words + AHEAD);
    store(words + PS_TWISTER_WORDS, load(words)); /* for the loads that pass the end */
    int i = LANES;
    _Pragma("GCC unroll 4") for (; i < BEHIND; i += LANES)
        twist_vector(words + i, words + i + AHEAD);
    _Pragma("GCC unroll 4") for (; i < PS_TWISTER_WORDS; i += LANES)
        twist_vector(words + i, words + i - BEHIND);
}

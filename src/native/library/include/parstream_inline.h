/* Part of parstream.h: single values are read from the stream's cache without a call. Every
 * operation here is exact, so no compiler flag changes a bit. */

/* The process's part of a token. Under an audit it is a wrong one, so each value takes a call. */
extern uint32_t parstream_inline_mark_;
PARSTREAM_HOST_ void parstream_stop_race_(void)
#ifdef __GNUC__
    __attribute__((noreturn, cold))
#endif
    ;

#ifdef __GNUC__
#define PARSTREAM_LIKELY_(test) __builtin_expect(!!(test), 1)
#else
#define PARSTREAM_LIKELY_(test) (test)
#endif

/* A multiple of 4 that differs between running threads. A compiler that reaches another one than
 * the library's only makes each value take a call. */
#if defined(__GNUC__) && defined(__ELF__) && defined(__LP64__) && !PARSTREAM_IS_DEVICE_PASS_ &&    \
    !defined(_OPENACC) && (defined(__x86_64__) || defined(__aarch64__))
#define PARSTREAM_HAS_THREAD_REGISTER_ 1
#else
#define PARSTREAM_HAS_THREAD_REGISTER_ 0
#endif
PARSTREAM_HOST_ static inline uint64_t parstream_thread_(void) {
    uint64_t thread;
#if !PARSTREAM_HAS_THREAD_REGISTER_
    thread = (uintptr_t)&errno;
#elif __GNUC__ >= 11 && !defined(__NVCC__) && !defined(__NVCOMPILER) && !defined(__INTEL_COMPILER)
    thread = (uintptr_t)__builtin_thread_pointer(); /* which it can move out of a loop */
#elif defined(__x86_64__)
    __asm__("{movq %%fs:0, %0|mov %0, qword ptr fs:[0]}" : "=r"(thread));
#else
    __asm__("mrs %0, tpidr_el0" : "=r"(thread));
#endif
    return thread;
}

/* What `owner_` is while this thread of this process owns the stream at this address. */
PARSTREAM_HOST_ static inline uint64_t parstream_token_(const void *rng, uint32_t mark) {
    return parstream_thread_() + (uintptr_t)rng + mark;
}

#define PARSTREAM_TOKEN_(rng) parstream_token_(rng, parstream_inline_mark_)
#define PARSTREAM_ONCE_(type, member) (*(volatile type *)&(member))
#if PARSTREAM_IS_DEVICE_PASS_
#define PARSTREAM_HAS_(rng, end, token, next) ((token) = (next) = 0, 0)
#else
/* Whether the cache has a value for this thread. If so, this has set `token` and `next`. */
#define PARSTREAM_HAS_(rng, end, token, next)                                                      \
    PARSTREAM_LIKELY_((rng) && (rng)->owner_ == ((token) = PARSTREAM_TOKEN_(rng)) &&               \
                      ((next) = (rng)->next_) < (rng)->end)
#endif

/* Move past a value that has been read, and see that no other thread came in between. */
PARSTREAM_HOST_ static inline void parstream_use_(parstream_t *rng, uint64_t token, uint32_t next) {
#if PARSTREAM_HAS_THREAD_REGISTER_
    rng->next_ = next + 1;
    __asm__ volatile("" : : "m"(rng->next_)); /* as below, but it may also stay in a register */
#else
    PARSTREAM_ONCE_(uint32_t, rng->next_) = next + 1;
#endif
    if (!PARSTREAM_LIKELY_(PARSTREAM_ONCE_(uint64_t, rng->owner_) == token)) parstream_stop_race_();
}

/* These take the next value if the cache has it, and tell whether they did. */
#define PARSTREAM_CACHED_(name, type, values, end)                                                 \
    PARSTREAM_HOST_ static inline int parstream_has_##name##_(parstream_t *rng, type *value) {     \
        uint64_t token;                                                                            \
        uint32_t next;                                                                             \
        if (!PARSTREAM_HAS_(rng, end, token, next)) return 0;                                      \
        *value = PARSTREAM_ONCE_(type, rng->values[next]);                                         \
        parstream_use_(rng, token, next);                                                          \
        return 1;                                                                                  \
    }
PARSTREAM_CACHED_(word, uint64_t, words_, end_)
PARSTREAM_CACHED_(normal, double, normals_, end_normal_)

PARSTREAM_ANYWHERE_ static inline double parstream_double_of_(uint64_t word) {
    return (double)(int64_t)(word >> 11) / (double)(INT64_C(1) << 53);
}

PARSTREAM_ANYWHERE_ static inline float parstream_float_of_(uint64_t word) {
    return (float)(int32_t)(word >> 40) / 16777216.0f;
}

/* Lemire's method. Returns 0, and takes nothing, in all but its common case. */
PARSTREAM_HOST_ static inline int parstream_has_integer_(parstream_t *rng, int64_t n,
                                                         int64_t *value) {
    uint64_t token;
    uint32_t next;
    if (!PARSTREAM_HAS_(rng, end_, token, next) ||
        !PARSTREAM_LIKELY_(n > 1 && n <= INT64_C(0xFFFFFFFF)))
        return 0;
    uint64_t product = (PARSTREAM_ONCE_(uint64_t, rng->words_[next]) >> 32) * (uint64_t)n;
    if (!PARSTREAM_LIKELY_((uint32_t)product >= (uint32_t)n)) return 0;
    parstream_use_(rng, token, next);
    *value = (int64_t)(product >> 32);
    return 1;
}

PARSTREAM_HOST_ static inline uint64_t parstream_next_word_(parstream_t *rng) {
    uint64_t word;
    return parstream_has_word_(rng, &word) ? word : parstream_next_word(rng);
}

PARSTREAM_HOST_ static inline double parstream_next_random_(parstream_t *rng) {
    uint64_t word;
    if (parstream_has_word_(rng, &word)) return parstream_double_of_(word);
    return parstream_next_random(rng);
}

PARSTREAM_HOST_ static inline float parstream_next_random_float_(parstream_t *rng) {
    uint64_t word;
    if (parstream_has_word_(rng, &word)) return parstream_float_of_(word);
    return parstream_next_random_float(rng);
}

PARSTREAM_HOST_ static inline double parstream_next_normal_(parstream_t *rng) {
    double value;
    return parstream_has_normal_(rng, &value) ? value : parstream_next_normal(rng);
}

PARSTREAM_HOST_ static inline int64_t parstream_next_integer_(parstream_t *rng, int64_t n) {
    int64_t value;
    return parstream_has_integer_(rng, n, &value) ? value : parstream_next_integer(rng, n);
}

#define parstream_next_word(rng) parstream_next_word_(rng)
#define parstream_next_random(rng) parstream_next_random_(rng)
#define parstream_next_random_float(rng) parstream_next_random_float_(rng)
#define parstream_next_normal(rng) parstream_next_normal_(rng)
#define parstream_next_normal_float(rng) ((float)parstream_next_normal_(rng))
#define parstream_next_integer(rng, n) parstream_next_integer_(rng, n)

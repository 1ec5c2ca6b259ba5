#include "numpys.h"

#include <dlfcn.h>
#include <math.h>

/* A source as NumPy's bitgen_t, which begins with a word that has been taken already. */
typedef struct lender {
    struct lender *self;
    uint64_t (*next_uint64)(struct lender *);
    void *next_uint32;
    double (*next_double)(struct lender *);
    void *next_raw;
    ps_source *source; /* without one, the other words are arbitrary */
    uint64_t word, taken;
} lender;

static double (*numpys_normal)(lender *), (*numpys_log_gamma)(double);

/* NumPy's ziggurat. A word's lowest byte picks a layer and its next bit a sign, and 52 more bits
 * times `step` are a point. Below `limit` that is the normal. */
static struct {
    double step;
    uint64_t limit;
} layers[512];

static uint64_t lend_word(lender *from) {
    if (!from->taken++) return from->word;
    return from->source ? ps_source_word(from->source) : ps_mix(from->taken);
}

static double lend_double(lender *from) { return ps_uniform(lend_word(from)); }

static __attribute__((noinline)) double normal_from(ps_source *source, uint64_t word,
                                                    int *is_sure) {
    lender bits = {&bits, lend_word, NULL, lend_double, NULL, source, word, 0};
    double normal = numpys_normal(&bits);
    *is_sure = bits.taken == 1;
    return normal;
}

static void learn_layers(void) {
    for (uint64_t layer = 0; layer < 256; layer++) {
        int is_sure;
        uint64_t limit = 0;
        for (uint64_t bit = UINT64_C(1) << 51; bit; bit /= 2) {
            normal_from(NULL, (limit + bit - 1) << 9 | layer, &is_sure);
            limit += is_sure ? bit : 0;
        }
        layers[layer].step = normal_from(NULL, 1 << 9 | layer, &is_sure);
        layers[256 + layer].step = -layers[layer].step;
        layers[layer].limit = layers[256 + layer].limit = limit;
    }
}

static inline double ziggurat_normal(ps_source *source) {
    int unused;
    uint64_t word = ps_source_word(source), point = word << 3 >> 12;
    if (__builtin_expect(point >= layers[word % 512].limit, 0))
        return normal_from(source, word, &unused);
    return (double)(int64_t)point * layers[word % 512].step;
}

/* Marsaglia and Tsang (2000). A try takes the same words whether or not it is accepted, and gives
 * at most one value. So many tries are made first, and then judged with no branch to mispredict. */
void ps_source_gammas(ps_source *source, double *out, size_t n, double shape, double scale) {
    enum { TRIES = 256 };
    const double d = shape - 1.0 / 3, c = 1 / sqrt(9 * d);
    for (size_t done = 0; done < n;) {
        size_t tries = n - done < TRIES ? n - done : TRIES, unsure = 0;
        double normals[TRIES], uniforms[TRIES], cubes[TRIES];
        uint16_t which[TRIES];
        for (size_t i = 0; i < tries; i++) {
            double x, root;
            do root = 1 + c * (x = ziggurat_normal(source));
            while (root <= 0);
            double u = ps_uniform(ps_source_word(source));
            cubes[i] = root * root * root;
            normals[unsure] = x, uniforms[unsure] = u, which[unsure] = (uint16_t)i;
            unsure += u >= 1 - 0.0331 * (x * x) * (x * x);
        }
        for (size_t k = 0; k < unsure; k++) {
            double x = normals[k], v = cubes[which[k]];
            int is_accepted = log(uniforms[k]) < 0.5 * x * x + d * (1 - v + log(v));
            cubes[which[k]] = v * is_accepted;
        }
        for (size_t i = 0; i < tries; i++) out[done] = scale * (d * cubes[i]), done += cubes[i] > 0;
    }
}

/* Whether a point lies under the probability of k. Stirling's series decides all but close calls,
 * for which the arithmetic is in NumPy's order. */
static int is_under_poisson(double mean, double k, double v, double hat, double stretch) {
    double x = k + 1, inverse = 1 / x, height = v * stretch / hat;
    double excess = 0.5 * log(6.283185307179586 * x * height * height) - k * log(mean * inverse) +
                    (mean - x) + inverse * (1.0 / 12);
    if (fabs(excess) > 0.003 * inverse * inverse + 1e-12 * (mean + x)) return excess < 0;
    return log(v) + log(stretch) - log(hat) <= -mean + k * log(mean) - numpys_log_gamma(x);
}

/* Transformed rejection with a squeeze, by Hoermann (1993). `b` is his. */
static inline int64_t large_count(ps_source *source, double mean, double b, double squeeze) {
    const double a = -0.059 + 0.02483 * b;
    for (;;) {
        double u = ps_uniform(ps_source_word(source)) - 0.5, v = ps_uniform(ps_source_word(source));
        double margin = 0.5 - fabs(u), point = (2 * a / margin + b) * u + mean + 0.43;
        if ((margin >= 0.07) & (v <= squeeze)) return (int64_t)point;
        if (!(point >= 0 && point < 0x1p63) || (margin < 0.013 && v > margin)) continue;
        double hat = a / (margin * margin) + b, stretch = 1.1239 + 1.1328 / (b - 3.4);
        if (is_under_poisson(mean, (double)(int64_t)point, v, hat, stretch)) return (int64_t)point;
    }
}

/* The number of uniforms that keep a running product above `least`. A branch for each would be
 * mispredicted once a count, so several are tried at a time where the cache has them. */
static inline int64_t small_count(ps_source *source, double least) {
    enum { AT_ONCE = 8 };
    int64_t count = 0;
    double product = 1;
    for (; !PS_IS_AUDITED && source->next_word + AT_ONCE <= source->end_word; count += AT_ONCE) {
        uint32_t above = 0;
        _Pragma("GCC unroll 8") for (uint32_t k = 0; k < AT_ONCE; k++) above +=
            (product *= ps_uniform(source->cache.words[source->next_word + k])) > least;
        if (above < AT_ONCE) return source->next_word += above + 1, count + above;
        source->next_word += AT_ONCE;
    }
    while ((product *= ps_uniform(ps_source_word(source))) > least) count++;
    return count;
}

/* What depends only on a mean is worked out first, so that no mispredicted branch waits for it. */
void ps_source_counts(ps_source *source, int64_t *out, const double *means, size_t n) {
    enum { AT_ONCE = 256 };
    for (size_t count; n; n -= count, out += count, means += count) {
        double bounds[AT_ONCE], widths[AT_ONCE];
        uint16_t small[AT_ONCE], large[AT_ONCE];
        size_t smalls = 0, larges = 0;
        count = n < AT_ONCE ? n : AT_ONCE;
        for (size_t i = 0; i < count; i++) {
            small[smalls] = large[larges] = (uint16_t)i;
            smalls += means[i] < 10, larges = i + 1 - smalls;
        }
        for (size_t k = 0; k < smalls; k++) bounds[small[k]] = exp(-means[small[k]]);
        for (size_t k = 0; k < larges; k++) {
            double b = widths[large[k]] = 0.931 + 2.53 * sqrt(means[large[k]]);
            bounds[large[k]] = 0.9277 - 3.6224 / (b - 2);
        }
        for (size_t i = 0; i < count; i++)
            out[i] = means[i] >= 10 ? large_count(source, means[i], widths[i], bounds[i])
                     : means[i] > 0 ? small_count(source, bounds[i])
                                    : 0;
    }
}

static int agrees(double (*gamma)(lender *, double), int64_t (*poisson)(lender *, double)) {
    enum { N = 1000 };
    static ps_source ours, theirs;
    double values[N], means[N];
    int64_t counts[N];
    ps_seed(&ours.state, 1);
    ours.left = INT64_MAX, ours.recorder.is_muted = 1, theirs = ours;
    lender bits = {&bits, lend_word, NULL, lend_double, NULL, &theirs, 0, 1};
    for (int i = 0; i < N; i++) means[i] = 0.1 * i;
    ps_source_gammas(&ours, values, N, 1.3, 1), ps_source_counts(&ours, counts, means, N);
    int is_equal = 1;
    for (int i = 0; i < N; i++) is_equal &= values[i] == gamma(&bits, 1.3);
    for (int i = 0; i < N; i++) is_equal &= counts[i] == poisson(&bits, means[i]);
    return is_equal;
}

int ps_is_like_numpy(const char *file) {
    static int has_begun, is_like;
    if (__atomic_load_n(&has_begun, __ATOMIC_RELAXED) ||
        __atomic_exchange_n(&has_begun, 1, __ATOMIC_RELAXED))
        return __atomic_load_n(&is_like, __ATOMIC_ACQUIRE);
    void *numpy = dlopen(file, RTLD_LAZY | RTLD_NOLOAD);
    if (!numpy) return 0;
    void *gamma = dlsym(numpy, "random_standard_gamma"), *poisson = dlsym(numpy, "random_poisson");
    numpys_normal = dlsym(numpy, "random_standard_normal");
    numpys_log_gamma = dlsym(numpy, "random_loggam");
    if (!(gamma && poisson && numpys_normal && numpys_log_gamma)) return 0;
    learn_layers();
    __atomic_store_n(&is_like, agrees(gamma, poisson), __ATOMIC_RELEASE);
    return is_like;
}

void ps_source_rayleighs(ps_source *source, double *out, size_t n, double scale) {
    enum { AT_ONCE = 4096 }; /* to take the roots while they are in the first-level cache */
    for (size_t count; n; n -= count, out += count) {
        count = n < AT_ONCE ? n : AT_ONCE;
        ps_source_exponentials(source, out, count, 1);
        ps_active->roots(out, count, scale);
    }
}

/* NumPy allows 1.49e-8 in a more exact sum. Rounding moves this one by less than 1.2e-16 a term. */
int ps_add_up(double *sums, const double *weights, size_t n) {
    double sum = 0;
    int has_negative = 0;
    for (size_t i = 0; i < n; i++) sums[i] = sum += weights[i], has_negative |= weights[i] < 0;
    return !has_negative && fabs(sum - 1) + 1.2e-16 * (double)n < 1.4e-8;
}

static inline size_t by_halving(const double *sums, size_t n, double total, double u) {
    size_t low = 0;
    for (size_t half; (half = n / 2); n -= half)
        low += sums[low + half - 1] / total <= u ? half : 0;
    return low;
}

/* Chen and Asau's guide table: guide[k] counts the sums that lie below cell k of n equal ones. */
void ps_choose(int64_t *out, const double *uniforms, size_t count, double *sums, size_t n,
               uint32_t *guide) {
    const double total = sums[n - 1], cells = (double)n;
    if (!guide) {
        for (size_t i = 0; i < count; i++)
            out[i] = (int64_t)by_halving(sums, n, total, uniforms[i]);
        return;
    }
    for (size_t k = 0; k <= n; k++) guide[k] = 0;
    for (size_t i = 0; i < n; i++) guide[(int64_t)((sums[i] /= total) * cells)] = (uint32_t)i + 1;
    for (uint32_t k = 0, below = 0, next; k <= n; k++, below = next)
        next = guide[k] > below ? guide[k] : below, guide[k] = below;
    for (size_t i = 0; i < count; i++) {
        double u = uniforms[i];
        size_t cell = (size_t)(int64_t)(u * cells), at = guide[cell];
        at += sums[at] <= u, at += sums[at] <= u;
        /* A cell may hold a long run of tiny weights. */
        if (sums[at] <= u)
            at += by_halving(sums + at, (cell < n ? guide[cell + 1] + 1 : n) - at, 1, u);
        out[i] = (int64_t)at;
    }
}

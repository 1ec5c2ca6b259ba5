#include "numpys.h"

#include <dlfcn.h>
#include <math.h>

#include "kernel/ziggurat.h"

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

static inline double exponential(ps_source *source) {
    for (double x;;) {
        uint64_t word = ps_source_word(source);
        if (__builtin_expect(ps_exponential_is_sure(&x, word), 1) ||
            ps_exponential_at_edge(&x, word, ps_source_word(source)))
            return x;
    }
}

/* A try for a gamma takes the same words whether or not it is accepted, and gives at most one
 * value. So many tries are made first, and then judged with no branch to mispredict. */
enum { TRIES = 256 };

/* Below shape 1, by rejection from a power law with an exponential tail. */
static void small_gammas(ps_source *source, double *out, size_t n, double shape, double scale) {
    for (size_t done = 0; done < n;) {
        size_t tries = n - done < TRIES ? n - done : TRIES, tails = 0;
        double bases[TRIES], limits[TRIES];
        uint16_t which[TRIES];
        for (size_t i = 0; i < tries; i++) {
            bases[i] = ps_uniform(ps_source_word(source)), limits[i] = exponential(source);
            which[tails] = (uint16_t)i, tails += bases[i] > 1 - shape;
        }
        for (size_t k = 0; k < tails; k++) {
            double beyond = -log((1 - bases[which[k]]) / shape);
            bases[which[k]] = 1 - shape + shape * beyond, limits[which[k]] += beyond;
        }
        for (size_t i = 0; i < tries; i++) bases[i] = pow(bases[i], 1 / shape);
        for (size_t i = 0; i < tries; i++)
            out[done] = scale * bases[i], done += bases[i] <= limits[i];
    }
}

/* Above it, by Marsaglia and Tsang (2000). */
static void large_gammas(ps_source *source, double *out, size_t n, double shape, double scale) {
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

static inline double gamma_of(ps_source *source, double shape) {
    double value;
    if (shape == 1) return exponential(source);
    if (shape < 1) return small_gammas(source, &value, 1, shape, 1), value;
    for (const double d = shape - 1.0 / 3, c = 1 / sqrt(9 * d);;) {
        double x = ziggurat_normal(source), root = 1 + c * x, cube = root * root * root;
        if (root <= 0) continue;
        double u = ps_uniform(ps_source_word(source));
        if (u < 1 - 0.0331 * (x * x) * (x * x) || log(u) < 0.5 * x * x + d * (1 - cube + log(cube)))
            return d * cube;
    }
}

static inline double student(ps_source *source, double half_df) {
    double normal = ziggurat_normal(source);
    return sqrt(half_df) * normal / sqrt(gamma_of(source, half_df));
}

static inline double beta(ps_source *source, double a, double b) {
    double first = gamma_of(source, a);
    return first / (first + gamma_of(source, b));
}

static inline double laplace(ps_source *source, double scale) {
    double u;
    while (!(u = ps_uniform(ps_source_word(source)))) continue;
    double below = u + u, above = 2 - u - u;
    return copysign(scale, 0.5 - 0x1p-54 - u) * log(below < above ? below : above);
}

/* For a large p by adding up the probabilities, the first few of them with no branch. */
static inline int64_t geometric(ps_source *source, double p, double *known_p, double *logarithm) {
    if (p < 1.0 / 3) {
        if (p != *known_p) *known_p = p, *logarithm = log1p(-p);
        double real = -exponential(source) / *logarithm;
        return (int64_t)real + ((double)(int64_t)real < real);
    }
    double u = ps_uniform(ps_source_word(source)), term = p, sum = p;
    int64_t count = 1;
    _Pragma("GCC unroll 6") for (int k = 0; k < 6; k++) count += u > sum, sum += term *= 1 - p;
    for (; u > sum; count++) sum += term *= 1 - p;
    return count;
}

#define EACH(statement)                                                                            \
    for (size_t i = 0, j = 0, k = 0; i < n;                                                        \
         i++, j = j + 1 < first.count ? j + 1 : 0, k = k + 1 < second.count ? k + 1 : 0) {         \
        const double a = first.values[j], b __attribute__((unused)) = second.values[k];            \
        statement;                                                                                 \
    }                                                                                              \
    break

static inline int is_moderate(double x) { return x > 1e-12 && x < 1e100; }

int ps_has_values(ps_distribution which, ps_parameter first, ps_parameter second, size_t n) {
    int is_good = 1;
    if (first.count == 1 && second.count == 1) n = 1;
    switch (which) {
    case PS_LOGNORMAL:
    case PS_LAPLACE: EACH(is_good &= fabs(a) < 1e100 && is_moderate(b));
    case PS_BETA: EACH(is_good &= is_moderate(a) && is_moderate(b) && (a > 1 || b > 1));
    case PS_GEOMETRIC: EACH(is_good &= is_moderate(a) && a <= 1);
    default: EACH(is_good &= is_moderate(a) && is_moderate(b));
    }
    return is_good;
}

void ps_source_values(ps_source *source, ps_distribution which, ps_parameter first,
                      ps_parameter second, void *values, size_t n) {
    double *out = values, known = 0, derived = 0;
    switch (which) {
    case PS_LOGNORMAL: EACH(out[i] = exp(a + b * ziggurat_normal(source)));
    case PS_STUDENT: EACH(out[i] = student(source, a / 2));
    case PS_BETA: EACH(out[i] = beta(source, a, b));
    case PS_LAPLACE: EACH(out[i] = a + laplace(source, b));
    case PS_GEOMETRIC: EACH(((int64_t *)values)[i] = geometric(source, a, &known, &derived));
    case PS_WEIBULL: ps_source_exponentials(source, out, n, 1); EACH(out[i] = pow(out[i], 1 / a));
    case PS_EXPONENTIAL: ps_source_exponentials(source, out, n, 1); EACH(out[i] *= a);
    default:
        if (first.count == 1 && second.count == 1 && *first.values != 1) {
            (*first.values < 1 ? small_gammas : large_gammas)(source, out, n, *first.values,
                                                              *second.values);
            break;
        }
        EACH(out[i] = b * gamma_of(source, a));
    }
}

void ps_normalise_rows(double *values, size_t rows, size_t width) {
    for (; rows--; values += width) {
        double sum = 0;
        for (size_t k = 0; k < width; k++) sum += values[k];
        for (size_t k = 0; k < width; k++) values[k] *= 1 / sum;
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

static ps_source ours, theirs;
static lender their_bits = {&their_bits, lend_word, NULL, lend_double, NULL, &theirs, 0, 1};
enum { TRIALS = 400 };

/* Each routine takes one parameter or two, and ignores a second that it does not take. */
static int agrees(void *routine, ps_distribution which, ps_parameter a, double b) {
    union {
        double reals[TRIALS];
        int64_t counts[TRIALS];
    } made;
    double (*real)(lender *, double, double) = routine;
    int64_t (*count)(lender *, double) = routine;
    int is_equal = routine != NULL, is_count = which == PS_GEOMETRIC || which == PS_POISSON;
    theirs = ours;
    if (which == PS_POISSON)
        ps_source_counts(&ours, made.counts, a.values, TRIALS);
    else
        ps_source_values(&ours, which, a, (ps_parameter){&b, 1}, &made, TRIALS);
    for (size_t i = 0; is_equal && i < TRIALS; i++)
        is_equal = is_count ? made.counts[i] == count(&their_bits, a.values[i % a.count])
                            : made.reals[i] == real(&their_bits, a.values[i % a.count], b);
    return is_equal;
}

static unsigned agreeing(void *numpy) {
    static const char *const routines[] = {[PS_LOGNORMAL] = "random_lognormal",
                                           [PS_STUDENT] = "random_standard_t",
                                           [PS_BETA] = "random_beta",
                                           [PS_LAPLACE] = "random_laplace",
                                           [PS_GEOMETRIC] = "random_geometric",
                                           [PS_WEIBULL] = "random_weibull",
                                           [PS_EXPONENTIAL] = "random_exponential",
                                           [PS_GAMMA] = "random_gamma",
                                           [PS_POISSON] = "random_poisson"};
    unsigned found = 0;
    ps_seed(&ours.state, 1);
    ours.left = INT64_MAX, ours.recorder.is_muted = 1;
    for (ps_distribution which = 0; which <= PS_POISSON; which++) {
        double given[TRIALS], most = which == PS_POISSON ? 100 : which == PS_GEOMETRIC ? 1 : 4;
        void *routine = dlsym(numpy, routines[which]);
        for (int i = 0; i < TRIALS; i++) given[i] = most * (i + 1) / TRIALS;
        int is_like = agrees(routine, which, (ps_parameter){given, TRIALS}, 1.7);
        if (which == PS_GAMMA) is_like &= agrees(routine, which, (ps_parameter){given + 129, 1}, 1);
        found |= (unsigned)is_like << which;
    }
    return found;
}

int ps_is_like_numpy(const char *file, ps_distribution which) {
    static unsigned has_begun, alike;
    if (!__atomic_load_n(&has_begun, __ATOMIC_RELAXED) &&
        !__atomic_exchange_n(&has_begun, 1, __ATOMIC_RELAXED)) {
        void *numpy = dlopen(file, RTLD_LAZY | RTLD_NOLOAD);
        numpys_normal = numpy ? dlsym(numpy, "random_standard_normal") : NULL;
        numpys_log_gamma = numpy ? dlsym(numpy, "random_loggam") : NULL;
        if (numpys_normal && numpys_log_gamma)
            learn_layers(), __atomic_store_n(&alike, agreeing(numpy), __ATOMIC_RELEASE);
    }
    return __atomic_load_n(&alike, __ATOMIC_ACQUIRE) >> which & 1;
}

void ps_source_rayleighs(ps_source *source, double *out, size_t n, double scale) {
    enum { AT_ONCE = 4096 }; /* to take the roots while they are in the first-level cache */
    for (size_t count; n; n -= count, out += count) {
        count = n < AT_ONCE ? n : AT_ONCE;
        ps_source_exponentials(source, out, count, 1);
        ps_active->roots(out, count, scale);
    }
}

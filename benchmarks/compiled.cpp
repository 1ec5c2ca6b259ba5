// Loops over our library and over its peers. Those over pcg need -DWITH_PCG, and Debian's
// libpcg-cpp-dev.
#include <parstream.hpp>

#include <cmath>
#include <random>

// xoshiro256++ (Blackman and Vigna, 2021), written from its definition.
struct xoshiro {
    using result_type = uint64_t;
    static constexpr uint64_t min() { return 0; }
    static constexpr uint64_t max() { return UINT64_MAX; }
    static uint64_t turned(uint64_t x, int by) { return x << by | x >> (64 - by); }

    uint64_t a = 0x9E3779B97F4A7C15u, b = 0xBF58476D1CE4E5B9u, c = 0x94D049BB133111EBu, d = 1;

    uint64_t operator()() {
        uint64_t word = turned(a + d, 23) + a, shifted = b << 17;
        c ^= a, d ^= b, b ^= c, a ^= d;
        c ^= shifted, d = turned(d, 45);
        return word;
    }
    double random() { return double(int64_t((*this)() >> 11)) * 0x1p-53; }
    int64_t integer(uint32_t n) { // Lemire's method, as ours
        uint64_t product = ((*this)() >> 32) * n;
        while (uint32_t(product) < n && uint32_t(product) < -n % n) product = ((*this)() >> 32) * n;
        return int64_t(product >> 32);
    }
};

static parstream_t in_c;
static parstream::engine ours;
static xoshiro fastest;
static std::mt19937_64 twister;
static volatile uint32_t bound = 1000, side = 64;

template <class Draw> static void one_by_one(double *out, size_t n, Draw draw) {
    for (size_t i = 0; i < n; i++) out[i] = draw();
}

template <class Draw> static void integers(double *out, size_t n, Draw draw) {
    const uint32_t below = bound;
    for (size_t i = 0; i < n; i++) reinterpret_cast<int64_t *>(out)[i] = draw(below);
}

// Single spin flips of a square Ising lattice near its critical point, at sites chosen at random.
template <class Generator> static void metropolis(Generator &rng, size_t n) {
    const int width = side;
    static std::vector<signed char> lattice(width * width, 1);
    const double chances[] = {1, std::exp(-4 / 2.3), std::exp(-8 / 2.3)};
    auto at = [&, spins = lattice.data()](int x, int y) -> signed char & {
        return spins[x * width + y];
    };
    for (size_t i = 0; i < n; i++) {
        const int x = int(rng.integer(width)), y = int(rng.integer(width)), last = width - 1;
        const int cost = at(x, y) * (at(x ? x - 1 : last, y) + at(x < last ? x + 1 : 0, y) +
                                     at(x, y ? y - 1 : last) + at(x, y < last ? y + 1 : 0));
        if (cost <= 0 || rng.random() < chances[cost / 2]) at(x, y) = -at(x, y);
    }
}

#define LOOP(name, body)                                                                           \
    extern "C" void name([[maybe_unused]] double *out, size_t n) { body; }
#define SINGLY(name, value) LOOP(name, one_by_one(out, n, [] { return value; }))

extern "C" int start() {
    ours = parstream::engine(12345, 0, 1);
    return parstream_init(&in_c, 12345, 0, 0);
}

LOOP(bulk_random, parstream_random(&in_c, out, n))
LOOP(bulk_normal, parstream_normal(&in_c, out, n))
LOOP(bulk_ranmar, parstream_ranmar(&in_c, out, n))
SINGLY(single_random, parstream_next_random(&in_c))
SINGLY(single_normal, parstream_next_normal(&in_c))
SINGLY(single_exponential, parstream_next_exponential(&in_c))
SINGLY(engine_random, ours.random())
LOOP(single_integer, integers(out, n, [](uint32_t m) { return parstream_next_integer(&in_c, m); }))
LOOP(our_metropolis, metropolis(ours, n))

static std::normal_distribution<double> normal;
SINGLY(xoshiro_random, fastest.random())
SINGLY(xoshiro_normal, normal(fastest))
SINGLY(xoshiro_exponential, std::exponential_distribution<double>()(fastest))
SINGLY(twister_random, std::uniform_real_distribution<double>()(twister))
LOOP(xoshiro_integer, integers(out, n, [](uint32_t m) { return fastest.integer(m); }))

#ifdef WITH_PCG
#include <pcg_random.hpp>

struct pcg {
    pcg32 bits;
    double random() { return std::uniform_real_distribution<double>()(bits); }
    int64_t integer(uint32_t n) { return bits(n); }
};

struct lean_pcg : pcg {
    double random() { return bits() * 0x1p-32; } // with only 32 random bits
};

static pcg usual;
static lean_pcg lean;
LOOP(pcg_metropolis, metropolis(usual, n))
LOOP(lean_metropolis, metropolis(lean, n))
#endif

// A tiny stand-in for LAMMPS, for the builds and the faults that cannot be installed.
//
//   -DLONG_STATE  105 doubles, with a marker and the kept Gaussian
//   -DWRONG       Gaussians in the other order
//   -DIN_HEADER   uniform() is inline
//   -DINLINED     a fix that also draws without calling a method
//   -DSTYLE=x     with a run of the fix or pair style of that class
//   -DPROGRAM     with main; -DPROGRAM_ONLY with nothing else
#include <cmath>
#include <cstdio>
#include <cstring>

extern "C" void *lammps_open_no_mpi();

#ifndef PROGRAM_ONLY
namespace LAMMPS_NS {
class LAMMPS;

struct RanMars {
    double u[98], c = 362436 / 0x1p24, kept = 0;
    int oldest = 97, has_kept = 0;

    RanMars(LAMMPS *, int seed);
    virtual ~RanMars();
#ifdef IN_HEADER
    double uniform() { return step(); }
#else
    double uniform();
#endif
    double gaussian(), gaussian(double, double), rayleigh(double);
    double besselexp(double, double, double);
    void select_subset(long, int, int *, int *), get_state(double *), set_state(double *);

    __attribute__((always_inline)) double step() {
        double x = u[oldest] - u[(oldest + 32) % 97 + 1];
        u[oldest] = x -= std::floor(x);
        oldest = (oldest + 95) % 97 + 1;
        c = std::fmod(c + (16777213 - 7654321) / 0x1p24, 16777213 / 0x1p24);
        return x - c - std::floor(x - c);
    }
};

extern "C" void ps_seed_table(unsigned *table, unsigned seed);

RanMars::RanMars(LAMMPS *, int seed) {
    unsigned table[97];
    ps_seed_table(table, seed);
    for (int k = 0; k < 97; k++) u[97 - k] = table[k] / 0x1p24;
    u[0] = 0, step();
}
RanMars::~RanMars() {}
#ifndef IN_HEADER
double RanMars::uniform() { return step(); }
#endif
double RanMars::gaussian() {
    if (has_kept) return has_kept = 0, kept;
    double a, b, square;
    do a = 2 * step() - 1, b = 2 * step() - 1;
    while ((square = a * a + b * b) >= 1 || square == 0);
    double stretch = std::sqrt(-2 * std::log(square) / square);
#ifdef WRONG
    return has_kept = 1, kept = b * stretch, a * stretch;
#endif
    return has_kept = 1, kept = a * stretch, b * stretch;
}
double RanMars::gaussian(double mu, double sigma) { return std::fma(sigma, gaussian(), mu); }
double RanMars::rayleigh(double sigma) { return sigma > 0 ? step() : throw sigma; }
double RanMars::besselexp(double, double, double) { return step() * step(); }
void RanMars::select_subset(long, int, int *, int *) {}
void RanMars::get_state(double *s) {
    std::memcpy(s, u, sizeof u);
    s[98] = oldest, s[99] = (oldest + 32) % 97 + 1, s[100] = c;
    s[101] = 7654321 / 0x1p24, s[102] = 16777213 / 0x1p24;
#ifdef LONG_STATE
    s[0] = -42, s[103] = has_kept, s[104] = kept;
#endif
}
void RanMars::set_state(double *s) {
    std::memcpy(u + 1, s + 1, 97 * sizeof *s);
    oldest = (int)s[98], c = s[100];
#ifdef LONG_STATE
    has_kept = (int)s[103], kept = s[104];
#endif
}

struct FixLangevin {
    FixLangevin();
};

FixLangevin::FixLangevin() {
    RanMars *mars = new RanMars(nullptr, 777);
    double state[105];
    std::printf("%.17g\n", mars->uniform());
    try {
        mars->rayleigh(0);
    } catch (double) {
        std::printf("%.17g\n", mars->gaussian(0.3, 1.7));
    }
    mars->get_state(state), mars->gaussian(), mars->set_state(state);
    std::printf("%.17g\n", mars->gaussian());
#ifdef INLINED
    mars->step();
#endif
    delete mars;
}

#ifdef STYLE
class LAMMPS {
  public:
    void init();
};
void LAMMPS::init() {}

struct Fix {
    Fix(LAMMPS *, int, char **);
    virtual ~Fix();
};
Fix::Fix(LAMMPS *, int, char **) {}
Fix::~Fix() {}

struct Pair {
    Pair(LAMMPS *);
    virtual ~Pair();
};
Pair::Pair(LAMMPS *) {}
Pair::~Pair() {}

static const char *words[] = {"id", "all", "bond/react", "shuffle_seed", "5"};
#define FIX(name, count)                                                                           \
    struct name : Fix {                                                                            \
        name(LAMMPS *lammps) : Fix(lammps, count, (char **)words) {}                               \
    };
FIX(FixPlumed, 3)
FIX(FixLambdaThermostatAPIP, 3)
FIX(FixBondReact, 5)
FIX(FixNVEKokkos, 3)
FIX(FixLangevinKokkos, 3)

struct PairDPD : Pair {
    PairDPD(LAMMPS *);
};
PairDPD::PairDPD(LAMMPS *lammps) : Pair(lammps) { new RanMars(lammps, 777); }
#define PAIR(name, base)                                                                           \
    struct name : base {                                                                           \
        using base::base;                                                                          \
    };
PAIR(PairDPDGPU, PairDPD)
PAIR(PairDPDIntel, PairDPD)
PAIR(PairSDPDTaitwaterIsothermal, Pair)
#endif
} // namespace LAMMPS_NS

extern "C" int lammps_extract_setting(void *, const char *name) {
    return !!std::strstr(name, "size");
}

void *lammps_open_no_mpi() {
    void *fix = new LAMMPS_NS::FixLangevin;
#ifdef STYLE
    auto lammps = new LAMMPS_NS::LAMMPS;
    new LAMMPS_NS::STYLE(lammps);
    lammps->init();
#endif
    return fix;
}
#endif

#if defined(PROGRAM) || defined(PROGRAM_ONLY)
int main() { return !lammps_open_no_mpi(); }
#endif

// An unchanged Metropolis loop, which does a piece of work for each line that it reads.
#include <gsl/gsl_rng.h>

#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <random>
#include <string>

extern "C" void metropolis_in_fortran(int steps, double *x);

template <class Uniform> double walk(int steps, double x, Uniform uniform) {
    for (int i = 0; i < steps; i++) {
        double trial = x + uniform() - 0.5;
        if (uniform() < std::exp(x * x - trial * trial)) x = trial;
    }
    return x;
}

int main(int, char **words) {
    const int steps = 65536;
    std::string name = words[1];
    std::mt19937 twister(1);
    std::uniform_real_distribution<double> real;
    gsl_rng *gsl = gsl_rng_alloc(gsl_rng_mt19937);
    double x = 0;
    while (getchar() != EOF) {
        if (name == "drand48") x = walk(steps, x, [] { return drand48(); });
        if (name == "rand") x = walk(steps, x, [] { return rand() / (RAND_MAX + 1.0); });
        if (name == "std::mt19937") x = walk(steps, x, [&] { return real(twister); });
        if (name == "gsl_rng_uniform") x = walk(steps, x, [&] { return gsl_rng_uniform(gsl); });
        if (name == "random_number") metropolis_in_fortran(steps, &x);
        printf("%g\n", x), fflush(stdout);
    }
}

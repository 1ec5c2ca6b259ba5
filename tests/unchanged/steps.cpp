// Does the steps on its command line with the generator that the first argument names, and prints
// what it draws. In a seed, R stands for the rank.
#include <gsl/gsl_randist.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cstdio>
#include <cstring>
#include <fstream>
#include <random>
#include <string>
#include <thread>

extern "C" {
void fortran_seed(int), fortran_draw(int, double *), fortran_state(int, int *);
}

std::string kind;
std::mt19937 narrow;
std::mt19937_64 wide;
gsl_rng *gsl;
unsigned own;
unsigned short x[3];
char tables[2][128];

void seed(int s) {
    if (kind == "rand") srand(s);
    if (kind == "random") initstate(s, tables[0], 128);
    if (kind == "rand_r") own = s;
    if (kind == "drand48") srand48(s);
    if (kind == "erand48") x[0] = 0x330E, x[1] = s, x[2] = 0;
    if (kind == "gfortran") fortran_seed(s);
    if (kind == "mt19937") narrow.seed(s);
    if (kind == "mt19937_64") wide.seed(s);
    if (gsl) gsl_rng_set(gsl, s);
}

double value() {
    double result;
    if (kind == "rand") return rand() + 0.0;
    if (kind == "random") return random() + 0.0;
    if (kind == "rand_r") return rand_r(&own) + 0.0;
    if (kind == "drand48") return drand48() + 1;
    if (kind == "erand48") return erand48(x) + 1;
    if (kind == "gfortran") return fortran_draw(1, &result), result;
    if (kind == "mt19937") return narrow();
    if (kind == "mt19937_64") return wide();
    return gsl_ran_flat(gsl, 0, 1);
}

void build(int n) {
    while (n--) printf("%.17g\n", value());
}

void step(int n) {
    while (n--) printf("%.17g\n", value());
}

void store(const char *path, bool is_load) {
    std::fstream text(path, is_load ? std::ios::in : std::ios::out);
    if (kind == "mt19937") return (void)(is_load ? !(text >> narrow) : !(text << narrow));
    if (kind == "mt19937_64") return (void)(is_load ? !(text >> wide) : !(text << wide));
    FILE *file = fopen(path, is_load ? "r" : "w");
    auto move = [&](void *p, size_t n) {
        return is_load ? fread(p, 1, n, file) : fwrite(p, 1, n, file);
    };
    int words[8];
    if (kind == "random" && is_load)
        initstate(1, tables[1], 128), move(tables[0], 128), setstate(tables[0]);
    if (kind == "random" && !is_load) move(setstate(tables[0]), 128);
    if (kind == "rand_r") move(&own, 4);
    if (kind == "drand48" && !is_load) memcpy(x, seed48(x), 6);
    if (kind == "drand48" || kind == "erand48") move(x, 6);
    if (kind == "drand48") seed48(x);
    if (kind == "gfortran")
        fortran_state(0, words), move(words, 32), is_load ? fortran_state(1, words) : void();
    if (gsl) is_load ? gsl_rng_fread(file, gsl) : gsl_rng_fwrite(file, gsl);
    fclose(file);
}

int main(int count, char **words) {
    const char *rank = getenv("PMI_RANK") ? getenv("PMI_RANK") : getenv("OMPI_COMM_WORLD_RANK");
    kind = words[1];
    if (kind == "gsl") gsl = gsl_rng_alloc(gsl_rng_mt19937);
    if (kind == "ranlux") gsl = gsl_rng_alloc(gsl_rng_ranlxd1);
    setvbuf(stdout, nullptr, _IOLBF, 0);
    for (char **word = words + 2; word < words + count; word++) {
        int n = atoi(*word + 1) + (strchr(*word, 'R') ? atoi(rank) : 0);
        if (**word == 's') seed(n);
        if (**word == 'b') build(n);
        if (**word == 'd') step(n);
        if (**word == 'w' || **word == 'r') store(*word + 1, **word == 'r');
        if (**word == 'j') narrow.discard(n), wide.discard(n);
        if (**word == 'f' && !fork()) step(n), _exit(0);
        if (**word == 'f') wait(nullptr);
        if (**word == 't') std::thread(step, n).join();
        if (**word == 'T') {
            auto spin = [n] {
                for (int i = 0; i < n; i++) value();
            };
            std::thread other(spin);
            spin(), other.join();
        }
    }
}

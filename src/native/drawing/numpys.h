/* Faster ways to NumPy's own values, for arrays. Each makes the common case itself, and leaves the
 * rare ones to routines of the NumPy that is installed. */
#ifndef PARSTREAM_DRAWING_NUMPYS_H
#define PARSTREAM_DRAWING_NUMPYS_H

#include "source.h"

/* Each takes the parameters of NumPy's method, in their order. */
typedef enum {
    PS_LOGNORMAL,
    PS_STUDENT,
    PS_BETA,
    PS_LAPLACE,
    PS_GEOMETRIC,
    PS_WEIBULL,
    PS_EXPONENTIAL,
    PS_GAMMA,
    PS_POISSON /* which only ps_source_counts makes */
} ps_distribution;

/* Value i is for the entry i modulo `count`. A parameter that there is not is 1. */
typedef struct {
    const double *values;
    size_t count;
} ps_parameter;

/* Tell whether the loaded file of NumPy's Generator shows its routines, and we make what they make.
 * That is not so if its compiler has fused arithmetic, as on ARM, or if a release changes a method.
 * Only the first call takes long, and until it ends others return 0. */
int ps_is_like_numpy(const char *file, ps_distribution which);
/* Tell whether the next function takes these parameters. Bad and extreme ones are left to NumPy. */
int ps_has_values(ps_distribution which, ps_parameter first, ps_parameter second, size_t n);

/* Write n doubles, or for PS_GEOMETRIC int64_t, with room as for ps_source_exponentials. */
void ps_source_values(ps_source *source, ps_distribution which, ps_parameter first,
                      ps_parameter second, void *out, size_t n);
/* Scale each row to a sum of 1, which makes gammas Dirichlet's. */
void ps_normalise_rows(double *values, size_t rows, size_t width);
/* A Poisson count for each mean, from 0 to PS_LARGEST_MEAN. Past the limit of the source it draws
 * filler, as NumPy would. */
#define PS_LARGEST_MEAN 1e12
void ps_source_counts(ps_source *source, int64_t *out, const double *means, size_t n);

/* Rayleigh's values, with room as for ps_source_exponentials. */
void ps_source_rayleighs(ps_source *source, double *out, size_t n, double scale);

/* choices.c. Write the running sums of n weights, and tell whether they surely are probabilities to
 * NumPy. */
int ps_add_up(double *sums, const double *weights, size_t n);
/* For each uniform, write the first index at which the sums, scaled to end at 1, exceed it. This
 * spoils the sums. `guide` has room for n + 1, or is NULL to search by halving. */
void ps_choose(int64_t *out, const double *uniforms, size_t count, double *sums, size_t n,
               uint32_t *guide);
/* Write a few different integers below n. The time grows with the square of their count. */
void ps_source_sample(ps_source *source, int64_t *out, size_t count, int64_t n);

#endif

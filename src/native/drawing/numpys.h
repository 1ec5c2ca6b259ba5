/* Faster ways to NumPy's own values, for arrays. Each makes the common case itself, and leaves the
 * rare ones to routines of the NumPy that is installed. */
#ifndef PARSTREAM_DRAWING_NUMPYS_H
#define PARSTREAM_DRAWING_NUMPYS_H

#include "source.h"

/* Tell whether the loaded file of NumPy's Generator shows its routines, and the next two functions
 * give what they give. That is not so if its compiler has fused arithmetic, as on ARM, or if a
 * release changes a method. Only the first call takes long, and until it ends others return 0. */
int ps_is_like_numpy(const char *file);

/* Past the limit of the source these two draw its filler, as NumPy would. */
/* Gammas of a finite shape above 1. */
void ps_source_gammas(ps_source *source, double *out, size_t n, double shape, double scale);
/* A Poisson count for each mean, from 0 to PS_LARGEST_MEAN. */
#define PS_LARGEST_MEAN 1e12
void ps_source_counts(ps_source *source, int64_t *out, const double *means, size_t n);

/* Rayleigh's values, with room as for ps_source_exponentials. */
void ps_source_rayleighs(ps_source *source, double *out, size_t n, double scale);

/* Write the running sums of n weights, and tell whether they surely are probabilities to NumPy. */
int ps_add_up(double *sums, const double *weights, size_t n);
/* For each uniform, write the first index at which the sums, scaled to end at 1, exceed it. This
 * spoils the sums. `guide` has room for n + 1, or is NULL to search by halving. */
void ps_choose(int64_t *out, const double *uniforms, size_t count, double *sums, size_t n,
               uint32_t *guide);

#endif

/* The polar method on many pairs of draws at once, with the bits of plain C. */
#ifndef PARSTREAM_POLAR_H
#define PARSTREAM_POLAR_H

#include <stddef.h>
#include <stdint.h>

enum { MOST_PAIRS = 64 };

/* Try up to n <= MOST_PAIRS pairs of draws, from the first on, and return the number accepted.
 * Each sets its bit in *accepted and gives two Gaussians, in the order that LAMMPS returns them.
 * `out` needs room for 2 MOST_PAIRS values, whatever n is. */
size_t polar(double *out, uint64_t *accepted, const double *draws, size_t n, int has_avx2);

#endif

/* The generators that an audit knows: the number by which journals name each, and its name.
 *
 * A number never changes. To judge one in another way than a plain library's, or to word its fixes
 * in its own terms, also give it a row in _audit/read/generators.py. */
#ifndef PARSTREAM_AUDIT_GENERATORS_H
#define PARSTREAM_AUDIT_GENERATORS_H

#define PS_GENERATORS(ROW)                                                                         \
    ROW(OURS, 0, "parstream")                                                                      \
    ROW(NUMPY, 1, "NumPy")                                                                         \
    ROW(STDLIB, 2, "random")                                                                       \
    ROW(NUMBA, 3, "Numba")                                                                         \
    ROW(TORCH, 4, "PyTorch")                                                                       \
    ROW(IN_LAMMPS, 5, "parstream in LAMMPS")                                                       \
    ROW(RANPARK, 6, "LAMMPS's RanPark")   /* its origin is a state, and not a position */          \
    ROW(BY_ATOM, 7, "LAMMPS's loop geom") /* it counts atoms, each of which seeds a RanPark */     \
    ROW(RAND, 8, "glibc's rand")                                                                   \
    ROW(RAND_R, 9, "rand_r")                                                                       \
    ROW(DRAND48, 10, "drand48")                                                                    \
    ROW(GFORTRAN, 11, "gfortran")                                                                  \
    ROW(GSL, 12, "GSL")                                                                            \
    ROW(STD_TWISTER, 13, "std::mt19937")

#define PS_GENERATOR_CONSTANT(constant, number, name) PS_##constant = number,
#define PS_GENERATOR_CASE(constant, number, name)                                                  \
    case number: return name;
enum { PS_GENERATORS(PS_GENERATOR_CONSTANT) };

/* Returns NULL for a number below 256 that names none. */
static inline const char *ps_generator_name(int number) {
    switch (number) { PS_GENERATORS(PS_GENERATOR_CASE) }
    return 0;
}

#endif

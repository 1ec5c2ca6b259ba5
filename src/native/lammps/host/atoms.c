#include "host.h"

/* The numbers of every leg that reads a stored state depend on this list. A property with a width
 * is an array of rows of doubles. Those that the atom style lacks are left out. */
static const struct {
    const char *name;
    size_t width, bytes;
} PROPERTIES[] = {
    {"x", 3, 8},  {"v", 3, 8},     {"type", 0, 4},   {"q", 0, 8},        {"mu", 3, 8},
    {"sp", 3, 8}, {"omega", 3, 8}, {"angmom", 3, 8}, {"dpdTheta", 0, 8}, {"edpd_temp", 0, 8},
};
enum { COUNT = sizeof PROPERTIES / sizeof *PROPERTIES };

static uint64_t digest_of_first(void *lammps, int count) {
    const char *arrays[COUNT];
    uint64_t all = 0;
    for (int p = 0; p < count; p++) arrays[p] = host.per_atom(lammps, PROPERTIES[p].name);
    for (size_t atom = (size_t)host.setting(lammps, "nlocal"); atom--;) {
        uint64_t digest = 0;
        for (int p = 0; p < count; p++) {
            size_t width = PROPERTIES[p].width, bytes = PROPERTIES[p].bytes;
            if (arrays[p] && width)
                digest = ps_digest(digest, ((double *const *)arrays[p])[atom], width * bytes);
            else if (arrays[p])
                digest = ps_digest(digest, arrays[p] + atom * bytes, bytes);
        }
        all ^= digest;
    }
    return combine_ranks(partition_of(lammps), all);
}

uint64_t digest_of_atoms(void *lammps) { return digest_of_first(lammps, COUNT); }

uint64_t digest_of_positions(void *lammps) { return digest_of_first(lammps, 1); }

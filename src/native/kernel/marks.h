/* Telling quickly that LAMMPS's seeds have nothing to do with each other, from the two lowest bits
 * of their tables. `parstream seeds` must compare a million, which is too many for fingerprints. So
 * each gets three marks, and no two may have one in common.
 *
 * The last two are the anchors of the lowest bit that its fingerprint would hold; see
 * docs/mathematics.md. Ties between seeds show there. They come from James's seeding, which ignores
 * some signs of its products, and whose bits for one seed are often those of another, a few words
 * on.
 *
 * The first names its cycle. Modulo 4, the table's element of the ring is s = r^2 (1 + 2v), where r
 * is the square root of s in GF(2^97). A step adds the v of t to that of s, so a cycle has only two
 * values of v. States with different pairs never meet. */
#ifndef PARSTREAM_MARKS_H
#define PARSTREAM_MARKS_H

#include "kernel.h"

enum { PS_MARKS = 3, PS_ROOTS_ROOM = 1 << 15 };

/* An element of GF(2^97): a polynomial modulo 2. */
typedef struct {
    uint64_t low, high;
} ps_bits;

/* For each element of order 11447, by its hash: the power of 1 / t that leads back to an anchor. */
typedef struct {
    struct {
        uint64_t root;
        ps_bits back;
    } slots[PS_ROOTS_ROOM];
    ps_bits spacing; /* t^11447 */
} ps_roots;

/* `roots` must be zeros. */
void ps_find_roots(ps_roots *roots);

/* Add the marks of `count` seeds from `first` on to a set. Unless `second` is 0, also add the
 * cycles of as many from there on. If one is there already, leave the set as it was and return 0.
 *
 * The set has 2^bits words, zeros at first, and must not fill up. `scratch` has PS_MARKS + 1 words
 * for each of the `count`. */
int ps_mark_seeds(const ps_roots *roots, uint64_t *set, int bits, uint32_t first, uint32_t count,
                  uint32_t second, uint32_t *scratch);

#endif

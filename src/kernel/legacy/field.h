/* The loops of Stream.field, the older kind of noise by id, which takes its words from a block of
 * the RANMAR sequence. */
#ifndef PARSTREAM_FIELD_H
#define PARSTREAM_FIELD_H

#include "../kernel.h"

/* A block of the id cache holds, for each item, a polynomial in 73 words and the fall of c. */
enum { PS_BLOCK_ITEMS = 16, PS_BLOCK_ROWS = 74 };

struct ps_legacy_path {
    /* Write the `width` words of each item in a block of the id cache. After the
     * PS_EXTENDED x, `ahead` has as many sums x[i] + x[i + 1] + x[i + 2]. */
    void (*block_words)(uint64_t *out, const uint32_t *block, const uint32_t *ahead, uint32_t c,
                        size_t width);
};

/* gather.c: random access to items of `width` words each. */
#define PS_NEAR_BITS 12 /* the first two digits of an id; the five after them are shorter */
#define PS_FAR_BITS 8
#define PS_GATHER_POLYS ((2 << PS_NEAR_BITS) + (5 << PS_FAR_BITS))
/* Fill PS_GATHER_POLYS polynomials from the jump over one item. */
void ps_gather_tables(ps_poly *tables, const ps_poly *item);
/* Write the words of items ids[0] <= ids[1] <= ..., all >= 0, where item 0 starts at origin. */
void ps_gather(uint64_t *out, const ps_state *origin, const ps_poly *tables, const int64_t *ids,
               size_t n, size_t width);
/* The jump to an item. */
void ps_item_jump(ps_poly *out, const ps_poly *tables, uint64_t id);
/* Copy the rows first[i] - low of a table of words, or with `second`, write the words of those
 * pairs. */
void ps_pick(uint64_t *out, const uint64_t *table, const int64_t *first, const int64_t *second,
             int64_t low, size_t n, size_t width);

#endif

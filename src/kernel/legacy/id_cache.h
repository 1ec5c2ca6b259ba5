/* The jump polynomials of the items that a field keeps being asked for, so that a step needs no
 * jumps.
 *
 * Each item has a slot, found through a hash table. The caller owns all the memory. */
#ifndef PARSTREAM_ID_CACHE_H
#define PARSTREAM_ID_CACHE_H

#include "field.h"

#define PS_ID_CACHE_WIDEST 12
/* An entry of the hash table is id << PS_SLOT_BITS | slot + 1, or 0. That limits both. */
#define PS_SLOT_BITS 28

typedef struct {
    size_t width;
    size_t slots;     /* a multiple of PS_BLOCK_ITEMS */
    int64_t *ids;     /* by slot; -1 if it has never been used */
    uint32_t *asked;  /* by slot: the clock when its item was last asked for */
    uint32_t *blocks; /* PS_BLOCK_ROWS words per slot */
    uint64_t *hash;   /* 2^hash_bits entries, at least twice `slots` */
    int hash_bits;
    uint32_t clock, oldest; /* it ticks at each call; items last asked for before `oldest` may go */
} ps_id_cache;

/* Fill a zeroed hash table from `ids`. */
void ps_id_cache_rehash(ps_id_cache *cache);
/* Write the slot of each id. List the indices of those that it lacks, and return their number. */
size_t ps_id_cache_find(ps_id_cache *cache, int64_t *slots, size_t *missing, const int64_t *ids,
                        size_t n);
/* The number of slots that may not be replaced. */
size_t ps_id_cache_in_use(const ps_id_cache *cache);
/* Give slots to the n ids that `missing` lists, from slot *from on. Return how many found room.
 * `tables` are those of ps_gather_tables. */
size_t ps_id_cache_add(ps_id_cache *cache, const ps_poly *tables, int64_t *slots,
                       const size_t *missing, const int64_t *ids, size_t n, size_t *from);
/* Write a row of words per slot, where item 0 starts at origin, for the blocks that have an item
 * which was asked for at this time. */
void ps_id_cache_words(const ps_id_cache *cache, uint64_t *rows, const ps_state *origin);

#endif

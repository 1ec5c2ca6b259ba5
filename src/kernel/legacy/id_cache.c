#include "id_cache.h"

#define SLOT_MASK ((UINT64_C(1) << PS_SLOT_BITS) - 1)

static inline size_t home_of(const ps_id_cache *cache, uint64_t id) {
    return (size_t)(id * 0x9E3779B97F4A7C15u >> (64 - cache->hash_bits));
}

static inline size_t after(const ps_id_cache *cache, size_t at) {
    return (at + 1) & (((size_t)1 << cache->hash_bits) - 1);
}

/* The entry of an id in the hash table, or the empty one where it would go. */
static inline uint64_t *entry_of(const ps_id_cache *cache, uint64_t id) {
    size_t at = home_of(cache, id);
    while (cache->hash[at] && cache->hash[at] >> PS_SLOT_BITS != id) at = after(cache, at);
    return cache->hash + at;
}

static void hash(ps_id_cache *cache, size_t slot) {
    uint64_t id = (uint64_t)cache->ids[slot];
    *entry_of(cache, id) = id << PS_SLOT_BITS | (slot + 1);
}

/* Close the gap behind an entry, so that the table never silts up. */
static void unhash(ps_id_cache *cache, size_t slot) {
    size_t gap = (size_t)(entry_of(cache, (uint64_t)cache->ids[slot]) - cache->hash);
    size_t mask = ((size_t)1 << cache->hash_bits) - 1;
    for (size_t at = after(cache, gap); cache->hash[at]; at = after(cache, at)) {
        size_t home = home_of(cache, cache->hash[at] >> PS_SLOT_BITS);
        if (((at - home) & mask) >= ((at - gap) & mask))
            cache->hash[gap] = cache->hash[at], gap = at;
    }
    cache->hash[gap] = 0;
}

void ps_id_cache_rehash(ps_id_cache *cache) {
    for (size_t slot = 0; slot < cache->slots; slot++)
        if (cache->ids[slot] >= 0) hash(cache, slot);
}

/* Nearly all ids are in one of two entries, and choosing between those needs no branch. Returns
 * SLOT_MASK or more for the others. */
static inline uint64_t quick_slot(const ps_id_cache *cache, uint64_t id) {
    size_t at = home_of(cache, id);
    uint64_t key = (id << PS_SLOT_BITS) + 1;
    uint64_t first = cache->hash[at] - key, second = cache->hash[after(cache, at)] - key;
    return first < second ? first : second;
}

size_t ps_id_cache_find(ps_id_cache *shared, int64_t *slots, size_t *missing, const int64_t *ids,
                        size_t n) {
    const ps_id_cache cache = *shared; /* a copy, which no store below can alias */
    size_t count = 0;
    for (size_t i = 0; i < n; i++) {
        uint64_t slot = quick_slot(&cache, (uint64_t)ids[i]);
        if (__builtin_expect(slot >= SLOT_MASK, 0))
            slot = (*entry_of(&cache, (uint64_t)ids[i]) & SLOT_MASK) - 1;
        slots[i] = (int64_t)slot;
        if (slot < SLOT_MASK)
            cache.asked[slot] = cache.clock;
        else
            missing[count++] = i;
    }
    return count;
}

static inline int is_in_use(const ps_id_cache *cache, size_t slot) {
    return cache->ids[slot] >= 0 &&
           cache->clock - cache->asked[slot] <= cache->clock - cache->oldest;
}

size_t ps_id_cache_in_use(const ps_id_cache *cache) {
    size_t count = 0;
    for (size_t slot = 0; slot < cache->slots; slot++) count += is_in_use(cache, slot);
    return count;
}

static void store_item(ps_id_cache *cache, size_t slot, const ps_poly *tables, uint64_t id) {
    uint32_t *row =
        cache->blocks + (slot - slot % PS_BLOCK_ITEMS) * PS_BLOCK_ROWS + slot % PS_BLOCK_ITEMS;
    ps_poly jump;
    for (int k = 0; k < PS_BLOCK_ROWS; k++) __builtin_prefetch(row + k * PS_BLOCK_ITEMS, 1, 2);
    ps_item_jump(&jump, tables, id);
    for (int i = 0; i < PS_LAG - 1; i += 12) /* three more go into the top bytes of nine */
        for (int j = 0; j < 9; j++, row += PS_BLOCK_ITEMS)
            *row = jump.a[i + j] | jump.a[i + 9 + j / 3] >> 8 * (j % 3) << 24;
    row[0] = jump.a[PS_LAG - 1];
    uint32_t c = ps_carry_after(0, id % PS_CARRY_MODULUS * 3 * cache->width);
    row[PS_BLOCK_ITEMS] = (PS_CARRY_MODULUS - c) % PS_CARRY_MODULUS;
}

size_t ps_id_cache_add(ps_id_cache *cache, const ps_poly *tables, int64_t *slots,
                       const size_t *missing, const int64_t *ids, size_t n, size_t *from) {
    size_t done = 0, slot = *from;
    for (; done < n; done++) {
        uint64_t id = (uint64_t)ids[missing[done]];
        if (!*entry_of(cache, id)) { /* else it came earlier in the list */
            /* Taking the lowest free slots keeps the blocks full. */
            while (slot < cache->slots && is_in_use(cache, slot)) slot++;
            if (slot == cache->slots) break;
            if (cache->ids[slot] >= 0) unhash(cache, slot);
            cache->ids[slot] = (int64_t)id, cache->asked[slot] = cache->clock;
            hash(cache, slot);
            store_item(cache, slot, tables, id);
        }
        slots[missing[done]] = (int64_t)(*entry_of(cache, id) & SLOT_MASK) - 1;
    }
    *from = slot;
    return done;
}

void ps_id_cache_words(const ps_id_cache *cache, uint64_t *rows, const ps_state *origin) {
    _Alignas(64) uint32_t ahead[2 * PS_EXTENDED] = {0};
    ps_look_ahead(ahead, origin->x);
    for (int i = 0; i < PS_EXTENDED - 2; i++)
        ahead[PS_EXTENDED + i] = ahead[i] + ahead[i + 1] + ahead[i + 2];
    for (size_t slot = 0; slot < cache->slots; slot += PS_BLOCK_ITEMS) {
        int wanted = 0;
        for (size_t k = 0; k < PS_BLOCK_ITEMS; k++)
            wanted |= cache->asked[slot + k] == cache->clock;
        if (wanted)
            ps_active->legacy->block_words(rows + slot * cache->width,
                                           cache->blocks + slot * PS_BLOCK_ROWS, ahead, origin->c,
                                           cache->width);
    }
}

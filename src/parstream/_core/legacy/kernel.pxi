# The declarations of kernel/legacy; its headers document them.

cdef extern from "kernel/legacy/id_cache.h" nogil:
    enum:
        PS_GATHER_POLYS
        PS_BLOCK_ITEMS
        PS_BLOCK_ROWS
        PS_ID_CACHE_WIDEST
        PS_SLOT_BITS

    ctypedef struct ps_id_cache:
        size_t width, slots
        int64_t *ids
        uint32_t *asked
        uint32_t *blocks
        uint64_t *hash
        int hash_bits
        uint32_t clock, oldest

    void ps_id_cache_rehash(ps_id_cache *cache)
    size_t ps_id_cache_find(ps_id_cache *cache, int64_t *slots, size_t *missing, const int64_t *ids,
                          size_t n)
    size_t ps_id_cache_in_use(const ps_id_cache *cache)
    size_t ps_id_cache_add(ps_id_cache *cache, const ps_poly *tables, int64_t *slots,
                         const size_t *missing, const int64_t *ids, size_t n, size_t *start)
    void ps_id_cache_words(const ps_id_cache *cache, uint64_t *rows, const ps_state *origin)

    void ps_gather_tables(ps_poly *tables, const ps_poly *item)
    void ps_gather(uint64_t *out, const ps_state *origin, const ps_poly *tables,
                   const int64_t *ids, size_t n, size_t width)
    void ps_pick(uint64_t *out, const uint64_t *table, const int64_t *first, const int64_t *second,
                 int64_t low, size_t n, size_t width)

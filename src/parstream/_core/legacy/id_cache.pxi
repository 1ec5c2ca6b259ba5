# The memory of the kernel's cache of ids. Only one thread at a time may use an IdCache.


def id_cache_suits(n_items, width):
    return width <= PS_ID_CACHE_WIDEST and n_items <= 1 << 64 - int(PS_SLOT_BITS)


@cython.final
cdef class IdCache:
    cdef ps_id_cache cache
    cdef cnp.ndarray ids, asked, blocks, hash
    cdef const uint32_t[:, ::1] tables

    def __init__(self, const uint32_t[:, ::1] tables, size_t width):
        self.tables, self.cache.width = tables, width
        self.ids = np.empty(0, np.int64)
        self.asked, self.blocks = np.empty(0, np.uint32), np.empty(0, np.uint32)
        self.grow(1)

    cdef grow(self, size_t wanted):
        cdef size_t slots = (wanted + PS_BLOCK_ITEMS - 1) // PS_BLOCK_ITEMS * PS_BLOCK_ITEMS
        if slots >> PS_SLOT_BITS:
            raise MemoryError(f"{slots} scattered ids are too many for one field on one rank")
        cdef int bits = int(5 * slots // 2).bit_length()
        self.hash = np.zeros(<size_t>1 << bits, np.uint64)
        # In place, so that the old and the new need not both be in memory.
        self.blocks.resize(slots * PS_BLOCK_ROWS, refcheck=False)
        self.asked.resize(slots, refcheck=False)
        self.ids.resize(slots, refcheck=False)
        self.ids[self.cache.slots:] = -1
        self.cache.slots, self.cache.hash_bits = slots, bits
        self.cache.ids = <int64_t *>cnp.PyArray_DATA(self.ids)
        self.cache.asked = <uint32_t *>cnp.PyArray_DATA(self.asked)
        self.cache.blocks = <uint32_t *>cnp.PyArray_DATA(self.blocks)
        self.cache.hash = <uint64_t *>cnp.PyArray_DATA(self.hash)
        ps_id_cache_rehash(&self.cache)

    def begin(self, uint32_t clock, uint32_t oldest):
        """Begin a call. Ids that were last asked for before the call `oldest` may be replaced."""
        self.cache.clock, self.cache.oldest = clock, oldest

    def occupancy(self):
        """Return the number of slots in use, and of all slots."""
        return ps_id_cache_in_use(&self.cache), self.cache.slots

    def find(self, const int64_t[::1] ids):
        """Return the slots of some ids, and the indices of those that have none."""
        cdef cnp.ndarray slots = np.empty(ids.shape[0], np.int64)
        cdef cnp.ndarray missing = np.empty(ids.shape[0], np.uintp)
        cdef void *out = cnp.PyArray_DATA(slots)
        cdef void *indices = cnp.PyArray_DATA(missing)
        cdef size_t count
        with nogil:
            count = ps_id_cache_find(&self.cache, <int64_t *>out, <size_t *>indices, &ids[0],
                                   ids.shape[0])
        return slots, missing[:count].copy()

    def add(self, const int64_t[::1] ids, int64_t[::1] slots, const size_t[::1] missing):
        """Give slots to the ids that `find` did not find."""
        cdef size_t done = 0, start = 0, count = missing.shape[0]
        while done < count:
            if start == self.cache.slots:
                self.grow(start + start // 10 + 1)
            with nogil:
                done += ps_id_cache_add(&self.cache, <const ps_poly *>&self.tables[0, 0], &slots[0],
                                      &missing[done], &ids[0], count - done, &start)

    def words(self, bytes table, uint32_t carry):
        """Return a row of words per slot. Only those asked for in this call are sure to be filled."""
        cdef ps_state state = unpack_state(table, carry)
        cdef cnp.ndarray rows = np.empty((self.cache.slots, self.cache.width), np.uint64)
        cdef uint64_t *out = <uint64_t *>cnp.PyArray_DATA(rows)
        with nogil:
            ps_id_cache_words(&self.cache, out, &state)
        return rows

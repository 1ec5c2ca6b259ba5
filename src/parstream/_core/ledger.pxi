# The ledger: which draws the copies of Streams have had, in memory that related processes share.
#
# A key picks a bucket, which keeps its latest few entries. Nothing is locked: each entry carries a
# hash of itself and its key, so one that is half written, or is of another key, is passed over. A
# repeat can therefore be missed, but none is made up.

cdef extern from *:
    uint64_t __atomic_fetch_add(uint64_t *, uint64_t, int) nogil
    uint64_t __atomic_load_n(uint64_t *, int) nogil
    int __ATOMIC_SEQ_CST

cdef enum:
    BUCKETS = 16384
    ENTRIES = 16

cdef struct ledger_entry:
    uint64_t check, drawer, start, end

cdef struct ledger_bucket:
    uint64_t entries_made
    ledger_entry[ENTRIES] entries

LEDGER_BYTES = BUCKETS * sizeof(ledger_bucket)


def count_up(uint64_t[::1] words, size_t index):
    """Add 1 to a word and return what it was, atomically even between processes."""
    if index >= <size_t>words.shape[0]:
        raise IndexError(index)
    return __atomic_fetch_add(&words[index], 1, __ATOMIC_SEQ_CST)


def digest(bytes data):
    return ps_digest(len(data), <const char *>data, len(data))


cdef inline uint64_t check_of(const ledger_entry *entry, uint64_t key) noexcept:
    return ps_digest(key, &entry.drawer, sizeof(ledger_entry) - sizeof(entry.check))


@cython.final
cdef class Draws:
    """Consecutive draws of one source. They begin as those of one call, and grow until `close`."""

    cdef readonly object start  # the position of the first
    cdef int64_t left_before, count
    cdef uint64_t key, forks
    cdef uint64_t[::1] ledger
    cdef ledger_bucket *bucket  # NULL unless they have been entered
    cdef ledger_entry *place
    cdef ledger_entry entry

    def enter(self, uint64_t[::1] ledger not None, uint64_t key, uint64_t drawer, uint64_t start):
        """Enter them as from `start`, and return the drawer of each entry that has any of them."""
        if <size_t>ledger.shape[0] * sizeof(uint64_t) < BUCKETS * sizeof(ledger_bucket):
            raise ValueError("the ledger is too short")
        self.ledger, self.key, self.forks = ledger, key, forks
        self.bucket = <ledger_bucket *>&ledger[0] + key % BUCKETS
        self.entry.drawer, self.entry.start = drawer, start
        self.write()
        cdef ledger_entry other
        cdef size_t i, k
        drawers = []
        for i in range(ENTRIES):
            for k in range(sizeof(other) // sizeof(uint64_t)):
                (<uint64_t *>&other)[k] = __atomic_load_n(
                    <uint64_t *>&self.bucket.entries[i] + k, __ATOMIC_SEQ_CST
                )
            if other.start < self.entry.end and start < other.end:
                if other.check == check_of(&other, key):
                    drawers.append(other.drawer)
        return drawers

    cdef void write(self) noexcept:
        """Write the entry, over its earlier form if that is still there."""
        if self.place == NULL or self.place.check != self.entry.check:
            self.place = self.bucket.entries
            self.place += __atomic_fetch_add(&self.bucket.entries_made, 1, __ATOMIC_SEQ_CST) % ENTRIES
        self.entry.end = self.entry.start + self.count
        self.entry.check = check_of(&self.entry, self.key)
        self.place[0] = self.entry

    cdef void close(self, int64_t left) noexcept:
        """Lengthen them to where the source has `left` draws left. A fork leaves that to its parent."""
        if left >= 0:
            self.count = self.left_before - left
            if self.bucket != NULL and self.forks == forks:
                self.write()

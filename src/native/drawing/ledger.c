#include "ledger.h"

#define LOAD(place) __atomic_load_n(place, __ATOMIC_ACQUIRE)
#define STORE(place, value) __atomic_store_n(place, value, __ATOMIC_RELEASE)

_Static_assert(sizeof(ps_entry) == 64, "each generator writes to a cache line of its own");

enum { BEING_WRITTEN = 1, MOST_OF_ONE_WINDOW = 12 };

/* The one rule for equal numbers, in all languages. They are right if the program spells them out.
 */
static ps_repeat judge(const ps_author *a, const ps_author *b) {
    int flags = a->flags | b->flags;
    int are_two_groups = a->group && b->group && a->group != b->group;
    if (flags & PS_IS_SHARED) return are_two_groups ? PS_BY_GROUP : PS_NO_REPEAT;
    if (a->lineage == b->lineage) {
        /* A struct that gets its own earlier bytes, or one copy beside its original, may be a
         * stored state that is loaded again. Nothing tells those from a mistake. */
        int may_be_load = (flags & PS_IS_STRUCT) && (a->copy == b->copy || a->copy + b->copy == 1);
        return may_be_load ? PS_NO_REPEAT : PS_BY_COPY;
    }
    if (a->maker == b->maker) return are_two_groups ? PS_BY_GROUP : PS_NO_REPEAT;
    if ((flags & PS_IS_LOADED) && a->making != b->making) return PS_NO_REPEAT;
    if (a->rank && b->rank && a->rank != b->rank) return are_two_groups ? PS_BY_GROUP : PS_BY_RANK;
    return (flags & PS_IS_LOADED) && !(flags & PS_IS_OF_TASK) ? PS_BY_LOAD : PS_NO_REPEAT;
}

/* Draws inside one window. */
typedef struct {
    uint64_t window, first, last;
} run;

/* Return the first of the draws between `before` and `left` that lie in one window. */
static run run_of(const ps_claim *claim, int64_t before, int64_t left) {
    uint64_t position[3], borrow = (uint64_t)before;
    for (int i = 0; i < 3; i++)
        borrow = __builtin_sub_overflow(claim->limit[i], borrow, position + i);
    uint64_t first = position[0] & PS_IN_WINDOW, last = first + (uint64_t)(before - left) - 1;
    position[0] -= first;
    return (run){ps_digest(claim->sequence, position, sizeof position), first,
                 last < PS_IN_WINDOW ? last : PS_IN_WINDOW};
}

static ps_entry *bucket_of(ps_ledger *ledger, uint64_t window) {
    return ledger->entries + window % ((1 << PS_INDEX_BITS) / PS_BUCKET_LENGTH) * PS_BUCKET_LENGTH;
}

static void copy_author(ps_author *to, const ps_author *from) {
    STORE(&to->lineage, LOAD(&from->lineage)), STORE(&to->maker, LOAD(&from->maker));
    STORE(&to->group, LOAD(&from->group)), STORE(&to->rank, LOAD(&from->rank));
    STORE(&to->copy, LOAD(&from->copy)), STORE(&to->making, LOAD(&from->making));
    STORE(&to->flags, LOAD(&from->flags));
}

/* Copy an entry, and tell whether it is whole and lies in a window. */
static int read_entry(ps_entry *copy, const ps_entry *entry, uint64_t window) {
    copy->ticket = LOAD(&entry->ticket);
    if (copy->ticket <= BEING_WRITTEN || LOAD(&entry->window) != window) return 0;
    uint64_t last = LOAD(&entry->last);
    copy->first = LOAD(&entry->first), copy->last = last & PS_IN_WINDOW;
    copy_author(&copy->author, &entry->author);
    return LOAD(&entry->ticket) == copy->ticket &&
           last - copy->last == copy->ticket >> PS_INDEX_BITS << PS_WINDOW_BITS;
}

/* Compare a run with the entries that it must not repeat. With `end`, also lower that to where the
 * next of them begins, and have those that are behind it look again. */
static ps_repeat compare(const ps_claim *claim, run mine, ps_author *other, uint64_t *end) {
    ps_entry *bucket = bucket_of(claim->ledger, mine.window), theirs;
    for (ps_entry *entry = bucket; entry < bucket + PS_BUCKET_LENGTH; entry++) {
        if (!read_entry(&theirs, entry, mine.window) || theirs.ticket == claim->ticket) continue;
        ps_repeat repeat = judge(&claim->author, &theirs.author);
        if (!repeat) continue;
        if (theirs.first <= mine.last && mine.first <= theirs.last)
            return *other = theirs.author, repeat;
        if (end && theirs.last < mine.first) STORE(&entry->reach, 0);
        if (end && theirs.first > mine.last && theirs.first < *end) *end = theirs.first;
    }
    return PS_NO_REPEAT;
}

/* The oldest entry, which an empty one is. One window cannot push all others out of its bucket. */
static ps_entry *entry_to_replace(ps_entry *bucket, uint64_t window) {
    ps_entry *oldest = NULL, *oldest_here = NULL;
    int here = 0;
    for (ps_entry *entry = bucket; entry < bucket + PS_BUCKET_LENGTH; entry++) {
        uint64_t ticket = LOAD(&entry->ticket);
        if (ticket == BEING_WRITTEN) continue;
        if (!oldest || ticket < LOAD(&oldest->ticket)) oldest = entry;
        if (!ticket || LOAD(&entry->window) != window) continue;
        if (!here++ || ticket < LOAD(&oldest_here->ticket)) oldest_here = entry;
    }
    return here < MOST_OF_ONE_WINDOW ? oldest : oldest_here;
}

static int open_entry(ps_claim *claim, run mine, int64_t left) {
    ps_entry *entry;
    for (uint64_t old = BEING_WRITTEN;
         old == BEING_WRITTEN || !__sync_bool_compare_and_swap(&entry->ticket, old, BEING_WRITTEN);
         old = LOAD(&entry->ticket))
        if (!(entry = entry_to_replace(bucket_of(claim->ledger, mine.window), mine.window)))
            return 0;
    uint64_t serial = __atomic_add_fetch(&claim->ledger->serial, 1, __ATOMIC_RELAXED);
    claim->ticket = serial << PS_INDEX_BITS | (uint64_t)(entry - claim->ledger->entries);
    STORE(&entry->window, mine.window), STORE(&entry->first, mine.first);
    STORE(&entry->last, ps_last_of(claim, left));
    copy_author(&entry->author, &claim->author);
    STORE(&entry->ticket, claim->ticket);
    return 1;
}

static int64_t reach_of(int64_t floor) { return INT64_MAX - (floor > 0 ? floor : 0); }

/* Enter a run, after which the source has `left` draws left. Two that do so at once each write
 * before they look a second time, so at least one of them sees the other. */
static ps_repeat enter(ps_claim *claim, run mine, int64_t left, ps_author *other) {
    ps_repeat repeat = compare(claim, mine, other, NULL);
    if (repeat) return repeat;
    ps_entry own;
    int goes_on = read_entry(&own, ps_entry_of(claim), mine.window) && own.ticket == claim->ticket;
    if (goes_on)
        ps_claim_extend(claim, left);
    else if (!open_entry(claim, mine, left))
        return PS_NO_REPEAT;
    ps_entry *entry = ps_entry_of(claim);
    uint64_t end = PS_IN_WINDOW + 1;
    int64_t widest = reach_of(left - (int64_t)(end - mine.last - 1));
    __atomic_store_n(&entry->reach, widest, __ATOMIC_SEQ_CST);
    __atomic_thread_fence(__ATOMIC_SEQ_CST);
    repeat = compare(claim, mine, other, &end);
    int64_t reach = repeat ? 0 : reach_of(left - (int64_t)(end - mine.last - 1));
    __sync_bool_compare_and_swap(&entry->reach, widest, reach); /* unless it has been cut since */
    if (repeat && goes_on) ps_claim_extend(claim, left + (int64_t)(mine.last - own.last));
    if (repeat && !goes_on) __sync_bool_compare_and_swap(&entry->ticket, claim->ticket, 0);
    return repeat;
}

/* Return the draws that were left when the entry was last lengthened. That is less than `left` if
 * a signal handler has drawn in the middle of a call. */
static int64_t left_when_entered(const ps_claim *claim, int64_t left) {
    const ps_entry *entry = ps_entry_of(claim);
    uint64_t entered = LOAD(&entry->last), now = ps_last_of(claim, left);
    if (!claim->ticket || LOAD(&entry->ticket) != claim->ticket || (entered ^ now) > PS_IN_WINDOW)
        return left;
    return left + (int64_t)((now - entered) << (64 - PS_WINDOW_BITS)) /
                      (INT64_C(1) << (64 - PS_WINDOW_BITS));
}

ps_repeat ps_claim_draws(ps_claim *claim, int64_t before, int64_t left, ps_author *other) {
    ps_repeat repeat = PS_NO_REPEAT;
    if (left >= before || !claim->ledger) return repeat;
    if (left >= ps_claim_floor(claim)) return ps_claim_extend(claim, left), repeat;
    for (before = left_when_entered(claim, before); before > left && !repeat;) {
        run next = run_of(claim, before, left);
        before -= (int64_t)(next.last - next.first + 1);
        repeat = enter(claim, next, before, other);
    }
    return repeat;
}

ps_repeat ps_claim_catch_up(ps_claim *claim, int64_t left) {
    ps_author other;
    if (!claim->ledger || left < 0) return PS_NO_REPEAT;
    return ps_claim_draws(claim, left_when_entered(claim, left), left, &other);
}

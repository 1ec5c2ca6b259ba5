/* std::mt19937 and std::mt19937_64 of libstdc++. All of them is inline but the twist, which makes
 * the next 624 or 312 words, and which ours replaces. So a draw counts from when its twist is made.
 *
 * A stretch is found again by the state at which it ends, so a generator may move in memory. */
#include <errno.h>
#include <inttypes.h>
#include <string.h>

#include "audit/search/search.h"
#include "compiled.h"

enum { WAITING = 1 << 16, RECENT = 1 << 12, MOST_WITH_WORDS = 16, MOST_FILES = 2048 };
#define LOW_BITS UINT64_C(0x7FFFFFFF)

typedef struct {
    ps_algorithm algorithm;
    const char *name;
    size_t words, middle;
    uint64_t matrix, top_bit;
} shape;

static const shape narrow = {PS_TWISTER, "std::mt19937", 624, 397, 0x9908B0DF, UINT64_C(1) << 31};
static const shape wide = {PS_TWISTER_64, "std::mt19937_64",  312,
                           156,           0xB5026F5AA96619E9, UINT64_C(1) << 63};

static inline __attribute__((always_inline)) void twist(uint64_t *x, const shape *of) {
    const size_t n = of->words, m = of->middle;
#define STEP(k, next, other)                                                                       \
    x[k] = x[other] ^ ((x[k] & ~LOW_BITS) | (x[next] & LOW_BITS)) >> 1 ^                           \
           (-(x[next] & 1) & of->matrix)
    for (size_t k = 0; k < n - m; k++) STEP(k, k + 1, k + m);
    for (size_t k = n - m; k < n - 1; k++) STEP(k, k + 1, k + m - n);
    STEP(n - 1, 0, m - 1);
    x[n] = 0;
}

#ifdef __x86_64__
#define FAST __attribute__((target_clones("avx2", "default")))
#else
#define FAST
#endif
FAST static void twist_narrow(uint64_t *x) { twist(x, &narrow); }

FAST static void twist_wide(uint64_t *x) { twist(x, &wide); }

/* The low 31 bits of the first word are not read again. After a twist they follow from two others.
 */
static uint64_t twisted_bits(const uint64_t *x, const shape *of) {
    uint64_t sum = x[of->words - 1] ^ x[of->middle - 1];
    return (sum & of->top_bit ? (sum ^ of->matrix) << 1 | 1 : sum << 1) & LOW_BITS;
}

typedef struct {
    uint64_t next; /* the name of the state that lengthens it */
    uint64_t sequence, position, made, twists;
    uint64_t *count; /* or NULL if its last words were passed over */
    uint64_t process, lineage, seeded_in, checked_in;
    ps_site *site;
    int declared;
    uint16_t flags;
    uint8_t how;
} stretch;

static OF_THREAD stretch last;
static uint64_t recent[RECENT]; /* names of states that have been twisted */

static uint64_t name_of(const uint64_t *x, const shape *of) {
    return ps_digest(of->words, x + 1, 32) | 1;
}

/* Put the last one aside, and take up the one that has ended at a state. */
static int take_up(uint64_t name) {
    static stretch waiting[WAITING][2];
    static uint64_t lock;
    take(&lock);
    stretch *room = waiting[(last.next >> 1) % WAITING], *found = waiting[(name >> 1) % WAITING];
    if (last.next) room[room->next != 0] = last;
    found += found->next != name;
    last = found->next == name ? *found : (stretch){0};
    if (last.next) found->next = 0;
    give_back(&lock);
    return last.next != 0;
}

/* The verdict places a loaded state by twisting those that it has been given the words of. */
static void begin_sequence(const uint64_t *x, const shape *of, int is_seeded, int is_copy) {
    static uint8_t seeds[RECENT];
    static uint64_t written[RECENT];
    struct {
        ps_head head;
        uint64_t sequence, position;
        uint32_t algorithm, is_seeded;
        uint32_t words[PS_TWISTER_WORDS];
    } record = {.algorithm = of->algorithm, .is_seeded = (uint32_t)is_seeded};
    if (of == &wide) memcpy(record.words, x, sizeof record.words);
    for (size_t i = 0; of == &narrow && i < PS_TWISTER_WORDS; i++) record.words[i] = (uint32_t)x[i];
    record.sequence = ps_digest(ps_mix(of->algorithm + 1), record.words, sizeof record.words) | 1;
    last.sequence = record.sequence, last.position = PS_TWISTER_WORDS;
    last.how = is_seeded ? PS_SEEDED : is_copy ? PS_COPIED : PS_RESTORED;
    last.flags = is_copy && !is_seeded ? PS_OWN_STATE : 0, last.process = ps_audit;
    uint64_t *known = written + (record.sequence >> 1) % RECENT;
    uint8_t *count = seeds + ps_site_here()->key % RECENT;
    if (*known == (record.sequence ^ ps_audit) || (is_seeded && *count >= MOST_WITH_WORDS)) return;
    *known = record.sequence ^ ps_audit, *count += is_seeded;
    ps_journal_add(PS_WORDS, &record, sizeof record, sizeof record);
}

/* `discard` twists before the words are used up. Neither those nor the next count as drawn. */
static void journal_twist(int is_discard) {
    if (last.process != ps_audit)
        last.process = ps_audit, last.count = NULL, last.how = PS_INHERITED, last.flags |= PS_COPY;
    uint64_t drawn = last.twists * PS_TWISTER_WORDS;
    if (is_discard) {
        if (last.count && ps_uncount(*last.count) == drawn)
            *last.count = ps_count(drawn - PS_TWISTER_WORDS);
        last.count = NULL;
    } else if (last.count) {
        if (last.twists++, ps_uncount(*last.count) <= drawn)
            *last.count = ps_count(drawn + PS_TWISTER_WORDS);
    } else {
        ps_label label = {.sequence = last.sequence,
                          .origin = {PS_TWISTER_WORDS},
                          .how = last.how,
                          .generator = PS_STD_TWISTER,
                          .flags = last.flags};
        last.count = ps_add_unless_twice(&label, (int64_t)last.position - PS_TWISTER_WORDS,
                                         PS_TWISTER_WORDS, ps_key_of_place(place_here()->text));
        last.twists = 1;
    }
    last.position += PS_TWISTER_WORDS;
}

/* The place where it was seeded is not seen, so that of its first draw stands for it. */
static void take_as_seed(uint64_t *x, const shape *of, int is_seeded) {
    uint32_t words[PS_TWISTER_WORDS + 1] = {[PS_TWISTER_WORDS] = PS_TWISTER_WORDS};
    if (!is_seeded)
        ps_warn_at(last.site, "a stored twister of another run is taken as a seed, but has first "
                              "given the rest of its 624 words");
    if (ps_stays(last.declared)) return;
    if (of == &wide) memcpy(words, x, 4 * PS_TWISTER_WORDS);
    for (size_t i = 0; of == &narrow && i < PS_TWISTER_WORDS; i++) words[i] = (uint32_t)x[i];
    ps_twister_of(words, ps_key_of(of->algorithm, last.declared, words, PS_TWISTER_WORDS + 1),
                  last.declared);
    if (of == &wide) memcpy(x, words, 4 * PS_TWISTER_WORDS);
    for (size_t i = 0; of == &narrow && i < PS_TWISTER_WORDS; i++) x[i] = words[i];
}

static void check(const uint64_t *x, const shape *of) {
    if (!last.checked_in) ps_say_outcome(last.site, of->name, last.declared, "a state");
    if (last.seeded_in != epoch && !(last.declared & PS_COPIES_MAY_REPEAT))
        ps_claim_for_copy(ps_mix(last.lineage) + name_of(x, of), of->name, last.site);
    if (!(last.declared & PS_MAY_BE_EQUAL)) ps_claim_for_rank(name_of(x, of), of->name, last.site);
    last.checked_in = epoch;
}

/* A twister that is seeded with a number has that as its first word, and this as its second. */
static uint64_t second_word(uint64_t seed, const shape *of) {
    return of == &narrow ? (uint32_t)(1812433253u * (seed ^ seed >> 30) + 1)
                         : UINT64_C(6364136223846793005) * (seed ^ seed >> 62) + 1;
}

/* Under `parstream run` the first word of each twist has the replica's mark in its low bits. */
static __attribute__((noinline)) void meet(uint64_t *x, const shape *of, uint64_t name) {
    if (take_up(name)) return;
    uint64_t mark = (x[0] & LOW_BITS) ^ twisted_bits(x, of);
    int is_own = ps_replica.is_on && mark == ps_replica.number + 1;
    int is_seeded = mark > PS_LAST_JOB + 1, is_copy = recent[(name >> 1) % RECENT] == name;
    if (!is_seeded) x[0] ^= mark;
    if (is_seeded && ps_audit && x[1] == second_word(x[0], of))
        ps_journal_fact(PS_SEED_FACT, ps_key_of_place(place_here()->text), -1, "%" PRIu64, x[0]);
    if (ps_replica.is_on) {
        last.site = ps_declared_site(), last.declared = last.site->declared;
        last.seeded_in = epoch, last.lineage = ps_journal_time();
        if (is_own)
            last.declared &= ~PS_ALL_REPLICAS;
        else if (is_copy && !is_seeded)
            last.declared |=
                PS_ALL_REPLICAS | PS_MAY_BE_EQUAL; /* of one that has stayed as it is */
        else
            take_as_seed(x, of, is_seeded), is_seeded |= !ps_stays(last.declared);
    }
    if (ps_audit) begin_sequence(x, of, is_seeded, is_copy);
}

static void follow(uint64_t *x, const shape *of, const void *address) {
    void (*real)(uint64_t *) = of == &narrow ? twist_narrow : twist_wide;
    if (caller_at(address)->owner == PS_OF_KNOWN || !is_on()) {
        real(x);
        return;
    }
    int programs_errno = errno, is_discard = x[of->words] < of->words;
    uint64_t name = name_of(x, of);
    is_inside = 1;
    if (last.next != name) meet(x, of, name);
    recent[(name >> 1) % RECENT] = name;
    if (ps_replica.is_on && last.checked_in != epoch) check(x, of);
    if (ps_audit) journal_twist(is_discard);
    real(x);
    if (ps_replica.is_on && !ps_stays(last.declared)) x[0] ^= ps_replica.number + 1;
    last.next = name_of(x, of), is_inside = 0, errno = programs_errno;
}

HOOK void narrow_hook(uint64_t *engine) __asm__(PS_NARROW_TWIST);
HOOK void wide_hook(uint64_t *engine) __asm__(PS_WIDE_TWIST);

void narrow_hook(uint64_t *engine) { follow(engine, &narrow, RETURN_ADDRESS); }

void wide_hook(uint64_t *engine) { follow(engine, &wide, RETURN_ADDRESS); }

/* The exported names may lead to the very function that is to be diverted. */
static void diverted_narrow(uint64_t *engine) { follow(engine, &narrow, RETURN_ADDRESS); }

static void diverted_wide(uint64_t *engine) { follow(engine, &wide, RETURN_ADDRESS); }

void divert_twists(void) {
    static const void *files[MOST_FILES];
    for (size_t n = loaded_files(files, MOST_FILES); n--;) {
        if (caller_at(files[n])->owner != PS_OF_USER && n) continue;
        for (int is_wide = 0; is_wide < 2 && caller_at(files[n])->owner != PS_OF_KNOWN; is_wide++) {
            const char *name = is_wide ? PS_WIDE_TWIST : PS_NARROW_TWIST;
            span code = can_be_redirected(files[n], name) && n ? (span){0}
                                                               : public_function(files[n], name);
            if (code.size &&
                divert(code, (void (*)(void))(is_wide ? diverted_wide : diverted_narrow)))
                ps_note_diverted(code);
        }
    }
}

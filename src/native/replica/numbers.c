#include "platform/declarations.h"

#include <pthread.h>
#include <string.h>

#include "replica.h"

enum { MOST_WORDS = PS_TWISTER_WORDS + 1 };

ps_key ps_key_of(uint32_t kind, int declared, const void *words, size_t count) {
    uint32_t all[2 + MOST_WORDS] = {kind, declared & PS_ALL_REPLICAS ? 0 : ps_replica.leg};
    ps_key key;
    count = count < MOST_WORDS ? count : MOST_WORDS;
    memcpy(all + 2, words, 4 * count);
    ps_hash_words(key.words, 3, all, 2 + count);
    return key;
}

void ps_words_of(uint64_t *out, size_t n, ps_key key, int declared) {
    ps_state state;
    ps_seed_numbers(&state, (uint64_t[]){key.words[0], key.words[1], key.words[2]}, 3);
    ps_move_to_block(&state, declared & PS_ALL_REPLICAS ? 0 : ps_replica.number,
                     declared & PS_PER_RANK ? ps_replica.rank : 0);
    ps_active->fill(&state, PS_WORD, out, n);
}

/* The low 31 bits of the first word are never used. They get the value that a twist would have left
 * there, as in any state that has been drawn from. */
void ps_twister_of(void *words, ps_key key, int declared) {
    uint64_t wide[PS_TWISTER_WORDS / 2];
    uint32_t narrow[PS_TWISTER_WORDS];
    ps_words_of(wide, PS_TWISTER_WORDS / 2, key, declared);
    memcpy(narrow, wide, sizeof narrow);
    uint32_t sum = narrow[623] ^ narrow[396];
    uint32_t before = sum >> 31 ? (sum ^ 0x9908B0DFu) << 1 | 1 : sum << 1;
    narrow[0] = (narrow[0] & 0x80000000u) | (before & 0x7FFFFFFFu);
    memcpy(words, narrow, sizeof narrow);
}

/* Which term of a progression of seeds belongs to this replica, and perhaps to this rank. */
static uint64_t term_of(int declared) {
    uint64_t number = declared & PS_ALL_REPLICAS ? 0 : ps_replica.number;
    return number + (declared & PS_PER_RANK ? (uint64_t)ps_replica.rank << 18 : 0);
}

uint32_t ps_small_seed(ps_key key, int declared) {
    const uint64_t prime = 0x7FFFFFFF;
    uint64_t word, number = term_of(declared);
    ps_words_of(&word, 1, key, PS_ALL_REPLICAS);
    return (uint32_t)(1 +
                      ((uint32_t)word + number % prime * (1 + (word >> 32) % (prime - 1))) % prime);
}

/* From the top: a 0, a 1, 18 bits that check the replica, and 44 that differ between replicas. */
static uint64_t with_check(uint64_t low) {
    low &= (UINT64_C(1) << 44) - 1;
    return UINT64_C(1) << 62 | ps_mix(low << 18 | ps_replica.number) >> 46 << 44 | low;
}

uint64_t ps_marked_seed(ps_key key, int declared) {
    uint64_t start = (uint64_t)key.words[1] << 32 | key.words[0];
    return with_check(start + term_of(declared) * (2 * (uint64_t)key.words[2] + 1));
}

uint64_t ps_stream_seed(const ps_state *first) {
    return ps_marked_seed(ps_key_of(PS_KIND_OURS, 0, first, sizeof *first / 4), 0);
}

int ps_is_marked_seed(uint64_t seed) { return seed == with_check(seed); }

/* Four rounds of a Feistel network. */
void ps_permute(void *bytes, size_t size, uint32_t kind, int declared, int is_backwards) {
    uint64_t keys[4];
    unsigned char *halves[] = {bytes, (unsigned char *)bytes + size / 2};
    ps_words_of(keys, 4, ps_key_of(kind, declared, "", 0), declared);
    for (int i = 0; i < 4; i++) {
        int round = is_backwards ? 3 - i : i;
        uint64_t mask[2] = {ps_digest(keys[round], halves[round & 1], size / 2),
                            ps_digest(~keys[round], halves[round & 1], size / 2)};
        for (size_t at = 0; at < size / 2; at++)
            halves[!(round & 1)][at] ^= ((unsigned char *)mask)[at];
    }
}

/* A process is known by its turn among those of its rank that ask, and a fork by its parent and the
 * forks before it. */
static struct {
    uint64_t name;
    uint32_t forks, keys;
} process;

static void before_fork(void) { process.forks++; }

static void in_child(void) {
    process.name = ps_mix(ps_mix(process.name + 1) + process.forks);
    process.forks = process.keys = 0;
}

static void name_process(void) {
    process.name = ps_count_up(ps_replica.rank);
    pthread_atfork(before_fork, NULL, in_child);
}

ps_key ps_fresh_key(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, name_process);
    uint64_t words[] = {ps_replica.seed, ps_replica.number, ps_replica.rank, process.name,
                        __atomic_fetch_add(&process.keys, 1, __ATOMIC_RELAXED)};
    return ps_key_of(PS_KIND_FRESH, 0, words, sizeof words / 4);
}

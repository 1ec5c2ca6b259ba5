/* Reading from the state of another library's generator where it stands, and how far it has gone.
 *
 * A draw is 32 bits here. A half word or a second normal that a library keeps back counts as drawn.
 */
#ifndef PARSTREAM_FOLLOW_ALGORITHMS_H
#define PARSTREAM_FOLLOW_ALGORITHMS_H

#include "kernel/kernel.h"

/* Each keeps its number, from which the names of its sequences are made. */
typedef enum {
    PS_TWISTER,       /* words: the 624; other: an int, the index of the next */
    PS_TORCH_TWISTER, /* the same, but that int counts down from 625, and the values are others */
    PS_PCG64 = 3,     /* words: the state; other: the increment */
    PS_PCG64_DXSM,
    PS_PHILOX,  /* words: the counter; other: an int, the index in its block; key */
    PS_SFC64,   /* words: the four, of which the last counts */
    PS_COUNTED, /* a hook keeps these. other: a uint64_t that counts its draws; key: its ps_location
                 */
    PS_TWISTER_64, /* std::mt19937_64, which only journals name */
    PS_ALGORITHMS
} ps_algorithm;

__extension__ typedef unsigned __int128 ps_wide;

typedef struct {
    ps_algorithm algorithm;
    const char *words, *other, *key; /* in the library's own memory */
    /* What it was when it was last read. */
    ps_wide seen;
    int seen_index;
    uint32_t
        *copy; /* of ps_copied_bytes of the words; the owner gives PS_TWISTER_ROOM for a twister */
} ps_reader;

typedef struct {
    uint64_t sequence, position[3];
} ps_location;

enum { PS_LOST = -1 };

/* The size of a state that does not show its position, and 0 for one that does. */
static inline size_t ps_copied_bytes(ps_algorithm algorithm) {
    return algorithm <= PS_TORCH_TWISTER ? 4 * PS_TWISTER_WORDS : algorithm == PS_SFC64 ? 32 : 0;
}

/* The next word of a twister, or of the block that Philox has made. */
int ps_index_of(const ps_reader *reader);
/* Equal states have equal locations. So have the states of one sequence of PCG or Philox, but for
 * the position. For the others, a later state names a sequence of its own. */
ps_location ps_locate(const ps_reader *reader);
/* Count from the present state. */
void ps_read_anew(ps_reader *reader);
/* Tell whether ps_read_on would find anything. */
int ps_has_moved(const ps_reader *reader);
/* Return the draws since the last reading, or PS_LOST if no draws lead to the present state. */
int64_t ps_read_on(ps_reader *reader);

#endif

#include "platform/declarations.h"

#include "tracker.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { REMEMBERED = 4096, MOST_WATCHED = 16, KNOWN_STATES = 1 << 18 };

const ps_place ps_no_place;

const ps_place *ps_nowhere(void) { return &ps_no_place; }

/* Texts are written only with a stretch, so that a process which draws nothing leaves no file. */
uint64_t ps_key_of_place(const char *text) {
    static uint64_t written[REMEMBERED];
    if (!text) return 0;
    uint64_t key = ps_digest(0, text, strnlen(text, PS_LONGEST_TEXT)), mark = key ^ ps_audit;
    if (__atomic_load_n(written + key % REMEMBERED, __ATOMIC_ACQUIRE) != mark) {
        ps_journal_text(text);
        __atomic_store_n(written + key % REMEMBERED, mark, __ATOMIC_RELEASE);
    }
    return key;
}

static void lengthen(uint64_t *count, int64_t draws) {
    if (ps_uncount(*count) < (uint64_t)draws) *count = ps_count((uint64_t)draws);
}

/* A function that seeds again at each step would add a stretch each time. Two prove the repeat, so
 * from then on the shorter of those is used again. */
uint64_t *ps_add_unless_twice(const ps_label *label, int64_t offset, int64_t draws,
                              uint64_t place) {
    static struct alike {
        uint64_t key, *counts[2];
        char is_busy;
    } recent[REMEMBERED];
    uint64_t key = ps_digest(ps_mix(ps_audit + place + ps_journal_period()) + (uint64_t)offset,
                             label, sizeof *label);
    struct alike *entry = recent + key % REMEMBERED;
    if (__atomic_test_and_set(&entry->is_busy, __ATOMIC_ACQUIRE))
        return ps_add_stretch(label, offset, draws, place);
    uint64_t **two = entry->counts, *count;
    if (entry->key != key) entry->key = key, two[0] = two[1] = NULL;
    if (two[1])
        lengthen(count = two[ps_uncount(*two[1]) < ps_uncount(*two[0])], draws);
    else
        count = two[two[0] != NULL] = ps_add_stretch(label, offset, draws, place);
    __atomic_clear(&entry->is_busy, __ATOMIC_RELEASE);
    return count;
}

/* Finding a place takes longer than a draw, so it is done at ever longer intervals. That is enough
 * to keep a program's first draws, which may be meant to be equal, from standing for its main loop.
 * Of many generators that get their states at one place, only the first few are watched so. */
static int watch_places(ps_tracker *tracker) {
    static uint8_t watched[REMEMBERED];
    uint8_t *count = watched + ps_mix((uintptr_t)tracker->made->text + ps_audit) % REMEMBERED;
    int is_watched = __atomic_load_n(count, __ATOMIC_RELAXED) < MOST_WATCHED;
    __atomic_add_fetch(count, is_watched, __ATOMIC_RELAXED);
    tracker->calls = 0, tracker->next_look = is_watched ? 1 : UINT64_MAX;
    if (tracker->places)
        memset(tracker->places, 0, PS_MOST_PLACES * sizeof *tracker->places);
    else if (is_watched)
        tracker->places = calloc(PS_MOST_PLACES, sizeof *tracker->places);
    return is_watched;
}

static int is_new_place(ps_tracker *tracker, const char *text) {
    for (int i = 0; tracker->places && i < PS_MOST_PLACES; i++) {
        if (tracker->places[i] == text) return 0;
        if (!tracker->places[i]) return tracker->places[i] = text, 1;
    }
    return 0;
}

static ps_label label_at(const ps_tracker *tracker, const ps_place *place, int is_harmless) {
    ps_label label = tracker->label;
    label.made = ps_key_of_place(tracker->made->text);
    label.flags |= is_harmless || tracker->is_allowed ? PS_ALLOWED : 0;
    label.flags |= place->is_worker || tracker->made->is_worker ? PS_IN_WORKER : 0;
    label.flags |= place->is_alike ? PS_ALIKE : 0;
    return label;
}

void ps_set_seed(ps_tracker *tracker, uint64_t seed) {
    if (ps_audit) snprintf(tracker->seed, sizeof tracker->seed, "%" PRIu64, seed);
}

void ps_note_seed(ps_tracker *tracker, const ps_place *place) {
    if (*tracker->seed && ps_audit)
        ps_journal_fact(PS_SEED_FACT, ps_key_of_place(place->text), -1, "%s", tracker->seed);
    *tracker->seed = 0;
}

/* While only a harmless place draws, each call comes here, so that the first other one shows.
 * Returns whether the draws were journalled. */
static int draw_at_place(ps_tracker *tracker, int64_t draws, ps_find_place *find) {
    if (tracker->process != ps_audit) {
        tracker->label.how = PS_INHERITED, tracker->label.flags |= PS_COPY;
        tracker->process = ps_audit, tracker->open.count = NULL;
        watch_places(tracker);
    }
    if (tracker->calls >= tracker->next_look) tracker->next_look += tracker->next_look / 2 + 1;
    tracker->turn++;
    ps_tracker ours = *tracker;
    tracker->open.count = NULL;
    const ps_place *place = find();
    int is_harmless = (ours.made->nearest & place->around) != 0;
    int goes_on = ours.open.count && ours.open.is_harmless == is_harmless;
    if (!place->is_incidental && !is_harmless && is_new_place(tracker, place->text)) goes_on = 0;
    if (goes_on) {
        lengthen(ours.open.count, ours.offset - ours.open.offset);
    } else if (place->is_incidental) {
        return 0;
    } else {
        ps_label label = label_at(&ours, place, is_harmless);
        ps_note_seed(&ours, ours.made);
        ours.open.offset = ours.offset - draws, ours.open.is_harmless = is_harmless;
        ours.open.count =
            ps_add_unless_twice(&label, ours.open.offset, draws, ps_key_of_place(place->text));
    }
    if (tracker->turn == ours.turn)
        tracker->open = ours.open, tracker->has_drawn = 1, *tracker->seed = *ours.seed;
    return !is_harmless;
}

static int64_t read_on(ps_tracker *tracker, ps_find_place *find) {
    int64_t draws = ps_read_on(&tracker->reader);
    if (draws != PS_LOST) return tracker->offset += draws, draws;
    tracker->is_lost = 1;
    const char *text = find()->text;
    ps_journal_note("lost", ps_generator_name(tracker->label.generator), text ? text : "");
    return 0;
}

/* A state that does not show its position can be placed only by running another until the two
 * agree. For that the verdict gets the words of the first few seeds, and of each state from
 * outside.
 */
static __attribute__((noinline)) void catch_up_with_words(ps_tracker *tracker,
                                                          ps_find_place *find) {
    const ps_reader *reader = &tracker->reader;
    size_t bytes = ps_copied_bytes(reader->algorithm);
    struct {
        ps_head head;
        uint64_t sequence, position;
        uint32_t algorithm, is_seeded;
        char words[4 * PS_TWISTER_WORDS];
    } record = {.sequence = tracker->label.sequence,
                .position = tracker->label.origin[0] + (uint64_t)tracker->offset -
                            (uint64_t)reader->seen_index,
                .algorithm = reader->algorithm,
                .is_seeded = tracker->is_seeded};
    memcpy(record.words, reader->copy, bytes);
    int64_t draws = read_on(tracker, find);
    uint64_t turn = tracker->turn + 1;
    if (!draws || (tracker->calls++, !draw_at_place(tracker, draws, find))) return;
    if (tracker->turn == turn) tracker->owes_words = 0;
    ps_journal_add(PS_WORDS, &record, 32 + bytes, 32 + bytes);
}

void ps_catch_up(ps_tracker *tracker, ps_find_place *find) {
    if (tracker->is_unread || tracker->is_lost || !ps_audit) return;
    if (tracker->owed_restart || tracker->owes_save) {
        if (!ps_has_moved(&tracker->reader)) return;
        ps_settle(tracker, ps_nowhere);
    }
    if (tracker->owes_words) {
        if (ps_has_moved(&tracker->reader)) catch_up_with_words(tracker, find);
        return;
    }
    int64_t draws = read_on(tracker, find);
    if (!draws) return;
    if (++tracker->calls < tracker->next_look && tracker->open.count &&
        !tracker->open.is_harmless && tracker->process == ps_audit)
        lengthen(tracker->open.count, tracker->offset - tracker->open.offset);
    else
        draw_at_place(tracker, draws, find);
}

static void end_stretch(ps_tracker *tracker) { tracker->open.count = NULL, tracker->turn++; }

void ps_pass_over(ps_tracker *tracker) {
    if (!tracker->is_unread && !tracker->is_lost) read_on(tracker, ps_nowhere);
    end_stretch(tracker);
}

static void count_from(ps_tracker *tracker, ps_location location) {
    tracker->label.sequence = location.sequence;
    memcpy(tracker->label.origin, location.position, sizeof location.position);
    tracker->stored = location, tracker->offset = tracker->stored_offset = 0;
    tracker->is_unread = tracker->has_drawn = tracker->was_stored = 0;
    ps_read_anew(&tracker->reader);
}

void ps_get_ready(ps_tracker *tracker) {
    if (tracker->is_unread && !tracker->is_lost) count_from(tracker, ps_locate(&tracker->reader));
}

void ps_note_races(ps_tracker *tracker, int64_t calls, ps_find_place *find) {
    if (tracker->is_lost) return;
    ps_tracker ours = *tracker;
    count_from(tracker, ps_locate(&tracker->reader));
    end_stretch(tracker);
    const ps_place *place = find();
    ps_label label = label_at(&ours, place, 0);
    label.flags |= PS_RACED;
    ps_add_stretch(&label, ours.offset, calls, ps_key_of_place(place->text));
}

/* The states that this process has lately stored or loaded. The lowest bit is their `is_seeded`. */
static uint64_t *known_state(ps_location location, uint64_t *name) {
    static uint64_t known[KNOWN_STATES];
    *name = ps_digest(0, &location, sizeof location) << 1;
    return known + (*name >> 1) % KNOWN_STATES;
}

static void load(ps_tracker *tracker, ps_location location) {
    uint64_t name, *entry = known_state(location, &name);
    uint64_t found = __atomic_load_n(entry, __ATOMIC_RELAXED) ^ name;
    tracker->is_seeded = found == 1;
    tracker->owes_words = found > 1 && ps_copied_bytes(tracker->reader.algorithm);
}

/* Several streams may take turns in one generator, each stored before the next is put in. One that
 * is put back goes on as it was made, and not as something loaded. */
typedef struct {
    uint64_t name;
    const ps_place *made;
    uint8_t how, owes_words;
    uint16_t flags;
} waiting;

static waiting *waiting_at(ps_location location, uint64_t *name) {
    static waiting streams[REMEMBERED];
    *name = ps_digest(ps_audit, &location, sizeof location);
    return streams + *name % REMEMBERED;
}

static void set_aside(const ps_tracker *tracker) {
    if (tracker->is_unread || !tracker->was_stored || tracker->stored_offset != tracker->offset ||
        tracker->process != ps_audit)
        return;
    uint64_t name;
    waiting *entry = waiting_at(tracker->stored, &name);
    entry->made = tracker->made, entry->how = tracker->label.how;
    entry->flags = tracker->label.flags, entry->owes_words = tracker->owes_words;
    __atomic_store_n(&entry->name, name, __ATOMIC_RELEASE);
}

static int take_up(ps_tracker *tracker) {
    uint64_t name;
    waiting *entry = waiting_at(tracker->stored, &name);
    if (!__atomic_compare_exchange_n(&entry->name, &name, 0, 0, __ATOMIC_ACQUIRE, __ATOMIC_RELAXED))
        return 0;
    tracker->made = entry->made, tracker->label.how = entry->how;
    tracker->label.flags = entry->flags, tracker->owes_words = entry->owes_words;
    watch_places(tracker);
    return 1;
}

void ps_restart(ps_tracker *tracker, int how, int is_unread) {
    if (tracker->is_lost) return;
    ps_settle(tracker, ps_nowhere);
    if (!is_unread) {
        ps_location now = ps_locate(&tracker->reader);
        /* A state that is read and put back at once is the same stretch, from the same seed. */
        if (!tracker->is_unread && (tracker->has_drawn || how == PS_RESTORED) &&
            tracker->stored_offset == tracker->offset &&
            !memcmp(&now, &tracker->stored, sizeof now))
            return;
        set_aside(tracker);
        count_from(tracker, now);
        if (how == PS_RESTORED || how == PS_UNPICKLED) load(tracker, now);
    }
    end_stretch(tracker), *tracker->seed = 0;
    if (how == PS_SEEDED || how == PS_DERIVED) tracker->is_seeded = 1, tracker->owes_words = 0;
    tracker->is_unread = (uint8_t)is_unread, tracker->process = ps_audit;
    if (how != PS_RESTORED || !take_up(tracker)) tracker->owed_restart = (uint8_t)(how + 1);
}

void ps_note_stored(ps_tracker *tracker) {
    ps_get_ready(tracker);
    if (tracker->is_lost || !ps_audit) return;
    ps_location now = ps_locate(&tracker->reader);
    const ps_label *label = &tracker->label;
    int is_fresh = tracker->is_seeded && !tracker->was_stored && !tracker->has_drawn &&
                   ps_copied_bytes(tracker->reader.algorithm);
    if (now.sequence != tracker->stored.sequence || (is_fresh && label->how == PS_SEEDED)) {
        struct {
            ps_head head;
            uint64_t sequence, position, other, other_position;
        } link = {{0},
                  label->sequence,
                  label->origin[0] + (uint64_t)tracker->offset,
                  now.sequence,
                  now.position[0]};
        ps_journal_add(PS_LINK, &link, sizeof link, sizeof link);
    }
    /* A copy of a state from outside that has not drawn yet must still bring its words. */
    uint64_t name, *entry = known_state(now, &name);
    if (tracker->is_seeded || !tracker->owes_words)
        __atomic_store_n(entry, name | tracker->is_seeded, __ATOMIC_RELAXED);
    tracker->stored = now, tracker->stored_offset = tracker->offset;
    tracker->was_stored = 1, tracker->owes_save = tracker->has_drawn;
}

static void name_restart(ps_tracker *tracker, int how, const ps_place *place) {
    if (how == PS_RESTORED && place->is_incidental) return;
    if (how == PS_RESTORED && place->copying) how = place->copying;
    int is_seed = how == PS_SEEDED || how == PS_DERIVED;
    tracker->made = place, tracker->label.how = (uint8_t)how;
    tracker->label.flags = how == PS_UNPICKLED ? PS_COPY : 0;
    tracker->label.flags |= tracker->is_seeded && !is_seed ? PS_OWN_STATE : 0;
    if (watch_places(tracker) && tracker->is_seeded)
        tracker->owes_words = ps_copied_bytes(tracker->reader.algorithm) != 0;
}

void ps_settle(ps_tracker *tracker, ps_find_place *find) {
    int how = tracker->owed_restart - 1, is_save = tracker->owes_save;
    if ((how < 0 && !is_save) || !ps_audit) return;
    ps_recorder saved = {.label = tracker->label};
    int64_t offset = tracker->stored_offset;
    tracker->owed_restart = tracker->owes_save = 0;
    const ps_place *place = find();
    if (how >= 0) name_restart(tracker, how, place);
    /* A library that reads the state for its own ends may draw next, and then put it back. Those
     * draws must not be added to the program's stretch, or they would later count as repeated. */
    if (is_save && place->is_incidental)
        end_stretch(tracker);
    else if (is_save)
        ps_note_save(&saved, offset);
}

void ps_allow(ps_tracker *tracker) {
    if (!tracker->is_allowed) end_stretch(tracker);
    tracker->is_allowed = 1;
}

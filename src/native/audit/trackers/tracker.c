#include "platform/declarations.h"

#include "tracker.h"

#include <stdlib.h>
#include <string.h>

#include "launch/launch.h"
#include "platform/platform.h"

enum { REMEMBERED = 4096, MOST_WATCHED = 16 };

void ps_note_launch(void) {
    static uint64_t noted_in;
    if (__atomic_exchange_n(&noted_in, ps_audit, __ATOMIC_RELAXED) == ps_audit) return;
    const ps_launcher *by = ps_find_finest_launch().launcher;
    if (!by) return;
    struct {
        ps_head head;
        uint64_t job, starter, time;
    } record = {.starter = (uint64_t)ps_ancestor_without(by->rank), .time = ps_journal_time()};
    for (size_t i = 0; ps_launch_name(by, i); i++) {
        const char *value = getenv(ps_launch_name(by, i));
        record.job = ps_mix(ps_digest(record.job + 1, value, value ? strlen(value) : 0));
    }
    ps_journal_add(PS_LAUNCH, &record, sizeof record, sizeof record);
}

/* Texts are written only with a stretch, so that a process which draws nothing leaves no file. */
static uint64_t key_of(const char *text) {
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
static uint64_t *add_stretch(const ps_label *label, int64_t offset, int64_t draws, uint64_t place) {
    static struct alike {
        uint64_t key, *counts[2];
        char is_busy;
    } recent[REMEMBERED];
    uint64_t key = ps_digest(ps_mix(ps_audit + place) + (uint64_t)offset, label, sizeof *label);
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
static void watch_places(ps_tracker *tracker) {
    static uint8_t watched[REMEMBERED];
    uint8_t *count = watched + ps_mix((uintptr_t)tracker->made.text + ps_audit) % REMEMBERED;
    int is_watched = __atomic_load_n(count, __ATOMIC_RELAXED) < MOST_WATCHED;
    __atomic_add_fetch(count, is_watched, __ATOMIC_RELAXED);
    tracker->calls = 0, tracker->next_look = is_watched ? 1 : UINT64_MAX;
    memset(tracker->places, 0, sizeof tracker->places);
}

static int is_new_place(ps_tracker *tracker, const char *text) {
    for (const char **known = tracker->places; known < tracker->places + PS_MOST_PLACES; known++) {
        if (*known == text) return 0;
        if (!*known) return *known = text, 1;
    }
    return 0;
}

/* While only a harmless place draws, each call comes here, so that the first other one shows. */
static void draw_at_place(ps_tracker *tracker, int64_t draws, ps_find_place *find) {
    if (tracker->process != ps_audit) {
        tracker->label.how = PS_INHERITED, tracker->label.flags |= PS_COPY;
        tracker->process = ps_audit, tracker->open.count = NULL;
        watch_places(tracker);
    }
    if (tracker->calls >= tracker->next_look) tracker->next_look += tracker->next_look / 2 + 1;
    tracker->turn++;
    ps_tracker ours = *tracker;
    ps_place place = {0};
    tracker->open.count = NULL;
    find(&place);
    int is_harmless = (ours.made.nearest & place.around) != 0;
    int goes_on = ours.open.count && ours.open.is_harmless == is_harmless;
    if (!place.is_incidental && !is_harmless && is_new_place(tracker, place.text)) goes_on = 0;
    if (goes_on) {
        lengthen(ours.open.count, ours.offset - ours.open.offset);
    } else if (place.is_incidental) {
        return;
    } else {
        ps_note_launch();
        ours.label.made = key_of(ours.made.text);
        ours.label.flags |= is_harmless || ours.is_allowed ? PS_ALLOWED : 0;
        ours.label.flags |= place.is_worker ? PS_IN_WORKER : 0;
        ours.label.flags |= place.is_alike ? PS_ALIKE : 0;
        ours.open.offset = ours.offset - draws, ours.open.is_harmless = is_harmless;
        ours.open.count = add_stretch(&ours.label, ours.open.offset, draws, key_of(place.text));
    }
    if (tracker->turn == ours.turn) tracker->open = ours.open, tracker->has_drawn = 1;
}

int ps_catch_up(ps_tracker *tracker, ps_find_place *find) {
    if (tracker->is_unread || tracker->is_lost || !ps_audit) return 0;
    int64_t draws = ps_read_on(&tracker->reader);
    if (draws == PS_LOST) return tracker->is_lost = 1, PS_LOST;
    if (!draws) return 0;
    tracker->offset += draws;
    if (++tracker->calls < tracker->next_look && tracker->open.count &&
        !tracker->open.is_harmless && tracker->process == ps_audit)
        lengthen(tracker->open.count, tracker->offset - tracker->open.offset);
    else
        draw_at_place(tracker, draws, find);
    return 0;
}

static void end_stretch(ps_tracker *tracker) { tracker->open.count = NULL, tracker->turn++; }

static void count_from(ps_tracker *tracker, ps_location location) {
    tracker->label.sequence = location.sequence;
    memcpy(tracker->label.origin, location.position, sizeof location.position);
    tracker->stored = location, tracker->offset = tracker->stored_offset = 0;
    tracker->is_unread = tracker->has_drawn = 0;
    ps_read_anew(&tracker->reader);
}

void ps_get_ready(ps_tracker *tracker) {
    if (tracker->is_unread && !tracker->is_lost) count_from(tracker, ps_locate(&tracker->reader));
}

void ps_restart(ps_tracker *tracker, int how, int is_unread, ps_find_place *find) {
    if (tracker->is_lost) return;
    if (!is_unread) {
        ps_location now = ps_locate(&tracker->reader);
        /* A state that is read and put back at once is the same stretch, from the same seed. */
        if (!tracker->is_unread && (tracker->has_drawn || how == PS_RESTORED) &&
            tracker->stored_offset == tracker->offset &&
            !memcmp(&now, &tracker->stored, sizeof now))
            return;
        count_from(tracker, now);
    }
    end_stretch(tracker);
    tracker->is_unread = is_unread, tracker->process = ps_audit;
    ps_place place = {0};
    find(&place);
    if (how == PS_RESTORED && place.is_incidental) return;
    if (how == PS_RESTORED && place.copying) how = place.copying;
    tracker->made = place, tracker->label.how = (uint8_t)how;
    tracker->label.flags = how == PS_UNPICKLED ? PS_COPY : 0;
    watch_places(tracker);
}

void ps_note_stored(ps_tracker *tracker, ps_find_place *find) {
    if (tracker->is_unread || tracker->is_lost || !ps_audit) return;
    ps_location now = ps_locate(&tracker->reader);
    const ps_label *label = &tracker->label;
    if (now.sequence != tracker->stored.sequence) {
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
    tracker->stored = now, tracker->stored_offset = tracker->offset;
    if (!tracker->has_drawn) return;
    ps_recorder saved = {.label = *label};
    int64_t offset = tracker->offset;
    ps_place place = {0};
    find(&place);
    /* A library that reads the state for its own ends may draw next, and then put it back. Those
     * draws must not be added to the program's stretch, or they would later count as repeated. */
    if (place.is_incidental)
        end_stretch(tracker);
    else
        ps_note_save(&saved, offset);
}

void ps_allow(ps_tracker *tracker) {
    if (!tracker->is_allowed) end_stretch(tracker);
    tracker->is_allowed = 1;
}

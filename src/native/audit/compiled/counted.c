/* What the hooks of rand, drand48, gfortran and GSL have in common. */
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "compiled.h"

static OF_THREAD int programs_errno;

static uint64_t find_location(counted *self) {
    char state[LARGEST_STATE];
    size_t size = self->of->read(self, state);
    uint64_t name = ps_digest(ps_mix((uint64_t)self->of->generator), state, size);
    self->location = self->of->locate ? self->of->locate(state) : (ps_location){name | 1, {0}};
    return name;
}

static void restart(counted *self, int how, ps_find_place *find) {
    if (!ps_audit) return;
    find_location(self);
    ps_restart(&self->tracker, how, 0);
    ps_settle(&self->tracker, find);
}

/* Bring the tracker up to date with the quick calls. */
static void end_quick_calls(counted *self) {
    self->token = 0;
    if (self->quick_at_first == self->quick_calls || !ps_audit) return;
    self->tracker.calls += (uint64_t)(self->quick_at_first - self->quick_calls);
    self->tracker.offset += ps_read_on(&self->tracker.reader);
    self->quick_at_first = self->quick_calls;
}

int enter(counted *self, const family *of, caller *from) {
    if (!is_on()) return 0;
    is_inside = 1, programs_errno = errno;
    self->races += take(&self->lock) && of->has_no_lock;
    end_quick_calls(self);
    if (self->of == of) return 1;
    self->of = of, self->library = from, self->is_known = 0;
    self->tracker = (ps_tracker){.reader = {.algorithm = PS_COUNTED,
                                            .other = (const char *)&self->draws,
                                            .key = (const char *)&self->location},
                                 .label.generator = (uint8_t)of->generator,
                                 .made = &ps_no_place,
                                 .places = self->tracker.places,
                                 .is_unread = 1};
    return 1;
}

void leave(counted *self) { give_back(&self->lock), is_inside = 0, errno = programs_errno; }

static void swap(counted *self) {
    char state[LARGEST_STATE];
    size_t size = self->of->read(self, state);
    if (ps_audit) find_location(self), ps_note_stored(&self->tracker);
    self->of->write(self, self->other);
    memcpy(self->other, state, size), self->is_swapped ^= 1;
    restart(self, PS_RESTORED, place_here);
}

void before_change(counted *self) {
    if (self->is_swapped) swap(self);
}

void note_stored(counted *self) {
    before_change(self);
    if (!ps_audit || !self->is_known) return;
    find_location(self);
    ps_note_stored(&self->tracker), ps_settle(&self->tracker, place_here);
}

static void take_as_seed(counted *self) {
    char state[LARGEST_STATE];
    if (ps_stays(self->declared)) return;
    size_t size = self->of->read(self, state);
    if (ps_replica.has_lines && (self->other = malloc(size))) memcpy(self->other, state, size);
    self->of->replace(self, state, size, self->declared);
    self->of->write(self, state);
}

static void begin_replicas(counted *self, int is_seed) {
    self->site = ps_declared_site(), self->declared = self->site->declared;
    self->is_replicas = 1, self->checked_in = 0, self->seeded_in = epoch;
    self->lineage = ps_journal_time();
    free(self->other), self->other = NULL;
    if (is_seed) take_as_seed(self);
}

void after_change(counted *self, int how, int is_seed) {
    self->is_known = 1, self->is_replicas = self->is_fresh = 0;
    if (ps_replica.is_on && (is_seed || how != PS_SEEDED)) begin_replicas(self, is_seed);
    restart(self, how, place_here);
}

static void check(counted *self, const ps_site *here) {
    uint64_t state = find_location(self);
    int declared = self->declared | (here ? here->declared : 0);
    if (self->is_fresh)
        ps_sign_in(), ps_note_fact("noise"),
            ps_say_at(self->site, ps_replica.has_seed
                                      ? "a generator without a seed draws from --seed"
                                      : "a generator without a seed draws from fresh entropy");
    else if (!self->checked_in)
        ps_say_outcome(self->site, self->of->name, self->declared, "a state");
    if (self->seeded_in != epoch && !(declared & PS_COPIES_MAY_REPEAT))
        ps_claim_for_copy(ps_mix(self->lineage) + state, self->of->name, self->site);
    if (!(declared & PS_MAY_BE_EQUAL)) ps_claim_for_rank(state, self->of->name, self->site);
    if (self->declared & PS_MAY_BE_EQUAL || !(declared & PS_MAY_BE_EQUAL)) self->checked_in = epoch;
}

void before_draw(counted *self, int is_programs) {
    if (!self->is_known) self->is_known = 1, restart(self, PS_SEEDED, ps_nowhere);
    if (!ps_replica.is_on || !is_programs) return;
    /* It has never been seeded, or last by a library for its own ends. */
    if (!self->is_replicas)
        begin_replicas(self, !self->is_fresh), restart(self, PS_SEEDED, ps_nowhere);
    if (self->checked_in == epoch && !self->other) return;
    const ps_site *here = ps_replica.has_declarations ? ps_declared_site() : NULL;
    int wants_other = here && here->declared & PS_ALL_REPLICAS;
    if (self->other && wants_other != self->is_swapped) swap(self);
    if (self->is_swapped)
        ps_say_outcome(here, self->of->name, PS_ALL_REPLICAS, "");
    else if (self->checked_in != epoch)
        check(self, here);
}

static void begin_quick_calls(counted *self, const caller *from) {
    static uint64_t nobodys_count;
    const ps_tracker *tracker = &self->tracker;
    self->count = &nobodys_count, self->quick_calls = INT64_MAX;
    if (ps_replica.is_on && (self->checked_in != epoch || self->other)) return;
    if (ps_audit) {
        self->count_word = ps_count((uint64_t)(tracker->offset - tracker->open.offset));
        if (!(self->count = tracker->open.count) || *self->count != self->count_word) return;
        if (tracker->next_look - tracker->calls < INT64_MAX)
            self->quick_calls = (int64_t)(tracker->next_look - tracker->calls) - 1;
    }
    self->quick_at_first = self->quick_calls, self->from = from->extent, self->token = token();
}

void after_draw(counted *self, uint64_t draws, const caller *from, int is_programs) {
    uintptr_t thread = (uintptr_t)&is_inside;
    self->draws += draws, self->quick_at_first = self->quick_calls = 0;
    if (!is_programs) {
        if (ps_audit) ps_pass_over(&self->tracker);
        return;
    }
    ps_catch_up(&self->tracker, place_here);
    if (self->races && ps_audit) {
        static uint64_t *count, counted_in;
        ps_label label = self->tracker.label;
        label.made = ps_key_of_place(self->tracker.made->text), label.flags |= PS_RACED;
        if (counted_in != ps_audit)
            counted_in = ps_audit,
            count = ps_add_stretch(&label, 0, 0, ps_key_of_place(place_here()->text));
        if (count) *count += (uint64_t)self->races * PS_COUNT_UNIT;
    }
    self->races = 0, self->thread = !self->thread || self->thread == thread ? thread : UINTPTR_MAX;
    if (self->thread == thread) begin_quick_calls(self, from);
    if (!self->token) self->quick_at_first = self->quick_calls;
}

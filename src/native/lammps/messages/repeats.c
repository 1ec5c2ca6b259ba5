/* The keys give new noise to all that one system does. They cannot part two systems: those before
 * and after a `clear`, in two partitions, or in two instances. A finite difference needs equal
 * noise there, and a loop over samples has it by accident. The two look alike, so the user must
 * choose. */
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "messages.h"

#define FROM_FILE                                                                                  \
    "give the fix another ID than the restart file has, whose state overrides the seed"

void refuse(instance *in, const char *format, ...) {
    char text[700];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(text, sizeof text, format, arguments);
    va_end(arguments);
    if (host.write_log) tell(in, NOTE, "error", "%s", text), write_lines(in, 1);
    fflush(NULL);
    /* Many ranks may find the same, and the first to speak ends them all. */
    if (in->universe.size > 1 && replaces(ps_digest(0, text, strlen(text)), identity(in)))
        sleep(10);
    if (!setting_from_command("RANK")) tell_command(HAS_REFUSED); /* and not for another task */
    say("error: %s", text);
    abort_ranks(in->lammps);
    end_program(); /* or a pool would wait for this worker for ever */
    _exit(2);
}

/* So that the next try does not stop at the next style. */
static void list_other_styles(const caller *but, char *text, size_t size) {
    size_t used = 0;
    *text = 0;
    pthread_mutex_lock(&host.lock);
    for (const caller *c = first_caller(); c && used < size; c = c->next) {
        char flag[sizeof c->style + 16];
        snprintf(flag, sizeof flag, " --allow '%s'", c->style);
        if (c->has_drawn && !c->is_allowed && !c->is_unnamed && strcmp(c->style, but->style) &&
            !strstr(text, flag))
            used += (size_t)snprintf(text + used, size - used, "%s%s", used ? "" : ", and perhaps",
                                     flag);
    }
    pthread_mutex_unlock(&host.lock);
}

static _Noreturn void refuse_repeat(instance *in, const caller *by, const char *cause,
                                    const char *fix) {
    char others[200];
    list_other_styles(by, others, sizeof others);
    refuse(in,
           "%s %s. For independent runs, %s. If equal noise is meant, as in a finite difference, "
           "pass --allow '%s'%s",
           by->style, cause, fix, by->style, others);
}

static _Noreturn void refuse_partitions(instance *in, struct noise equal) {
    refuse_repeat(in, equal.by, "has the same noise in two partitions",
                  equal.is_restored
                      ? FROM_FILE
                      : "give each its own seed, such as ${s} after: variable s world 101 202");
}

/* Equal first velocities do no harm to partitions that have noise of their own besides. */
static void check_shared(instance *in) {
    struct noise equal = in->shared;
    int now = equal.by ? activity(in->lammps) : IDLE;
    if (now == IDLE || (equal.by->is_velocity && now != IN_DYNAMICS)) return;
    in->shared.by = NULL;
    if (!in->has_alchemy && !(equal.by->is_velocity && in->past.has_other_noise))
        refuse_partitions(in, equal);
}

void check_partitions(instance *in) {
    check_shared(in);
    if (!in->will_meet || activity(in->lammps) != IN_DYNAMICS) return;
    in->will_meet = 0;
    uint64_t digest = in->latest.by ? in->latest.digest : 0;
    int halves[2] = {(int)(digest & INT_MAX), (int)(digest >> 33)}, alike[2];
    if (compare_ranks(in->universe, halves, 2, alike) >= 0 && alike[1] > 1 && digest &&
        !in->has_alchemy)
        refuse_partitions(in, in->latest);
}

void claim_start(instance *in, caller *maker, uint64_t start, int is_restored) {
    if (in->is_discarding) return;
    in->drew = maker->has_drawn = 1;
    tell_command(HAS_NOISE);
    const caller *by = named(in, maker);
    if (host.is_stock || by->is_allowed) return;
    uint64_t digest = ps_digest(start + (uint64_t)in->rank, by->style, strlen(by->style));
    struct noise noise = {by, digest, is_restored};
    if (draws_for_own_atoms(maker)) in->latest = noise;
    if (replaces(ps_mix(digest + identity(in)), in->clears))
        refuse_repeat(in, by, "would replay the noise that it had before a clear",
                      is_restored
                          ? FROM_FILE
                          : "give each its own seed, such as $(12345+v_i) in a loop over i");
    if (!replaces(digest, identity(in))) return;
    if (!in->has_partitions) {
        int is_launch = in->number == 0 && setting_from_command("TASKS") > in->size;
        refuse_repeat(in, by, "has the same noise in another LAMMPS instance or process",
                      is_restored ? FROM_FILE
                      : is_launch ? "give each its own seed or its own --replica. For one parallel "
                                    "run, use the launcher of LAMMPS's MPI library"
                                  : "give each its own seed");
    }
    /* Only a run shows whether there is a fix alchemy, which needs equal noise. */
    if (!by->spans_partitions && !(by->is_velocity && in->shared.by)) in->shared = noise;
    if (!by->is_velocity) check_shared(in);
}

void refuse_own_generator(instance *in, const char *style) {
    if (!is_allowed(style))
        refuse(in,
               "%s has a generator of its own, so every replica would get the same noise from it. "
               "Give it a seed for each run, from parstream seeds, and pass --allow '%s'",
               style, style);
    tell(in, NOTE, style, "its own generator, which ignores the replica, as --allow accepts");
}

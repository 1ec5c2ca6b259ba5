/* Methods of LAMMPS that we only follow. Each runs LAMMPS's own, with our part before or after. */
#include <dlfcn.h>
#include <stdlib.h>
#include <unistd.h>

#include "entry.h"

#define CREATE_VELOCITIES MANGLED("8Velocity6createEdi")

/* Define a hook, whose body gets `self`, an `argument` if the method has one, and `own`. */
#define HOOK(name, mangled)                                                                        \
    static void name##_body(void *self, int argument, void (*own)(void *, int));                   \
    EXPORT void name(void *self, int argument) __asm__(MANGLED(mangled));                          \
    void name(void *self, int argument) {                                                          \
        static void *found;                                                                        \
        void *own = __atomic_load_n(&found, __ATOMIC_RELAXED);                                     \
        require_host(__builtin_return_address(0));                                                 \
        if (!own) own = dlsym(host.library, MANGLED(mangled));                                     \
        __atomic_store_n(&found, own, __ATOMIC_RELAXED);                                           \
        name##_body(self, argument, (void (*)(void *, int))own);                                   \
    }                                                                                              \
    static void name##_body(void *self, int argument, void (*own)(void *, int))

/* Most of LAMMPS's objects begin with their virtual methods and their LAMMPS. */
static instance *owner_of(void *object) { return known_instance(((void **)object)[1]); }

/* Collective. It comes before each run or minimisation, and before write_data and the like. */
HOOK(before_run, "6LAMMPS4initEv") {
    instance *in = instance_of(self);
    if (!in->has_started && host.mode == BY_REPLICA && !ranks_agree(self, (int)host.job))
        stop(self,
             "the ranks of one run have different replica numbers (here %u): pass the same "
             "--replica to all",
             host.job);
    in->has_started = 1, in->has_alchemy = in->is_discarding = 0;
    in->is_uncertain |= in->may_draw && host.is_running && host.is_running(self);
    own(self, argument);
    write_lines(in, 1);
}

/* Collective. It comes after each run, which is when the ranks can compare what they drew. */
HOOK(after_run, "6Finish3endEi") {
    own(self, argument);
    instance *in = owner_of(self);
    if (!in) return;
    if (!in->any_drew && host.mode != STOCK)
        in->any_drew = ranks_agree(in->lammps, in->drew) != 1 || in->drew;
    compare_tallies(in);
    in->runs++, in->is_uncertain = 0;
    write_lines(in, 1);
}

HOOK(on_alchemy, "10FixAlchemy4initEv") {
    instance *in = owner_of(self);
    if (in) refuse_alchemy(in);
    if (in) in->has_alchemy = 1;
    own(self, argument);
}

HOOK(on_shardlow, "11FixShardlow4initEv") {
    instance *in = owner_of(self);
    if (in) report_shardlow(in);
    own(self, argument);
}

/* Velocities for a temperature of 0 are 0, whatever was drawn for them. */
EXPORT void on_velocities(void *self, double temperature, int seed) __asm__(CREATE_VELOCITIES);
void on_velocities(void *self, double temperature, int seed) {
    require_host(__builtin_return_address(0));
    void (*own)(void *, double, int) = dlsym(host.library, CREATE_VELOCITIES);
    instance *in = instance_of(((void **)self)[1]);
    int drew = in->drew;
    in->is_discarding = temperature == 0;
    own(self, temperature, seed);
    if (in->is_discarding) in->drew = drew;
    in->is_discarding = 0;
}

#define READ_RESTART MANGLED("11ReadRestart7commandEiPPc")
EXPORT void on_restart(void *self, int count, char **words) __asm__(READ_RESTART);
void on_restart(void *self, int count, char **words) {
    require_host(__builtin_return_address(0));
    void (*own)(void *, int, char **) = dlsym(host.library, READ_RESTART);
    if (ps_audit) instance_of(((void **)self)[1])->is_resumed = 1;
    own(self, count, words);
}

HOOK(on_new_log, "5Input3logEv") {
    instance *in = owner_of(self);
    own(self, argument);
    if (in) in->has_header = 0;
}

HOOK(on_clear, "6LAMMPS7destroyEv") {
    instance *in = known_instance(self);
    if (in && in->lines) write_lines(in, 1);
    if (in) forget_lines(in);
    own(self, argument);
    if (in) clear_tallies(in), in->is_resumed = 0;
}

HOOK(on_close, "6LAMMPSD1Ev") {
    instance *in = known_instance(self);
    if (in) report_end(in), write_lines(in, 1), forget_lines(in), retire(in);
    own(self, argument); /* which ends the generators that point to the instance */
    if (in) free_tallies(in);
    free(in);
}

/* After `quit`, or a driver that does not close LAMMPS, the log may be closed already. */
__attribute__((destructor)) static void on_exit_(void) {
    for (instance *in = instances; in; in = in->next) {
        if (in->process != getpid()) continue;
        if (in->runs) report_end(in);
        write_lines(in, 0);
    }
}

/* The functions that LAMMPS calls in place of its own, because this library is loaded ahead of it.
 * `parstream lammps --help` defines their numbers. This part calls all the others, and none calls
 * it.
 *
 *   ranmars.c  the methods of RanMars
 *   ranpark.c  those of RanPark
 *   hooks.c    methods that we only watch: the start and the end of a run, and of LAMMPS
 *   stored.c   those that read or write a stored state, or set the timestep
 *   styles.c   noticing styles that bring a generator of their own
 *   reach.c    noticing LAMMPS as it is loaded, and refusing one that would not call us */
#ifndef PARSTREAM_ENTRY_H
#define PARSTREAM_ENTRY_H

#include "../messages/messages.h"

/* Fill in `host`, unless that is done, from the LAMMPS that the code at `address` is in or links.
 */
void require_host(const void *address);

/* In ranmars.c. Bring an instance's generators to where LAMMPS's objects stand, under by_state. */
void catch_up_all(instance *in);
/* The same at a timestep, if anything needs it so soon. */
void on_timestep(instance *in);

/* Give new noise to the generators whose keys lack a stored state that their system has. Unless
 * `all` is set, those that have been through a timestep go on as they are. */
void renew_ranmars(instance *in, int all);
void renew_ranparks(instance *in, int all);
void release_keys(instance *in);
/* Before a style makes a generator: what all partitions must settle first. Returns its caller. */
caller *prepare_caller(instance *in, const void *address);

/* In stored.c. Collective over all partitions. */
void equalise_for_alchemy(instance *in);
/* In styles.c, before a run. */
void check_styles(instance *in);

/* Most of LAMMPS's objects begin with their virtual methods and their LAMMPS. */
static inline instance *owner_of(void *object) { return instance_of(((void **)object)[1]); }

/* Inside a function that stands in for a method: LAMMPS's own, as a pointer of the same type. */
#define OWN(function, mangled)                                                                     \
    __extension__({                                                                                \
        static void *found;                                                                        \
        void *method = __atomic_load_n(&found, __ATOMIC_RELAXED);                                  \
        if (!method) {                                                                             \
            require_host(__builtin_return_address(0));                                             \
            __atomic_store_n(&found, method = own_function(mangled), __ATOMIC_RELAXED);            \
        }                                                                                          \
        (__typeof__(&function))method;                                                             \
    })

/* Define a hook, whose body gets `self`, an `argument` if the method has one, and `own`. */
#define HOOK(name, mangled)                                                                        \
    static void name##_body(void *self, int argument, void (*own)(void *, int));                   \
    EXPORT void name(void *self, int argument) __asm__(MANGLED(mangled));                          \
    void name(void *self, int argument) {                                                          \
        name##_body(self, argument, OWN(name, MANGLED(mangled)));                                  \
    }                                                                                              \
    static void name##_body(void *self, int argument, void (*own)(void *, int))

/* The same for a method that takes the words of a command. */
#define COMMAND_HOOK(name, mangled)                                                                \
    static void name##_body(void *self, int count, char **words,                                   \
                            void (*own)(void *, int, char **));                                    \
    EXPORT void name(void *self, int count, char **words) __asm__(MANGLED(mangled));               \
    void name(void *self, int count, char **words) {                                               \
        name##_body(self, count, words, OWN(name, MANGLED(mangled)));                              \
    }                                                                                              \
    static void name##_body(void *self, int count, char **words, void (*own)(void *, int, char **))

#endif

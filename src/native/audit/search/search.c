#include "search.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>

#include "audit/journal/journal.h"
#include "platform/platform.h"
#include "replica/replica.h"

enum { MOST_FILES = 2048, MOST_DIVERTED = 64 };
#define OUT_OF_REACH "which is out of reach. Its seeds are the same in all replicas"
#define BYTES(text) ((span){text, sizeof text - 1})

/* A generator, and a symbol that a file needs in order to use it. */
static const struct {
    const char *generator, *symbol;
    int has_hook;
} by_symbol[] = {
    {"MKL's VSL", "vslNewStream", 0},
    {"MKL's VSL", "vslnewstream_", 0},
    {"CLHEP", "_ZN5CLHEP9HepRandom12getTheEngineEv", 0},
    {"CLHEP", "_ZN5CLHEP15HepRandomEngineC2Ev", 0},
    {"CLHEP", "_ZN5CLHEP9MixMaxRngC1El", 0},
    {"CLHEP", "_ZN5CLHEP8RandFlat5shootEv", 0},
    {"cuRAND", "curandCreateGenerator", 0},
    {"Intel Fortran's random_number", "for_random_number", 0},
    {"Intel Fortran's random_number", "for_random_number_single", 0},
    {"Flang's random_number", "_FortranARandomNumber", 0},
    {"NVIDIA Fortran's random_number", "pghpf_rnum_i8", 0},
    {"gfortran's RAND", "_gfortran_rand", 0},
    {"gfortran's RAND", "_gfortran_irand", 0},
    {"glibc's random_r", "random_r", 0},
    {"glibc's rand", "rand", 1},
    {"glibc's rand", "random", 1},
    {"glibc's rand", "rand_r", 1},
    {"drand48", "rand48", 1},
    {"gfortran's random_number", "random_r8", 1},
    {"gfortran's random_number", "random_r4", 1},
    {"GSL", "gsl_rng_alloc", 1},
};

/* A library that is linked statically has no such symbols, but has its messages. */
static const struct {
    const char *generator, *message;
} by_message[] = {
    {"gfortran's random_number, linked statically", "RANDOM_SEED should have at most one argument"},
    {"GSL, linked statically", "failed to allocate space for rng struct"},
};

static span diverted[MOST_DIVERTED];
static size_t diverted_count;

void ps_note_diverted(span twist) {
    if (diverted_count < MOST_DIVERTED) diverted[diverted_count++] = twist;
}

static int holds(span code, const char *address) {
    return (size_t)(address - code.start) < code.size;
}

/* The constant of a followed twist may also stand among the file's data, for vectors. */
static int has_other_twist(const void *file, span constant, const char *twist, int has_hooks) {
    span ours = has_hooks ? redirected_function(file, twist) : (span){0};
    int has_ours = ours.size != 0;
    for (size_t i = 0; i < diverted_count; i++)
        has_ours |= holds(extent_of(file), diverted[i].start);
    for (const char *at = NULL; (at = find_in_file(file, has_ours, constant, at));) {
        int is_followed = holds(ours, at);
        for (size_t i = 0; i < diverted_count; i++) is_followed |= holds(diverted[i], at);
        if (!is_followed) return 1;
    }
    return 0;
}

/* x86-64 multiplies by a constant with the byte 0x69, and one for the registers. */
static int multiplies_by(const void *file, span constant) {
    for (const char *at = NULL; (at = find_in_file(file, 1, constant, at));)
        if (at[-2] == 0x69) return 1;
    return 0;
}

static const char *unfollowed_in(const void *file, int has_hooks) {
    /* A file that searches has all that is searched for. Its path may be any, in a build folder. */
    if (file_mentions(file, "lammps_open") || find_in_file(file, 0, BYTES(OUT_OF_REACH), NULL))
        return NULL;
    for (size_t i = 0; i < sizeof by_symbol / sizeof *by_symbol; i++)
        if (!(by_symbol[i].has_hook && has_hooks) && file_mentions(file, by_symbol[i].symbol))
            return by_symbol[i].generator;
    for (size_t i = 0; i < sizeof by_message / sizeof *by_message; i++)
        if (find_in_file(file, 0, (span){by_message[i].message, strlen(by_message[i].message)},
                         NULL))
            return by_message[i].generator;
    if (find_in_file(file, 0, BYTES("cannot write its journal"), NULL))
        return NULL; /* ours has both */
    if (has_other_twist(file, BYTES("\xDF\xB0\x08\x99"), PS_NARROW_TWIST, has_hooks) ||
        has_other_twist(file, BYTES("\xE9\x19\x66\xA9\x5A\x6F\x02\xB5"), PS_WIDE_TWIST, has_hooks))
        return "a Mersenne Twister";
    if (multiplies_by(file, BYTES("\xA7\x41\0\0")) || multiplies_by(file, BYTES("\x8F\xBC\0\0")))
        return "Park and Miller's generator, as in std::default_random_engine";
    return NULL;
}

ps_owner ps_owner_at(const void *address, ps_loaded_file *file) {
    ps_find_loaded_file(address, file);
    ps_owner owner = *file->path ? ps_owner_of_file(file->path) : PS_OF_KNOWN;
    int is_simulation = !*file_at(address) && (file_mentions(address, "MPI_Finalize") ||
                                               file_mentions(address, "mpi_finalize_"));
    return owner == PS_OF_SYSTEM && is_simulation ? PS_OF_USER : owner;
}

static void search(const void *address, int has_hooks) {
    ps_loaded_file file;
    char words[sizeof file.path + 256];
    ps_owner owner = ps_owner_at(address, &file);
    const char *generator = owner == PS_OF_USER ? unfollowed_in(address, has_hooks) : NULL;
    if (!generator) return;
    if (ps_audit) ps_journal_note("file", file.path, generator);
    snprintf(words, sizeof words,
             "%s has %s, " OUT_OF_REACH ", unless they come from another generator", file.path,
             generator);
    if (ps_replica.is_on) ps_warn_at(NULL, words);
}

void ps_search_files(int has_hooks) {
    static const void *files[MOST_FILES], *searched[MOST_FILES];
    static char is_busy;
    int programs_errno = errno;
    if (__atomic_test_and_set(&is_busy, __ATOMIC_ACQUIRE)) return;
    for (size_t i = 0, n = loaded_files(files, MOST_FILES); i < n; i++)
        if (files[i] != searched[i]) search(searched[i] = files[i], has_hooks);
    __atomic_clear(&is_busy, __ATOMIC_RELEASE);
    errno = programs_errno;
}

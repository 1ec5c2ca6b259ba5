/* The LAMMPS that this library has been loaded into: its own methods, its instances, and the code
 * in it that makes generators. This part calls no other. */
#ifndef PARSTREAM_HOST_H
#define PARSTREAM_HOST_H

#include <pthread.h>

#include "library/stream.h"
#include "platform/loader.h"
#include "table.h"

#define PRINTF(at) __attribute__((format(printf, at, at + 1)))
#define MANGLED(name) "_ZN9LAMMPS_NS" name
#define METHOD(name) MANGLED("7RanMars" name)
#define PARK_METHOD(name) MANGLED("7RanPark" name)
#define CONSTRUCTOR METHOD("C1EPNS_6LAMMPSEi")
#define PARK_CONSTRUCTOR PARK_METHOD("C1EPNS_6LAMMPSEi")

#define USE_SEEDS "run it without parstream lammps, and give each run a seed from parstream seeds"

/* host.c */
extern struct host {
    void (*construct)(void *self, void *lammps, int seed);
    void (*destroy)(void *self);
    void (*destroy_and_free)(void *self);
    void (*get_state)(void *self, double *doubles);
    void (*set_state)(void *self, double *doubles);
    int (*setting)(void *lammps, const char *name);
    /* From here on, the functions may be missing. */
    double (*uniform)(void *self);
    double (*gaussian)(void *self);
    double (*scaled_gaussian)(void *self, double mu, double sigma);
    double (*rayleigh)(void *self, double sigma);
    double (*besselexp)(void *self, double theta, double alpha, double cp);
    void (*select_subset)(void *self, int64_t wanted, int mine, int *marks, int *next);
    struct {
        void (*construct)(void *self, void *lammps, int seed);
        double (*uniform)(void *self);
        double (*gaussian)(void *self);
        void (*reset)(void *self, int seed);
        void (*reset_at)(void *self, int seed, double *coordinates);
        int (*state)(void *self);
    } park;
    void *(*global)(void *lammps, const char *name);
    void *(*per_atom)(void *lammps, const char *name);
    int (*is_running)(void *lammps);
    void (*write_log)(void *lammps, const void *string);
    void *library;
    /* Whether we only give each RanMars its state, and leave the drawing to it. That is slower, but
     * it also works where a method is inline, or rounds in another way. */
    int by_state;
    int state_length;
    double marker; /* the first double of a state */
    int fuses;     /* whether its compiler made mu + sigma x one operation */
    int is_stock;
    uint32_t replica;     /* 0 under --stock */
    pthread_mutex_t lock; /* for making and ending generators */
} host;

long setting_from_command(const char *name);
/* Fill in `host`. Returns the name of a function that the library lacks, or NULL. */
const char *bind_host(void *library);
/* LAMMPS's own function of a name, or a plugin's. */
void *own_function(const char *name);
int64_t timestep(void *lammps);
enum { IDLE, IN_DYNAMICS, IN_MINIMISATION };
int activity(void *lammps);
void say(const char *format, ...) PRINTF(1);
/* Say why, and end all ranks of `lammps`, or this process if that is NULL. */
_Noreturn void stop(void *lammps, const char *format, ...) PRINTF(2);
void *allocate(void *lammps, size_t bytes); /* zeros */

/* ranks.c: what we ask of LAMMPS's MPI library. All but the first and the last are collective. */
/* A communicator is a pointer in Open MPI, and in MPICH the same int as in Fortran. */
typedef intptr_t communicator;
typedef struct {
    communicator handle;
    int size;
} ranks;

ranks partition_of(void *lammps);
/* Count in alike[i] the ranks whose first i + 1 values, all >= 0, equal ours. Returns how many
 * lower ranks have all of ours, or -1 if MPI cannot tell. */
int compare_ranks(ranks all, const int *values, int count, int *alike);
/* Whether all ranks pass one value >= 0, or -1 if MPI cannot tell. */
int ranks_agree(ranks all, int value);
/* The exclusive or of all ranks' values. */
uint64_t combine_ranks(ranks all, uint64_t value);
void abort_ranks(void *lammps);

/* atoms.c */
/* Digests of the atoms of a partition, which depend neither on their order nor on the ranks. Both
 * are collective. The first has all that noise can change, and the second only the positions. */
uint64_t digest_of_atoms(void *lammps);
uint64_t digest_of_positions(void *lammps);

/* instances.c */
/* What tells a system's noise from that of the legs before it. `clear` forgets it. */
typedef struct {
    /* A digest of the stored states that it has read, or 0; and one of their positions alone. */
    uint64_t stored, stored_positions;
    int is_told_by_step;  /* that was a restart file, at a timestep that no earlier leg has had */
    uint64_t common;      /* what stands for `stored` where all partitions must draw alike */
    int64_t set_step;     /* the timestep that a command or a file has set last */
    int64_t highest_step; /* at which a generator has been made */
    int has_gone_back;
    uint64_t velocity_key; /* a digest of what the last `velocity create` had besides its seed */
    int has_other_noise;   /* than that of `velocity` */
    void *uses;            /* belongs to ../generators/keys.c */
} history;

/* What we keep for each LAMMPS object. A driver may have several. */
typedef struct instance {
    void *lammps;
    struct instance *next;
    int process;     /* that made it */
    uint32_t number; /* in that process */
    int rank, size;  /* in the partition */
    ranks universe;
    int universe_rank, has_partitions;
    int has_alchemy, has_started;
    history past;
    const struct caller *pair;               /* the last pair style that has made a generator */
    int is_file_marked, has_file_velocities; /* of the file that it is reading */
    int knows_replica;                       /* its script has read that number */
    uint64_t runs, clears;
    uint64_t age;      /* its timesteps and its `clear`s */
    int drew;          /* whether this rank has drawn a number that depends on the replica */
    int any_drew;      /* whether any had, when the last run ended */
    int may_draw;      /* whether there has been such a generator */
    int is_uncertain;  /* whether one may have drawn since the last run ended */
    int is_discarding; /* whether what is drawn now will have no effect */
    int has_read;      /* a stored state, ever */
    /* The rest belongs to ../messages. */
    int has_header;
    struct line *lines;
    struct tally *tallies;
    int64_t compared_at; /* the timestep at which the tallies were last compared */
    struct noise {
        const struct caller *by; /* or NULL */
        uint64_t digest;         /* of where its generator started */
        int is_restored;
    } shared,      /* which another partition has too */
        latest;    /* for this rank's own atoms */
    int will_meet; /* whether all partitions are about to make a timestep */
} instance;

extern instance *instances;
/* For that list and the lines of each. It may be taken while host.lock is held. */
extern pthread_mutex_t instances_lock;
/* Have each fork wait for both locks, which the child could not get back from another thread. */
void prepare_for_forks(void);
instance *known_instance(const void *lammps); /* or NULL */
instance *instance_of(void *lammps);          /* which is made if need be */
/* While a LAMMPS is being made, and does not know its partition yet. */
void note_universe(void *lammps, communicator handle);
/* Take an instance off the list. Its memory is then the caller's. */
void retire(instance *in);

/* callers.c */
/* A place in LAMMPS that makes a generator. */
typedef struct caller {
    const void *address;
    struct caller *next;
    enum {
        /* These four draw for each rank's own atoms. They differ in the seed that they pass. */
        BY_RANK,      /* seed + me */
        ONE_SEED,     /* the same on all ranks */
        CHANCE_SEEDS, /* one that may happen to be that of another rank */
        OWN_SEEDS,    /* one for each rank, which we take as it is */
        IN_COMMON,    /* ranks that pass one seed are meant to get the same numbers */
        UNKNOWN,
        SET_UP,     /* builds the system, which must be the same in every run */
        INCIDENTAL, /* has no part in the physics */
        /* These are classes whose noise comes from neither a RanMars nor a RanPark. */
        OUT_OF_REACH,
        PERHAPS_OUT_OF_REACH /* its own input decides whether it has any */
    } kind;
    int discards;         /* how many values its constructor throws away */
    int spans_partitions; /* all partitions make it at once, and must agree on some of its draws */
    int is_velocity, is_unnamed;
    int is_allowed; /* by --allow */
    int has_drawn;
    char style[80];
} caller;

/* These three need host.lock held. */
caller *caller_at(const void *address);
int has_made_generator(const char *style);
const caller *first_caller(void); /* of those that have been seen */
/* Copy the name of the class out of a mangled name, or "". */
void class_in(const char *symbol, char *class, size_t size);
/* Fill in the kind and the style of a class. */
void look_up_class(caller *c, const char *class);
/* Whether a word of --allow names a style of the lists. */
int names_known_style(const char *word);

static inline int draws_for_own_atoms(const caller *by) { return by->kind <= OWN_SEEDS; }

/* The threads of an OpenMP style have no name, so --allow and our errors use that of the style. */
static inline const caller *named(const instance *in, const caller *by) {
    return by->is_unnamed && in->pair ? in->pair : by;
}

/* allowed.c: the words of --allow. */
/* Whether a word is a style's name, with or without its "fix" or "pair". */
int names_style(const char *word, const char *style);
int is_allowed(const char *style);
void refuse_unknown_allowed(void);

#endif

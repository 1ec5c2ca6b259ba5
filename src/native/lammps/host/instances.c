#include <unistd.h>

#include "host.h"

instance *instances;
pthread_mutex_t instances_lock = PTHREAD_MUTEX_INITIALIZER;

static void lock_all(void) { pthread_mutex_lock(&host.lock), pthread_mutex_lock(&instances_lock); }

static void unlock_all(void) {
    pthread_mutex_unlock(&instances_lock), pthread_mutex_unlock(&host.lock);
}

/* The journal's lock is taken inside these, so it must have been registered before. */
void prepare_for_forks(void) { pthread_atfork(lock_all, unlock_all, unlock_all); }

instance *known_instance(const void *lammps) {
    pthread_mutex_lock(&instances_lock);
    instance *in = instances;
    while (in && in->lammps != lammps) in = in->next;
    pthread_mutex_unlock(&instances_lock);
    return in;
}

static instance *listed(void *lammps) {
    static uint32_t made;
    instance *in = known_instance(lammps);
    if (in) return in;
    in = allocate(NULL, sizeof *in);
    in->lammps = lammps, in->process = getpid();
    pthread_mutex_lock(&instances_lock);
    in->number = made++, in->next = instances, instances = in;
    pthread_mutex_unlock(&instances_lock);
    return in;
}

void note_universe(void *lammps, communicator handle) {
    instance *in = listed(lammps);
    in->universe.handle = handle;
    in->size = 0; /* in case it is left from a LAMMPS at this address that failed to start */
}

instance *instance_of(void *lammps) {
    instance *in = listed(lammps);
    if (in->size) return in;
    in->rank = host.setting(lammps, "world_rank"), in->size = host.setting(lammps, "world_size");
    in->universe_rank = host.setting(lammps, "universe_rank");
    in->universe.size = host.setting(lammps, "universe_size");
    in->has_partitions = in->universe.size > in->size;
    if (in->rank < 0 || in->universe_rank < 0 || in->universe_rank > PS_LAST_RANK)
        stop(lammps, "LAMMPS gives its rank as %d: %s", in->universe_rank,
             parstream_strerror(PARSTREAM_BAD_RANK));
    if (ps_audit) ps_journal_text(""); /* so that a rank which draws nothing has a journal too */
    return in;
}

void retire(instance *in) {
    pthread_mutex_lock(&instances_lock);
    instance **link = &instances;
    while (*link != in) link = &(*link)->next;
    *link = in->next;
    pthread_mutex_unlock(&instances_lock);
}

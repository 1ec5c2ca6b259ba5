/* Methods of LAMMPS that we only watch. Each runs LAMMPS's own, with our part before or after. */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "entry.h"

#define CREATE_VELOCITIES MANGLED("8Velocity6createEdi")
#define DECIDE MANGLED("8Neighbor6decideEv")

/* The name of its constructor holds the type of a communicator, which each MPI library chooses. */
#define UNIVERSE(name, type)                                                                       \
    EXPORT void name(void *self, void *lammps,                                                     \
                     communicator handle) __asm__(MANGLED("8UniverseC1EPNS_6LAMMPSE" type));       \
    void name(void *self, void *lammps, communicator handle) {                                     \
        OWN(name, MANGLED("8UniverseC1EPNS_6LAMMPSE" type))(self, lammps, handle);                 \
        note_universe(lammps, handle);                                                             \
    }

UNIVERSE(on_mpich, "i")
UNIVERSE(on_mpt, "j")
UNIVERSE(on_open_mpi, "P19ompi_communicator_t")
UNIVERSE(on_standard_abi, "P12MPI_ABI_Comm")

/* Collective. It comes before each run or minimisation, and before write_data and the like. */
HOOK(before_run, "6LAMMPS4initEv") {
    instance *in = instance_of(self);
    if (!in->has_started && !ranks_agree(partition_of(self), (int)host.replica))
        stop(self,
             "the ranks of one run have different replica numbers (here %u): pass the same "
             "--replica to all",
             host.replica);
    catch_up_all(in);
    if (!in->has_started) tell_command(HAS_BUILT);
    in->has_started = 1, in->has_alchemy = in->is_discarding = 0;
    if (activity(self) != IDLE) in->is_uncertain |= in->may_draw, check_styles(in);
    write_lines(in, 1); /* before fix ipi goes on to wait for its server */
    own(self, argument);
    write_lines(in, 1);
}

/* Collective. It comes after each run, which is when the ranks can compare what they drew. */
HOOK(after_run, "6Finish3endEi") {
    own(self, argument);
    instance *in = owner_of(self);
    catch_up_all(in);
    if (!in->any_drew && !host.is_stock) {
        in->any_drew = ranks_agree(partition_of(in->lammps), in->drew) != 1 || in->drew;
        if (in->any_drew) tell_command(HAS_NOISE);
    }
    compare_tallies(in);
    in->runs++, in->is_uncertain = in->will_meet = 0;
    write_lines(in, 1);
}

HOOK(on_alchemy, "10FixAlchemy4initEv") {
    instance *in = owner_of(self);
    in->has_alchemy = 1;
    if (!host.is_stock) equalise_for_alchemy(in);
    own(self, argument);
}

/* Every integrator and minimiser asks this at each timestep. */
EXPORT int on_step(void *self) __asm__(DECIDE);
int on_step(void *self) {
    int (*own)(void *) = OWN(on_step, DECIDE);
    instance *in = owner_of(self);
    on_timestep(in), in->age++;
    if (in->shared.by || in->will_meet) check_partitions(in);
    return own(self);
}

COMMAND_HOOK(on_variable, "8Variable3setEiPPc") {
    own(self, count, words);
    if (count == 3 && !strcmp(words[1], "getenv") && !strcmp(words[2], "PARSTREAM_REPLICA"))
        owner_of(self)->knows_replica = 1;
}

/* Velocities for a temperature of 0 are 0, whatever was drawn for them. */
EXPORT void on_velocities(void *self, double temperature, int seed) __asm__(CREATE_VELOCITIES);
void on_velocities(void *self, double temperature, int seed) {
    void (*own)(void *, double, int) = OWN(on_velocities, CREATE_VELOCITIES);
    instance *in = owner_of(self);
    in->is_discarding = temperature == 0;
    own(self, temperature, seed);
    in->is_discarding = 0;
}

HOOK(on_new_log, "5Input3logEv") {
    instance *in = owner_of(self);
    own(self, argument);
    in->has_header = 0;
}

/* The destructor of LAMMPS calls this too. */
HOOK(on_clear, "6LAMMPS7destroyEv") {
    instance *in = instance_of(self);
    if (host.setting(self, "box_exist") == 1) tell_command(HAS_BUILT);
    catch_up_all(in);
    if (in->lines) write_lines(in, 1);
    forget_lines(in);
    own(self, argument);
    release_keys(in), forget_history(in), clear_tallies(in);
    in->shared.by = in->latest.by = in->pair = NULL;
    in->clears++, in->age++;
}

HOOK(on_close, "6LAMMPSD1Ev") {
    instance *in = instance_of(self);
    catch_up_all(in);
    report_end(in);
    if (in->has_started || in->lines) write_lines(in, 1);
    own(self, argument); /* which ends the generators that point to the instance */
    retire(in), forget_lines(in), forget_history(in), free_tallies(in), free(in);
}

/* After `quit`, or a driver that does not close LAMMPS, the log may be closed already. */
__attribute__((destructor)) static void on_exit_(void) {
    for (instance *in = instances; in; in = in->next) {
        if (in->process != getpid() || !in->size) continue;
        catch_up_all(in);
        if (in->runs) report_end(in);
        write_lines(in, 0);
    }
}

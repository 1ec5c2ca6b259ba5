/* Noticing what a system reads, so that each leg of a run gets new noise. */
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "entry.h"

#define VELOCITIES(id_type) MANGLED("4Atom9data_velsEiPc" id_type)
#define WRITE_GROUPS MANGLED("5Group13write_restartEP8_IO_FILE")
#define READ_GROUPS MANGLED("5Group12read_restartEP8_IO_FILE")

static void renew(instance *in, int all) { renew_ranmars(in, all), renew_ranparks(in, all); }

static void note_reading(instance *in) { in->has_read = 1, tell_command(HAS_READ); }

static uint64_t chained(uint64_t before, uint64_t digest) {
    return ps_digest(before, &digest, sizeof digest) | 1;
}

/* Collective. A pair style is often defined before the file is read, and so is renewed. */
static void note_stored_state(instance *in, const char *file, int is_told_by_step) {
    history *past = &in->past;
    note_reading(in);
    if (in->rank == 0) ps_journal_fact(PS_LOAD_FACT, 0, -1, "%s", file);
    if (host.is_stock) return;
    past->stored = chained(past->stored, digest_of_atoms(in->lammps));
    if (in->has_partitions)
        past->stored_positions = chained(past->stored_positions, digest_of_positions(in->lammps));
    past->is_told_by_step = is_told_by_step && !in->has_partitions;
    past->set_step = timestep(in->lammps);
    renew(in, 0);
}

#define ON_VELOCITIES(name, id_type)                                                               \
    EXPORT void name(void *self, int count, char *lines,                                           \
                     int64_t offset) __asm__(VELOCITIES(id_type));                                 \
    void name(void *self, int count, char *lines, int64_t offset) {                                \
        OWN(name, VELOCITIES(id_type))(self, count, lines, offset);                                \
        owner_of(self)->has_file_velocities = 1;                                                   \
    }

ON_VELOCITIES(on_velocities_of_small_ids, "i")
ON_VELOCITIES(on_velocities_of_big_ids, "l")

/* A data file is a stored state if it has velocities, as those of write_data do. One without them
 * has been built by hand or by a tool. If this LAMMPS would not tell us, each counts as stored. */
COMMAND_HOOK(on_data, "8ReadData7commandEiPPc") {
    instance *in = owner_of(self);
    in->has_file_velocities =
        !can_be_redirected(own, VELOCITIES("i")) && !can_be_redirected(own, VELOCITIES("l"));
    own(self, count, words);
    if (in->has_file_velocities) note_stored_state(in, words[0], 0);
}

COMMAND_HOOK(on_dump, "8ReadDump7commandEiPPc") {
    own(self, count, words);
    note_stored_state(owner_of(self), words[0], 0);
}

COMMAND_HOOK(on_rerun, "5Rerun7commandEiPPc") {
    note_reading(owner_of(self));
    own(self, count, words);
}

COMMAND_HOOK(on_new_timestep, "6Update14reset_timestepEiPPc") {
    instance *in = owner_of(self);
    int64_t before = timestep(in->lammps);
    own(self, count, words);
    in->past.set_step = timestep(in->lammps);
    in->past.has_gone_back |= in->past.set_step < before;
    if (in->past.is_told_by_step) in->past.is_told_by_step = 0, renew(in, 0);
}

/* In a plain chain of restart files the timestep tells the legs apart. Once it has been set back or
 * has begun anew, a later file can have the timestep of an earlier one, and only the writer knows.
 * So it marks the file. The list of groups begins with their number, the size of the first name and
 * "all". The mark follows the end of that name, where no LAMMPS looks. */
typedef struct {
    int size;
    char name[16];
} first_group;
static const first_group PLAIN = {4, "all"}, MARKED = {sizeof MARKED.name, "all\0parstream 1"};

static int needs_mark(const instance *in) {
    const history *past = &in->past;
    return !host.is_stock &&
           (past->stored ? !past->is_told_by_step
                         : past->has_gone_back && timestep(in->lammps) <= past->highest_step);
}

EXPORT void on_writing_groups(void *self, FILE *file) __asm__(WRITE_GROUPS);
void on_writing_groups(void *self, FILE *file) {
    void (*own)(void *, FILE *) = OWN(on_writing_groups, WRITE_GROUPS);
    const size_t count = sizeof(int), plain = sizeof(int) + (size_t)PLAIN.size;
    char *bytes;
    size_t size, done = 0;
    FILE *memory = needs_mark(owner_of(self)) ? open_memstream(&bytes, &size) : NULL;
    own(self, memory ? memory : file);
    if (!memory) return;
    if (fclose(memory)) stop(owner_of(self)->lammps, "out of memory");
    if (size >= count + plain && !memcmp(bytes + count, &PLAIN, plain)) {
        fwrite(bytes, 1, count, file), fwrite(&MARKED, 1, sizeof MARKED, file);
        done = count + plain;
    }
    fwrite(bytes + done, 1, size - done, file); /* LAMMPS looks for errors at the end */
    free(bytes);
}

EXPORT void on_reading_groups(void *self, FILE *file) __asm__(READ_GROUPS);
void on_reading_groups(void *self, FILE *file) {
    instance *in = owner_of(self);
    struct {
        int count;
        first_group first;
    } head;
    in->is_file_marked = in->rank == 0 &&
                         pread(fileno(file), &head, sizeof head, ftello(file)) == sizeof head &&
                         !memcmp(&head.first, &MARKED, sizeof MARKED);
    OWN(on_reading_groups, READ_GROUPS)(self, file);
}

COMMAND_HOOK(on_restart, "11ReadRestart7commandEiPPc") {
    instance *in = owner_of(self);
    own(self, count, words);
    int is_marked =
        !ranks_agree(partition_of(in->lammps), in->is_file_marked) || in->is_file_marked;
    note_stored_state(in, words[0], !is_marked);
}

static int partitions_agree(instance *in, uint64_t value) {
    return ranks_agree(in->universe, (int)(ps_mix(value) & INT_MAX)) == 1;
}

void equalise_for_alchemy(instance *in) {
    history *past = &in->past;
    if (!partitions_agree(in, past->velocity_key))
        refuse(in, "fix alchemy needs equal velocities in its two partitions, but they have read "
                   "different positions, and so velocity gave them different numbers: pass --allow "
                   "velocity");
    if (partitions_agree(in, past->stored + (uint64_t)past->set_step)) return;
    past->stored = common_history(in), past->set_step = 0;
    renew(in, 1);
}

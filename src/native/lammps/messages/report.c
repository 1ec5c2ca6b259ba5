/* What the log and the audit are told. Every line must be true of the run that it is written for.
 */
#include <inttypes.h>
#include <stdio.h>

#include "messages.h"

void report_own(instance *in, const caller *by) {
    if (by->kind != SET_UP || host.is_stock) return;
    if (in->knows_replica) {
        in->any_drew = 1, tell_command(HAS_NOISE);
        tell(in, NOTE, by->style, "LAMMPS's own numbers, which depend only on the script's seed");
    } else {
        tell(in, NOTE, by->style,
             "LAMMPS's own numbers, the same in every replica unless its seed is made from "
             "PARSTREAM_REPLICA");
    }
}

void report_outside_noise(instance *in, const char *style) {
    tell(in, NOTE, style,
         "any noise that this draws comes from another program or library, and ignores the "
         "replica. For that, give each run its own seed there, from parstream seeds");
}

void report_served(instance *in, const caller *by) {
    in->may_draw = in->is_uncertain = 1;
    in->past.has_other_noise |= !by->is_velocity;
    if (host.is_stock || sees_whole_launch()) return;
    /* The claims cannot show whether runs on different nodes repeat each other. If the launch holds
     * several, the first two warn, unless their replica seems to be made from their rank in the
     * launch, as in a task farm. */
    long rank = setting_from_command("RANK"), tasks = setting_from_command("TASKS");
    int size = in->universe.size;
    if (tasks > size && (rank == 0 || rank == size) && host.replica % tasks != rank)
        tell(
            in, WARNING, "",
            "this LAMMPS runs on %d of the %ld processes that were launched, and others may draw "
            "the same numbers, from the same seed and replica. If they should be one run, use the "
            "launcher of LAMMPS's MPI library; if not, give each its own seed or its own --replica",
            size, tasks);
    if (in->has_partitions && !by->spans_partitions)
        tell(in, NOTE, "",
             "partitions with equal seeds and equal files draw equal noise. Between nodes that is "
             "noticed only under temper, prd and fix gemc, so give each partition its own seeds");
}

void report_new_noise(instance *in, const caller *by, key k) {
    const char *style = named(in, by)->style;
#define NEW_NOISE "new noise for seed %u, since "
#define UNLESS ". Its variant is %" PRIu64 ". For equal noise, pass --allow '%s'"
    if (k.is_beside)
        tell(in, NOTE, by->style, NEW_NOISE "another of this style has it too" UNLESS, k.seed,
             variant_of(k), style);
    else if (k.again)
        tell(in, NOTE, by->style, NEW_NOISE "it would replay what this run has had" UNLESS, k.seed,
             variant_of(k), style);
    else if (k.stored)
        tell(in, NOTE, by->style, NEW_NOISE "this run goes on from a stored state" UNLESS, k.seed,
             variant_of(k), style);
}

void report_mars(instance *in, const caller *by, key k, int is_by_rank) {
    const char *blocks = is_by_rank ? ", with a block for each rank" : "";
    /* With two formats, a style that is made at the start and again later gets a line for each. */
    if (host.is_stock)
        tell(in, NOTE, by->style, "LAMMPS's own numbers, as --stock asks");
    else if (k.step)
        tell(in, NOTE, by->style, "this replica's numbers for seed %u at timestep %" PRId64 "%s",
             k.seed, k.step, blocks);
    else
        tell(in, NOTE, by->style, "this replica's numbers for seed %u%s%s", k.seed,
             in->has_partitions ? "" : " at timestep 0", blocks);
    report_new_noise(in, by, k);
}

void report_park(instance *in, const caller *by, key k) {
    if (in->has_partitions && !k.step)
        tell(in, NOTE, by->style, "this replica's numbers, in place of RanPark's");
    else
        tell(in, NOTE, by->style,
             "this replica's numbers at timestep %" PRId64 ", in place of RanPark's", k.step);
}

void report_restored(instance *in, const caller *by) {
    if (host.is_stock) return;
    retract(in, by->style);
    tell(in, NOTE, by->style,
         "starts from the state in a restart file, with this replica's numbers");
}

void report_shared_seed(instance *in, const caller *by) {
    tell(in, WARNING, by->style,
         "LAMMPS gives several ranks one seed here, so their atoms get the same noise: leave out "
         "--stock");
}

void report_unequal(instance *in, const char *style) {
    tell(in, WARNING, style,
         "ranks with one seed have drawn unequal amounts, and parstream does not know this style. "
         "If it draws for each rank's own atoms, they get the same noise: have it add comm->me to "
         "its seed, or run on one rank");
}

void report_end(instance *in) {
    if (!in->has_started || host.is_stock) return;
    if (in->drew || in->any_drew || (in->size > 1 && in->is_uncertain)) {
        tell_command(HAS_NOISE);
    } else if (!is_allowed("no-noise")) {
        /* The command of rank 0 has the last word, with an error, where no state was read. */
        tell(in, in->has_read || setting_from_command("RANK") ? WARNING : NOTE, "",
             "nothing in this run depended on the replica, so any other gives the same run%s",
             in->has_read ? " from the same file. If each has its own, pass --allow no-noise" : "");
    }
}

static void note_seed(uint64_t style, key k) {
    char step[48] = "", variant[48] = "";
    if (k.step) snprintf(step, sizeof step, " at timestep %" PRId64, k.step);
    if (variant_of(k)) snprintf(variant, sizeof variant, ", variant %" PRIu64, variant_of(k));
    ps_journal_fact(PS_SEED_FACT, style, -1, "%u%s%s", k.seed, step, variant);
}

void label_recorder(ps_recorder *recorder, ps_label label, key k, const instance *in,
                    const caller *by, int is_for_own_atoms) {
    if (!ps_audit) return;
    /* Ranks may draw alike unless it is for their own atoms, and so must those of fix alchemy. */
    label.flags |= is_for_own_atoms && !in->has_alchemy ? 0 : PS_ALIKE;
    label.flags |= by->kind == UNKNOWN && !in->has_alchemy ? PS_UNKNOWN : 0;
    label.flags |= host.is_stock ? 0 : PS_REPLICA;
    label.flags |= in->past.stored ? PS_RESUMED : 0;
    label.generator = label.generator ? label.generator : PS_IN_LAMMPS;
    label.made = ps_journal_text(by->style);
    label.instance = in->number * (uint32_t)PS_SLOTS + (uint32_t)in->universe_rank;
    if (!in->is_discarding && label.how == PS_SEEDED) note_seed(label.made, k);
    *recorder = (ps_recorder){.is_muted = in->is_discarding};
    ps_recorder_label(recorder, label);
}

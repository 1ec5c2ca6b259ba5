#include "messages.h"

void label_recorder(ps_recorder *recorder, ps_label label, const instance *in, const caller *by,
                    int is_for_own_atoms) {
    if (!ps_audit) return;
    /* Ranks may draw alike unless it is for their own atoms, and so must those of fix alchemy. */
    label.flags |= PS_IN_LAMMPS | (is_for_own_atoms && !in->has_alchemy ? 0 : PS_ALIKE);
    label.flags |= by->kind == UNKNOWN && !in->has_alchemy ? PS_UNKNOWN : 0;
    label.flags |= host.is_stock ? 0 : PS_REPLICA;
    label.flags |= in->past.stored ? PS_RESUMED : 0;
    label.made = ps_journal_text(by->style);
    label.instance = in->number * (uint32_t)PS_SLOTS + (uint32_t)in->universe_rank;
    *recorder = (ps_recorder){.is_muted = in->is_discarding};
    ps_recorder_label(recorder, label);
}

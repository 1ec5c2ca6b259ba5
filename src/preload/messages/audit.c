#include "messages.h"

void label_recorder(ps_recorder *recorder, ps_label label, const instance *in, const caller *by,
                    int is_for_own_atoms) {
    if (!ps_audit) return;
    /* Ranks may draw alike unless it is for their own atoms, and so must those of fix alchemy. */
    label.flags |= PS_IN_LAMMPS | (is_for_own_atoms && !in->has_alchemy ? 0 : PS_ALIKE);
    label.made = ps_journal_text(by->style), label.instance = in->number;
    *recorder = (ps_recorder){.is_muted = in->is_discarding};
    ps_recorder_label(recorder, label);
}

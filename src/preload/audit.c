#include "preload.h"

void label_trail(ps_trail *trail, ps_label label, const instance *in, const caller *by,
                 int is_by_rank) {
    if (!ps_audit) return;
    /* Only seed + me sets ranks apart, and the partitions of fix alchemy must not be. */
    label.flags |= PS_IN_LAMMPS | (is_by_rank && !in->has_alchemy ? 0 : PS_ALIKE);
    label.made = ps_journal_text(by->style), label.instance = in->number;
    *trail = (ps_trail){.is_muted = in->is_discarding};
    ps_trail_label(trail, label);
}

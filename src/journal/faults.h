/* Surviving a store into the journal's file that the system refuses.
 *
 * On a file system that copies on write, such as btrfs or ZFS, a store into a page that has been
 * written back needs a new block. If the disk is full by then, the process gets a SIGBUS. So it
 * does if the file has been cut short. */
#ifndef PARSTREAM_JOURNAL_FAULTS_H
#define PARSTREAM_JOURNAL_FAULTS_H

#include <stddef.h>

/* From now on, a fault in this mapping calls `on_fault`, and turns its page into plain memory. Any
 * other fault goes to the program's own handler. Calls must not overlap. Returns an errno, or 0. */
int ps_guard_mapping(void *start, size_t length, void (*on_fault)(void));
/* Give the signal back, before this library is unloaded. */
void ps_stop_guarding(void);

#endif

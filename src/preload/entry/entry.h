/* The functions that LAMMPS calls in place of its own, because this library is loaded ahead of it.
 * docs/lammps.md defines their numbers. This part calls all the others, and none calls it.
 *
 *   ranmars.c  the methods of RanMars
 *   ranpark.c  those of RanPark
 *   hooks.c    methods that we only follow: the start and the end of a run, and of LAMMPS
 *   reach.c    noticing LAMMPS as it is loaded, and refusing one that would not call us */
#ifndef PARSTREAM_ENTRY_H
#define PARSTREAM_ENTRY_H

#include "../legacy/legacy.h"
#include "../messages/messages.h"

/* Fill in `host`, unless that is done, from the LAMMPS that the code at `address` is in or links.
 */
void require_host(const void *address);

#endif

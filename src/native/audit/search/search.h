/* Looking through the loaded files for generators that we know of, and do not follow. */
#ifndef PARSTREAM_SEARCH_H
#define PARSTREAM_SEARCH_H

#include "places/places.h"
#include "platform/loader.h"
#include "platform/platform.h"

#define PS_TWIST(parameters) "_ZNSt23mersenne_twister_engineIm" parameters "EE11_M_gen_randEv"
#define PS_NARROW_TWIST                                                                            \
    PS_TWIST("Lm32ELm624ELm397ELm31ELm2567483615ELm11ELm4294967295ELm7ELm2636928640ELm15ELm402273" \
             "0752ELm18ELm1812433253")
#define PS_WIDE_TWIST                                                                              \
    PS_TWIST("Lm64ELm312ELm156ELm31ELm13043109905998158313ELm29ELm6148914691236517205ELm17ELm8202" \
             "884508482404352ELm37ELm18444473444759240704ELm43ELm6364136223846793005")

/* Tell the verdict and the log of `parstream run` about those in the files that are new since the
 * last call. Without the preloaded hooks, that includes all which they would have followed. */
void ps_search_files(int has_hooks);
/* Whose the file at an address is, and its path. A packaged program that uses MPI is the user's. */
ps_owner ps_owner_at(const void *address, ps_loaded_file *file);
/* Note a twist that now leads to ours. */
void ps_note_diverted(span twist);

#endif

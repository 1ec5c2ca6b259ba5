/* Where compiled code is running, and whose code that is. */
#ifndef PARSTREAM_PLACES_H
#define PARSTREAM_PLACES_H

#include <stdint.h>

/* owners.c. Whose a program or a library is, by its path. */
typedef enum {
    PS_OF_USER,
    PS_OF_SYSTEM, /* a package of the system or of conda, whose uses of rand are its own affair */
    PS_OF_KNOWN,  /* MPI, Python or a library that draws only for its own ends, or is followed */
} ps_owner;

ps_owner ps_owner_of_file(const char *path);

/* sites.c. A stack of calls. There is one for equal stacks, and it is never freed. */
typedef struct ps_site {
    /* A frame is a file and an offset, which _parstream_start/symbols.py puts into words. This is
     * "" if no frame is the program's. */
    const char *text;
    const char *name; /* these two are for `parstream run`, and NULL and 0 until it has asked */
    int declared;
    void *notes; /* room for the caller */
    uint64_t key;
    struct ps_site *next;
} ps_site;

ps_site *ps_site_here(void);

#endif

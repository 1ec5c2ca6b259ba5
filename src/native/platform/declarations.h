/* Include this first, to have the C library declare POSIX and what all systems add to it. */
#ifndef PARSTREAM_PLATFORM_DECLARATIONS_H
#define PARSTREAM_PLATFORM_DECLARATIONS_H

#ifndef _DEFAULT_SOURCE
#define _DEFAULT_SOURCE 1 /* for glibc and musl; others do that unless told not to */
#endif

#endif

/* What the dynamic loader knows, on 64-bit Linux. loader.c is the only file that reads ELF. */
#ifndef PARSTREAM_LOADER_H
#define PARSTREAM_LOADER_H

#include <stddef.h>
#include <stdint.h>

/* The name of the library that holds an address, or "" for the program. */
const char *file_at(const void *address);
/* Whether a name is among the symbols that the file at an address defines or needs. */
int file_mentions(const void *address, const char *name);
/* Whether the loader decides where that file's own calls of a function go. */
int can_be_redirected(const void *address, const char *function);
/* Whether those calls go to a weak symbol. That is a function from a header, which other callers
 * may have inline. */
int is_called_weakly(const void *address, const char *function);
/* Whether the program's constants hold a string. */
int program_holds(const char *text);

/* Some bytes of a loaded file. */
typedef struct {
    const char *start;
    size_t size;
} span;

/* Write an address in each loaded file, from the program on. Return how many there are. */
size_t loaded_files(const void **addresses, size_t most);
/* From the first to the last byte of the file at an address. */
span extent_of(const void *address);
/* Return where some bytes next come after `after` in its code, or else in its code and constants.
 */
const char *find_in_file(const void *address, int only_code, span bytes, const char *after);
/* The code of a function that the file has and calls through the loader; or else nothing. */
span redirected_function(const void *address, const char *function);
/* The same for one that any caller may take to be replaceable, by the symbols on the disk. */
span public_function(const void *address, const char *function);
/* Make a function jump to another. Return whether that could be done. */
int divert(span function, void (*to)(void));
/* Let some constants be changed from now on. Return whether that could be done. */
int make_writable(const void *start, size_t size);

#endif

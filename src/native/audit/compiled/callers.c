/* Who has called a hook, and which function that call was meant for. */
#include <dlfcn.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "audit/search/search.h"
#include "compiled.h"

enum { MOST_FILES = 2048 };

static caller *callers;

/* A call that ends a function returns straight to that function's caller. Python and libffi draw
 * nothing themselves, so a call that seems to be theirs is the program's. So is one from code that
 * was compiled in memory. */
static ps_owner owner_at(const void *address) {
    ps_loaded_file file;
    ps_owner owner = ps_owner_at(address, &file);
    const char *slash = strrchr(file.path, '/'), *name = slash ? slash + 1 : file.path;
    int only_calls = strstr(name, "libffi") || strstr(name, "_ctypes") || strstr(name, "_cffi");
    return only_calls || !*file.path ? PS_OF_USER : owner;
}

caller *caller_at(const void *address) {
    static OF_THREAD caller *last;
    caller *each = last ? last : __atomic_load_n(&callers, __ATOMIC_ACQUIRE);
    if (each && (size_t)((const char *)address - each->extent.start) < each->extent.size)
        return each;
    for (each = __atomic_load_n(&callers, __ATOMIC_ACQUIRE); each; each = each->next)
        if ((size_t)((const char *)address - each->extent.start) < each->extent.size)
            return last = each;
    int programs_errno = errno;
    if (!(each = calloc(1, sizeof *each))) abort();
    each->extent = extent_of(address), each->owner = owner_at(address);
    while (!__atomic_compare_exchange_n(&callers, &each->next, each, 0, __ATOMIC_RELEASE,
                                        __ATOMIC_RELAXED))
        continue;
    errno = programs_errno;
    return last = each;
}

/* The file stays loaded from then on, and so does its function. */
static void *function_for_file(const void *address, const char *name) {
    const char *path = file_at(address);
    void *file = *path ? dlopen(path, RTLD_LAZY | RTLD_NOLOAD) : NULL;
    void *function = file ? dlsym(file, name) : NULL;
    return function && file_at(function) != file_at(&callers) ? function : NULL;
}

/* RTLD_NEXT misses a library that was loaded for one module alone, as Python loads them. Several
 * copies of it may be there, so the caller's own is looked for, and else the last one's. */
static void *search_for(const caller *from, const char *name) {
    const void *files[MOST_FILES];
    void *function = dlsym(RTLD_NEXT, name);
    if (!function) function = function_for_file(from->extent.start, name);
    for (size_t n = function ? 0 : loaded_files(files, MOST_FILES); !function && n--;)
        if (file_mentions(files[n], name)) function = function_for_file(files[n], name);
    dlerror();
    return function;
}

void (*real_function(caller *from, const char *name, int *slot))(void) {
    static int slots;
    if (!__atomic_load_n(slot, __ATOMIC_RELAXED))
        __sync_bool_compare_and_swap(slot, 0, __atomic_add_fetch(&slots, 1, __ATOMIC_RELAXED));
    void (*found)(void) = *slot < MOST_FUNCTIONS ? from->functions[*slot] : NULL;
    if (found) return found;
    int programs_errno = errno;
    void *function = search_for(from, name);
    if (!function) fprintf(stderr, "parstream: error: no library has %s\n", name), _Exit(127);
    memcpy(&found, &function, sizeof found);
    if (*slot < MOST_FUNCTIONS) from->functions[*slot] = found;
    errno = programs_errno;
    return found;
}

const ps_place *place_here(void) {
    ps_site *site = ps_site_here();
    ps_place *place = __atomic_load_n(&site->notes, __ATOMIC_ACQUIRE);
    if (!place && (place = calloc(1, sizeof *place))) {
        place->text = *site->text ? site->text : NULL;
        __atomic_store_n(&site->notes, place, __ATOMIC_RELEASE);
    }
    return place ? place : &ps_no_place;
}

void note_lost(const char *generator) {
    char words[256];
    const ps_site *site = ps_site_here();
    if (ps_audit) ps_journal_note("lost", generator, site->text);
    snprintf(words, sizeof words, "%s is out of reach here, and is the same in all replicas",
             generator);
    if (ps_replica.is_on) ps_warn_at(site, words);
}

/* Choose the instruction set at run time, so that one build serves a mixed cluster. */
#include <ctype.h>

#include "kernel.h"

const ps_path *ps_active = &ps_baseline;

const ps_path *ps_available(size_t index) {
    const ps_path *paths[3];
    size_t count = 0;
#ifdef PS_X86_PATHS
    /* The compiler's test includes the operating system's support for the wide registers. */
    __builtin_cpu_init();
    int avx2 = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
    if (avx2 && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512bw"))
        paths[count++] = &ps_avx512;
    if (avx2) paths[count++] = &ps_avx2;
#elif defined(PS_NEON_PATH)
    paths[count++] = &ps_neon;
#endif
    paths[count++] = &ps_baseline;
    return index < count ? paths[index] : NULL;
}

/* Compare, ignoring case and the white space around the text. */
static int spells(const char *text, const char *name) {
    while (isspace((unsigned char)*text)) text++;
    while (*name && tolower((unsigned char)*text) == *name) text++, name++;
    while (isspace((unsigned char)*text)) text++;
    return !*name && !*text;
}

const ps_path *ps_path_named(const char *text) {
    size_t i = 0;
    if (text && !spells(text, ""))
        while (ps_available(i) && !spells(text, ps_available(i)->name)) i++;
    return ps_available(i);
}

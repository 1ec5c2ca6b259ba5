/* Stock LAMMPS as if its script had other seeds: those outside the set-up commands are scrambled
 * with RESEED from the environment. Equal seeds stay equal. This shares no code with parstream. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

static int other(int seed, const void *caller) {
    static const char *const set_up[] = {"NS3Set", "NS11CreateAtoms", "NS11DeleteAtoms",
                                         "NS13DisplaceAtoms"};
    static __thread const void *last;
    static __thread int is_set_up;
    if (caller != last) {
        Dl_info info;
        const char *name = dladdr(caller, &info) && info.dli_sname ? info.dli_sname : "";
        last = caller, is_set_up = 0;
        for (size_t i = 0; i < sizeof set_up / sizeof *set_up; i++)
            is_set_up |= strstr(name, set_up[i]) != NULL;
    }
    if (is_set_up || seed <= 0) return seed;
    uint64_t z = (uint64_t)atol(getenv("RESEED")) << 32 | (uint32_t)seed;
    for (int i = 0; i < 3; i++) z = (z ^ z >> 29) * 0x9E3779B97F4A7C15u;
    return 1 + (int)((z >> 20) % 900000000);
}

#define OTHER(seed) other(seed, __builtin_return_address(0))
#define OWN(...) ((void (*)(__VA_ARGS__))dlsym(RTLD_NEXT, __func__))

void _ZN9LAMMPS_NS7RanMarsC1EPNS_6LAMMPSEi(void *self, void *lammps, int seed) {
    OWN(void *, void *, int)(self, lammps, OTHER(seed));
}

void _ZN9LAMMPS_NS7RanParkC1EPNS_6LAMMPSEi(void *self, void *lammps, int seed) {
    OWN(void *, void *, int)(self, lammps, OTHER(seed));
}

void _ZN9LAMMPS_NS7RanPark5resetEiPd(void *self, int seed, double *coordinates) {
    OWN(void *, int, double *)(self, OTHER(seed), coordinates);
}

#include <dlfcn.h>
#include <math.h>
#include <string.h>

#include "generators.h"

enum { ROOM = 512, ROUNDS = 400 };

/* Find the length and the first double of a state, and return whether its layout is known. */
static int learn_layout(void *real) {
    double doubles[ROOM];
    for (int i = 0; i < ROOM; i++) doubles[i] = INFINITY;
    host.get_state(real, doubles);
    for (host.state_length = ROOM; host.state_length && doubles[host.state_length - 1] == INFINITY;)
        host.state_length--;
    host.marker = doubles[0];
    return host.state_length == SHORT_STATE || host.state_length == LONG_STATE;
}

static int is_ours(const void *function) {
    Dl_info theirs, ours;
    return dladdr(function, &theirs) && dladdr(&host, &ours) && theirs.dli_fbase == ours.dli_fbase;
}

static int has_our_state(void *real, generator *ours) {
    double mine[LONG_STATE], theirs[LONG_STATE];
    ps_state state = state_of(ours);
    to_doubles(mine, ours, &state);
    host.get_state(real, theirs);
    /* The value of a Gaussian that is not kept means nothing. */
    int length = host.state_length - (host.state_length == LONG_STATE && !has_spare(ours));
    return !memcmp(mine, theirs, (size_t)length * sizeof *mine);
}

static void jump_both(void *real, generator *ours) {
    ps_state state = state_of(ours);
    ps_move(&state, 1000, 1);
    start_at(ours, &state, position_of(ours) + 1000);
    send_state(ours, real);
}

static const char *difference_in_state(void *real, generator *ours) {
    void *const *virtual_methods = *(void ***)real;
    if (!virtual_methods || !is_ours(virtual_methods[0])) return "how it is linked";
    if (!learn_layout(real)) return "the length of its state";
    if (!has_our_state(real, ours)) return "its seeding";
    jump_both(real, ours);
    for (int round = 0; host.uniform && round < ROUNDS; round++)
        if (host.uniform(real) != uniform(ours)) return "uniform()";
    return has_our_state(real, ours) ? NULL : "get_state()";
}

static int has_our_gaussians(void *real, generator *ours) {
    int as_fused = 1, as_plain = 1;
    for (int round = 0; round < ROUNDS; round++) {
        if (host.uniform(real) != uniform(ours)) return 0;
        for (int i = 0; i < round % 8; i++)
            if (host.gaussian(real) != gaussian(ours)) return 0;
        double value = host.scaled_gaussian(real, 0.3, 1.7), x = gaussian(ours);
        as_fused &= value == fma(1.7, x, 0.3), as_plain &= value == 0.3 + 1.7 * x;
        if (round % 50) continue;
        if (!has_our_state(real, ours)) return 0;
        jump_both(real, ours);
    }
    host.fuses = !as_plain;
    return as_fused || as_plain;
}

const char *compare(void) {
    static const uint32_t seeds[] = {1, 54217138, PS_LAST_SEED};
    /* A RanMars only takes the addresses of members of its LAMMPS, so zeros can stand for one. */
    static uint64_t no_lammps[ROOM], real[ROOM];
    static generator ours;
    const char *problem = NULL;
    for (size_t i = 0; !problem && i < sizeof seeds / sizeof *seeds; i++) {
        ps_state state;
        ps_seed(&state, seeds[i]);
        ours = (generator){.phase = PS_LAG - 1, .recorder.is_muted = 1};
        start_at(&ours, &state, 0);
        host.construct(real, no_lammps, (int)seeds[i]);
        problem = difference_in_state(real, &ours);
        if (!problem && !host.by_state) host.by_state = !has_our_gaussians(real, &ours);
        host.destroy(real);
    }
    return problem;
}
